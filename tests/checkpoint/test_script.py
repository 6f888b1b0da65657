"""A resume restores into the script's objects, or names what it cannot restore."""

import itertools
import logging
import random
import threading
from collections import deque
from functools import partial

import numpy as np
import pytest
from interruptions import PATH, simple, with_objective
from support import bowl, individual_class, real_toolbox

from deap_srh import algorithms, hooks, tools

pytestmark = pytest.mark.filterwarnings("error")


def test_history_resumes():
    def evolve(ngen, **keywords):
        toolbox, history = real_toolbox(), tools.History()
        for alias in ("mate", "mutate"):
            toolbox.decorate(alias, history.decorator)
        simple(ngen, toolbox, **keywords)
        return dict(vars(history))  # Python 3.13.0 empties the values of a collected object

    evolve(3, checkpoint=PATH)
    assert evolve(6, checkpoint=PATH) == evolve(6)


class Part:
    def __init__(self):
        self.count = 0


class Machine:
    """A hook with state of many kinds, which the script holds too."""

    __slots__ = ("active", "array", "file", "log", "parts", "recent", "rng", "table", "ticks")

    def __init__(self, file):
        self.parts, self.array, self.table = [Part(), Part()], np.zeros(2), {"rows": []}
        self.active, self.rng, self.recent = None, np.random.default_rng(1), deque(maxlen=2)
        self.file, self.log, self.ticks = file, logging.getLogger("machine"), iter(range(99))

    def __call__(self, state):
        self.active = self.parts[state.gen % 2]
        self.active.count += next(self.ticks)
        self.array += self.rng.random(2)
        self.table["rows"].append(state.gen)
        self.recent.append(state.gen)
        self.log.debug("generation %d", state.gen)
        print(state.gen, file=self.file)


def test_objects_are_filled_and_never_swapped_for_copies():
    def evolve(ngen, **keywords):
        with open("log", "a") as file:
            machine = Machine(file)
            parts, rows = list(machine.parts), machine.table["rows"]
            array, rng, recent = machine.array, machine.rng, machine.recent
            simple(ngen, hooks=[machine], **keywords)
        assert machine.active is parts[ngen % 2] is machine.parts[ngen % 2]
        return [each.count for each in parts], rows, array.tolist(), rng.random(), recent

    evolve(3, checkpoint=PATH)
    assert evolve(3, checkpoint=PATH) == evolve(3)
    assert evolve(6, checkpoint=PATH) == evolve(6)


class City:
    def __init__(self, x):
        self.x, self.lock = x, threading.Lock()

    def __deepcopy__(self, memo):
        return self


def test_genes_that_are_the_scripts_objects_stay_so_in_whatever_order_it_lists_them():
    def evolve(ngen, order, **keywords):
        random.seed(1)
        cities = [City(x) for x in range(6)]
        tours = [individual_class()(random.sample(cities, 6)) for _ in range(8)]
        cities = cities[::order]
        toolbox = with_objective(lambda tour: sum(n * tour.index(c) for c in cities for n in [c.x]))
        toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.3)
        algorithms.eaSimple(tours, toolbox, 0, 1, ngen, verbose=False, **keywords)
        return [[city.x for city in tour] for tour in tours]

    evolve(3, 1, checkpoint=PATH)
    assert evolve(6, -1, checkpoint=PATH) == evolve(6, 1)


class Log:
    def __init__(self, what):
        self.what, self.rows = what, []

    def __call__(self, state):
        self.rows.append(getattr(state, self.what))


def test_hooks_of_one_class_keep_their_own_state():
    simple(1, hooks=[Log("nevals"), Log("gen")], checkpoint=PATH)
    simple(2, hooks=[gens := Log("gen"), counts := Log("nevals")], checkpoint=PATH)
    assert (gens.rows, counts.rows[0]) == ([0, 1, 2], 10)
    with pytest.warns(RuntimeWarning, match="Log has other settings now, and starts afresh"):
        simple(3, hooks=[other := Log("last_gen"), gens := Log("gen")], checkpoint=PATH)
    assert (gens.rows, other.rows) == ([0, 1, 2, 3], [3])


def test_tuned_keywords_resume_and_are_undone():
    def evolve(ngen, **keywords):
        def cool(state):
            state.tune("mutate", sigma=[0.5**state.gen] * 4)

        ends = simple(ngen, toolbox := real_toolbox(), hooks=[cool], **keywords)
        assert toolbox.mutate.keywords["sigma"] == 0.5
        return ends

    evolve(3, checkpoint=PATH)
    assert evolve(6, checkpoint=PATH) == evolve(6)


STEP = 0


def in_a_module(toolbox):
    def hook(state):
        global STEP
        STEP += 1

    globals()["STEP"] = 0
    return hook


def in_a_closure(toolbox):
    tabu = set()
    toolbox.register("mutate", lambda each: (tabu.add(each[0]) or each,))


def in_the_objective(toolbox):
    simulator = Part()
    toolbox.register("evaluate", lambda each: setattr(simulator, "count", each[0]) or bowl(each))


def in_a_class(toolbox):
    class Counter:
        total = 0

        def __call__(self, state):
            Counter.total += 1

    return Counter()


def in_a_generator(toolbox):
    part = Log("gen")
    part.schedule = (0.9**n for n in itertools.count())
    return lambda state: next(part.schedule)


def in_the_toolbox(toolbox):
    return lambda state: state.gen == 1 and toolbox.register("select", tools.selBest)


@pytest.mark.parametrize(
    ("setup", "name"),
    [
        (in_a_module, "STEP"),
        (in_a_closure, r"tabu \(of toolbox.mutate\)"),
        (in_the_objective, r"simulator.count \(of the objective\)"),
        (in_a_class, "total"),
        (in_a_generator, "part.schedule"),
        (in_the_toolbox, r"select \(of toolbox\)"),
    ],
)
def test_state_that_cannot_be_restored_is_named(setup, name):
    def evolve(ngen):
        toolbox = real_toolbox()
        simple(ngen, toolbox, hooks=setup(toolbox), checkpoint=PATH)

    evolve(2)
    with pytest.warns(RuntimeWarning, match=f"cannot restore them: .*{name}"):
        evolve(4)


def test_an_ordinary_script_resumes_without_a_warning():
    table = np.random.rand(300, 300)

    def evolve(ngen):
        stats = tools.Statistics(lambda each: each.fitness.values)
        stats.register("min", np.min)
        toolbox = with_objective(lambda x: bowl(x)[0] + table[0, 0] + random.random())
        every_hook = [hooks.ShakeRegicide(2), hooks.Stagnation(99), lambda state: print(state.gen)]
        simple(
            ngen,
            toolbox,
            stats=stats,
            halloffame=tools.HallOfFame(2),
            hooks=every_hook,
            checkpoint=PATH,
        )

    evolve(2)
    evolve(4)


def endless():
    yield from itertools.cycle([1, 0.1, 0.01])


ITERATORS = {
    "cycle": lambda: itertools.cycle([1, 0.1, 0.01]).__next__,
    "list": lambda: partial(next, iter([0.1] * 999)),
    "map": lambda: partial(next, map(abs, range(999))),
    "zip": lambda: partial(next, zip(endless(), range(999), strict=False)),
    "generator": lambda: partial(next, endless()),
    "in a dict": lambda: partial(lambda held: next(held["a"]), {"a": itertools.cycle([1, 2])}),
}


@pytest.mark.parametrize("make", ITERATORS.values(), ids=ITERATORS)
def test_an_iterator_that_has_moved_is_named(make):
    def evolve(ngen):
        draw, toolbox = make(), real_toolbox()
        toolbox.register("mutate", lambda each: (draw(), (each,))[1])
        simple(ngen, toolbox, checkpoint=PATH)

    evolve(2)
    with pytest.warns(RuntimeWarning, match="cannot restore them: draw"):
        evolve(4)


def test_iterators_that_the_run_leaves_alone_draw_no_warning():
    def evolve(ngen):
        toolbox, spare = real_toolbox(), iter([1, 2])
        rows = itertools.product("ab", "cd")
        run = algorithms.attach(toolbox, hooks=[lambda state: spare], checkpoint=PATH)
        population = run.start(toolbox.population(len(list(rows))))
        for _ in run.generations(ngen):
            run.step(population)
        return len(run.logbook)

    assert [evolve(2), evolve(4)] == [3, 5]


def test_a_variable_that_only_an_exception_handler_changes_is_named():
    def evolve(ngen):
        run, errors = algorithms.attach(toolbox := real_toolbox(), checkpoint=PATH), 0
        population = run.start(toolbox.population(4))
        for _ in run.generations(ngen):
            try:
                int("a")
            except ValueError:
                errors += 1
            run.step(population)

    evolve(2)
    with pytest.warns(RuntimeWarning, match="cannot restore them: errors"):
        evolve(4)
