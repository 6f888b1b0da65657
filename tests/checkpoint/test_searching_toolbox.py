"""A search inside the generations resumes exactly: `AdaptiveToolbox`'s, and the hook's."""

import multiprocessing
import random
import signal
from contextlib import nullcontext
from pathlib import Path

import pytest
from deap import base
from interruptions import PATH, Slow, calls, forked
from resumable import by_hand
from support import bowl, real_toolbox

from deap_srh import AdaptiveToolbox, CheckpointError, algorithms, hooks

pytestmark = pytest.mark.filterwarnings("error", "ignore:the 2 workers stand idle")
HOOK = [hooks.AdaptiveShakeRegicide()]
each_search = pytest.mark.parametrize(
    "search",
    [
        pytest.param({}, id="toolbox"),
        pytest.param({"kind": base.Toolbox, "hooks": HOOK, "max_evals": 150}, id="hook"),
        pytest.param({"hooks": HOOK, "max_evals": 150}, id="both", marks=pytest.mark.slow),
    ],
)


def simple(population, toolbox, ngen, **keywords):
    return algorithms.eaSimple(population, toolbox, 0.5, 0.5, ngen, verbose=False, **keywords)


def plus(population, toolbox, ngen, **keywords):
    rates = 12, 12, 0.5, 0.4
    return algorithms.eaMuPlusLambda(population, toolbox, *rates, ngen, verbose=False, **keywords)


def evaluated_first(population, toolbox, ngen, **keywords):
    for each in population:
        each.fitness.values = bowl(each)
    return simple(population, toolbox, ngen, **keywords)


def evolve(ngen, loop=simple, kind=AdaptiveToolbox, objective=bowl, mapper=map, **keywords):
    random.seed(1)
    toolbox = kind()
    for alias, each in vars(real_toolbox()).items():
        toolbox.register(alias, each.func, *each.args, **each.keywords)
    toolbox.register("evaluate", objective)
    toolbox.register("map", mapper)
    population, log = loop(toolbox.population(12), toolbox, ngen, **keywords)
    assert [each.fitness.values for each in population] == [*map(bowl, population)]
    return population, log


class Pause(hooks.Hook):
    """Ends each process's part of the run after one generation."""

    def __call__(self, state):
        state.stop("a pause", final=False)


@each_search
@pytest.mark.parametrize(
    "keywords",
    [{}, {"loop": plus}, {"loop": by_hand}, {"cache": True}],
    ids=["eaSimple", "eaMuPlusLambda", "attach", "cache"],
)
def test_it_resumes_exactly_at_each_generation(search, keywords):
    keywords = search | keywords
    paused = keywords | {"hooks": [*keywords.get("hooks", ()), Pause()], "checkpoint": PATH}
    for _ in range(8):
        resumed = evolve(7, **paused)
    assert resumed == evolve(7, **keywords)
    assert resumed[0] != evolve(7, keywords.get("loop", simple), base.Toolbox)[0]


def one_by_one(function, points):
    return [function(each) for each in points]


@pytest.mark.filterwarnings("ignore:resuming from")  # of the objective's own count
@each_search
@pytest.mark.parametrize(
    "keywords",
    [{}, {"loop": by_hand}, {"cache": True}, {"mapper": one_by_one}, {"workers": 1}],
    ids=["eaSimple", "attach", "cache", "own map", "one worker"],
)
def test_after_a_kill_the_search_hears_the_journals_results(search, keywords):
    keywords = search | keywords
    killed = forked(evolve, 8, objective=Slow(bowl, 55), checkpoint=PATH, **keywords)
    resumed = evolve(8, objective=Slow(bowl), checkpoint=PATH, **keywords)
    assert (killed, resumed) == (-signal.SIGKILL, evolve(8, **keywords))
    assert calls() - sum(resumed[1].select("nevals")) <= (20 if "mapper" in keywords else 5)


def interrupt(state):
    if state.gen == 5:
        raise KeyboardInterrupt


@each_search
@pytest.mark.parametrize("loop", [simple, by_hand])
@pytest.mark.parametrize("name", ["mapper", "workers"])
@pytest.mark.slow
def test_it_resumes_with_other_processes(search, loop, name):
    with multiprocessing.get_context("fork").Pool(1) if name == "mapper" else nullcontext() as pool:
        keywords = search | {name: pool.map if pool else 2, "loop": loop}
        broken = keywords | {"hooks": [*keywords.get("hooks", ()), interrupt]}
        with pytest.raises(KeyboardInterrupt):
            evolve(7, checkpoint=PATH, **broken)
        assert evolve(7, checkpoint=PATH, **keywords) == evolve(7, **keywords)


def test_a_checkpoint_does_not_look_into_a_subclass_for_its_search():
    class Mine(AdaptiveToolbox):
        pass

    def loop(population, toolbox, ngen, **keywords):
        def look(state):
            assert toolbox.mutate

        return simple(population, toolbox, ngen, hooks=[look], **keywords)

    evolve(3, loop, Mine, checkpoint=PATH)
    assert evolve(3, loop, Mine, checkpoint=PATH) == evolve(3, loop, Mine)


@pytest.mark.parametrize("loop", [simple, by_hand])
@pytest.mark.parametrize(
    ("first", "then", "message"),
    [
        (base.Toolbox, AdaptiveToolbox, "search starts from here"),
        (AdaptiveToolbox, base.Toolbox, "goes on without it"),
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

        return simple(population, toolbox, ngen, hooks=[stop, hooks.Stagnation(9)], **keywords)

    assert [len(evolve(9, loop, checkpoint=PATH)[1]) for _ in "ab"] == [3, 3]
    with pytest.warns(RuntimeWarning, match="goes on without it"):
        assert len(evolve(9, loop, base.Toolbox, checkpoint=PATH)[1]) == 3


@pytest.mark.parametrize("loop", [simple, evaluated_first])
def test_another_objective_is_still_refused(loop):
    evolve(2, loop, checkpoint=PATH)
    with pytest.raises(CheckpointError, match="objective"):
        evolve(4, loop, objective=lambda x: (bowl(x)[0] + 1,), checkpoint=PATH)


def test_the_search_does_not_keep_the_genes_of_each_trial():
    def size_after(ngen):
        random.seed(1)
        toolbox, path = AdaptiveToolbox(space=[(-5, 5)] * 150), Path(f"{ngen}.ckpt")
        for alias, each in vars(real_toolbox(dim=150)).items():
            setattr(toolbox, alias, each)
        _, log = simple(toolbox.population(40), toolbox, ngen, checkpoint=path)
        return path.stat().st_size, sum(log.select("nevals"))

    (small, few), (large, many) = size_after(50), size_after(150)
    assert (large - small) / (many - few) < 200  # the genes take 1,200 bytes
