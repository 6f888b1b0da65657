"""A toolbox that holds a search resumes exactly, through its two methods alone."""

import multiprocessing
import random
import signal
import threading
from functools import partial

import numpy as np
import pytest
from deap import base
from interruptions import PATH, Slow, calls, forked
from resumable import by_hand
from support import bowl, real_toolbox

from deap_srh import CheckpointError, algorithms, hooks

pytestmark = pytest.mark.filterwarnings("error")


class Search:
    """Gives most children a step from the best so far, as they are evaluated."""

    def __init__(self):
        self.rng, self.best, self.told, self.children = np.random.default_rng(1), None, [], []
        self.lock = threading.Lock()  # a checkpoint that looked inside would warn of it

    def evaluate(self, objective, individual):
        is_child = any(individual is each for each in self.children)
        if is_child and self.best and self.rng.random() < 0.7:
            individual[:] = (self.best[1] + self.rng.normal(0, 0.3, 4)).tolist()
        self.told.append(None)
        self.lock = threading.Lock(), len(self.told)
        self.told[-1] = result = objective(individual)
        self.best = min(self.best or (result, list(individual)), (result, list(individual)))
        return result


class Operator(partial):
    __slots__ = ("search",)

    def __call__(self, *args):
        if self.__name__ == "evaluate":
            return self.search.evaluate(super().__call__, *args)
        made = super().__call__(*args)
        if self.__name__ == "select":
            self.search.children = []
        elif self.__name__ in ("mate", "mutate"):
            self.search.children += made
        return made

    def __reduce__(self):
        return partial(self.func, *self.args, **self.keywords).__reduce__()


class SearchingToolbox(base.Toolbox):
    def __init__(self):
        self.search = Search()
        super().__init__()

    def register(self, alias, function, *args, **keywords):
        super().register(alias, function, *args, **keywords)
        operator = Operator(function, *args, **keywords)
        vars(operator).update(vars(getattr(self, alias)))
        operator.search = self.search
        setattr(self, alias, operator)

    def state_as_data(self):
        search = self.search
        known = {"best": search.best, "told": search.told, "children": search.children}
        return known | {"rng": search.rng.bit_generator.state}

    def restore_state(self, data):
        self.search.rng.bit_generator.state = data.pop("rng")
        vars(self.search).update(data)


def simple(population, toolbox, ngen, **keywords):
    return algorithms.eaSimple(population, toolbox, 0.5, 0.5, ngen, verbose=False, **keywords)


def evaluated_first(population, toolbox, ngen, **keywords):
    for each in population:
        each.fitness.values = bowl(each)
    return simple(population, toolbox, ngen, **keywords)


def evolve(ngen, loop=simple, kind=SearchingToolbox, objective=bowl, mapper=map, **keywords):
    random.seed(1)
    toolbox = kind()
    for alias, each in vars(real_toolbox()).items():
        toolbox.register(alias, each.func, *each.args, **each.keywords)
    toolbox.register("evaluate", objective)
    toolbox.register("map", mapper)
    population, log = loop(toolbox.population(12), toolbox, ngen, **keywords)
    assert [each.fitness.values for each in population] == [*map(bowl, population)]
    if kind is base.Toolbox:
        return population, log
    search = toolbox.search
    members = [any(child is each for each in population) for child in search.children]
    return population, log, search.told, search.rng.random(), members


@pytest.mark.parametrize("loop", [simple, by_hand, evaluated_first])
def test_it_resumes_exactly_and_without_a_warning(loop):
    for ngen in (2, 4):
        evolve(ngen, loop, checkpoint=PATH)
    assert evolve(6, loop, checkpoint=PATH) == evolve(6, loop)
    assert evolve(6, loop)[0] != evolve(6, loop, base.Toolbox)[0]


def one_by_one(function, points):
    return [function(each) for each in points]


@pytest.mark.filterwarnings("ignore:resuming from")  # of the objective's own count
@pytest.mark.parametrize(
    "keywords",
    [{}, {"loop": by_hand}, {"loop": evaluated_first}, {"mapper": one_by_one}, {"workers": 1}],
    ids=["eaSimple", "attach", "evaluated first", "own map", "one worker"],
)
def test_after_a_kill_the_search_hears_the_journals_results(keywords):
    killed = forked(evolve, 4, objective=Slow(bowl, 28), checkpoint=PATH, **keywords)
    resumed = evolve(4, objective=Slow(bowl), checkpoint=PATH, **keywords)
    assert (killed, resumed) == (-signal.SIGKILL, evolve(4, **keywords))
    assert calls() - sum(resumed[1].select("nevals")) <= (13 if "mapper" in keywords else 5)


def interrupt(state):
    if state.gen == 3:
        raise KeyboardInterrupt


def test_it_does_not_hear_of_what_a_pool_evaluated():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        keywords = {"objective": Slow(bowl, seconds=0.004), "mapper": pool.map}
        with pytest.raises(KeyboardInterrupt):
            evolve(4, checkpoint=PATH, hooks=[interrupt], **keywords)
        assert evolve(4, checkpoint=PATH, **keywords) == evolve(4, mapper=pool.map)


@pytest.mark.parametrize("loop", [simple, by_hand])
@pytest.mark.parametrize(
    ("first", "then", "message"),
    [
        (base.Toolbox, SearchingToolbox, "search starts from here"),
        (SearchingToolbox, base.Toolbox, "goes on without it"),
    ],
)
def test_a_run_goes_on_with_the_other_kind_of_toolbox(loop, first, then, message):
    forked(evolve, 4, loop, first, Slow(bowl, 28), checkpoint=PATH)
    with pytest.warns(RuntimeWarning, match=message) as caught:
        log = evolve(4, loop, then, checkpoint=PATH)[1]
    assert (len(caught), len(log), "cannot restore" in str(caught[0].message)) == (1, 5, False)
    assert evolve(6, loop, then, checkpoint=PATH)[1][:5] == log[:]


def test_a_hook_that_refers_to_the_toolbox_keeps_its_verdict():
    def loop(population, toolbox, ngen, **keywords):
        def stop(state):
            if state.gen >= 2 and toolbox.mutate:
                state.stop("enough")

        if isinstance(toolbox, SearchingToolbox):
            toolbox.search.told.append(random.SystemRandom().random())
        return simple(population, toolbox, ngen, hooks=[stop, hooks.Stagnation(9)], **keywords)

    assert [len(evolve(9, loop, checkpoint=PATH)[1]) for _ in "ab"] == [3, 3]
    with pytest.warns(RuntimeWarning, match="goes on without it"):
        assert len(evolve(9, loop, base.Toolbox, checkpoint=PATH)[1]) == 3


@pytest.mark.parametrize("loop", [simple, evaluated_first])
def test_another_objective_is_still_refused(loop):
    evolve(2, loop, checkpoint=PATH)
    with pytest.raises(CheckpointError, match="objective"):
        evolve(4, loop, objective=lambda x: (bowl(x)[0] + 1,), checkpoint=PATH)
