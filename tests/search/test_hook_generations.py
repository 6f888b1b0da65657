"""Given `ngen`, the hook keeps the loop's generations, and spends only what the loop leaves."""

import random
from functools import partial

import numpy as np
import pytest
from deap import base, cma
from support import bowl, count_calls, individual_class, real_toolbox

from deap_srh import AdaptiveToolbox, algorithms, hooks, tools

pytestmark = pytest.mark.filterwarnings("error")
HOOK, NGEN = hooks.AdaptiveShakeRegicide(), 12
QUICK = hooks.AdaptiveShakeRegicide(space="own")  # it fits no model, and counts as any other


def by_hand(population, toolbox, ngen, rate, **keywords):
    with algorithms.attach(toolbox, **keywords) as run:
        population = run.start(population)
        for _ in run.generations(ngen):
            children = algorithms.varAnd(toolbox.select(population, 12), toolbox, 0.5, rate)
            for each in (each for each in children if not each.fitness.valid):
                each.fitness.values = toolbox.evaluate(each)
            population = run.step(children)
    return population, run.logbook


def sampling(_, toolbox, ngen, **keywords):
    strategy = cma.Strategy([0.0] * 4, 1.0, lambda_=12)
    toolbox.register("generate", strategy.generate, individual_class())
    toolbox.register("update", strategy.update)
    return algorithms.eaGenerateUpdate(toolbox, ngen + 1, **keywords)


# Each needs 12 evaluations a generation.
STEADY = {
    "eaSimple": partial(algorithms.eaSimple, cxpb=0.5, mutpb=1),
    "eaMuPlusLambda": partial(algorithms.eaMuPlusLambda, mu=12, lambda_=12, cxpb=0.5, mutpb=0.5),
    "eaMuCommaLambda": partial(algorithms.eaMuCommaLambda, mu=6, lambda_=12, cxpb=0.5, mutpb=0.5),
    "eaGenerateUpdate": sampling,
    "attach": partial(by_hand, rate=1),
}
VARYING = {
    "eaSimple": partial(algorithms.eaSimple, cxpb=0.5, mutpb=0.2),
    "attach": partial(by_hand, rate=0.2),
}


def evolve(loop, kind=base.Toolbox, every_hook=(QUICK,), **keywords):
    """The population, the logbook and the points that were evaluated."""
    toolbox = kind()
    for alias, each in vars(real_toolbox()).items():
        toolbox.register(alias, each.func, *each.args, **each.keywords)
    calls, before = count_calls(toolbox), dict(vars(toolbox))
    keywords |= {"ngen": NGEN, "hooks": every_hook, "verbose": False}
    population, log = loop(toolbox.population(12), toolbox, **keywords)
    assert all(
        vars(toolbox)[alias] is each or kind is AdaptiveToolbox for alias, each in before.items()
    )
    assert [each.fitness.values for each in population] == [*map(bowl, population)]
    assert sum(log.select("nevals")) == len(calls)
    return population, log, calls


@pytest.mark.parametrize("times", [1, 1.02, 1.3, 3, 20])
@pytest.mark.parametrize("name", STEADY)
def test_every_generation_runs_and_the_budget_is_exact(name, times):
    need = 12 * (NGEN + 1)
    _, log, calls = evolve(
        STEADY[name], every_hook=[HOOK if times > 3 else QUICK], max_evals=int(times * need)
    )
    assert len(log) == NGEN + 1
    assert len(calls) == int(min(times, 11) * need)  # it takes at most ten for each of the loop's


@pytest.mark.parametrize("times", [1.3, 2])
@pytest.mark.parametrize("name", VARYING)
def test_it_keeps_enough_for_a_loop_whose_need_varies(name, times):
    for seed in range(5):
        random.seed(seed)
        _, log, calls = evolve(VARYING[name], max_evals=(budget := int(times * 99)))
        assert (len(log), len(calls)) == (NGEN + 1, budget)


@pytest.mark.parametrize("name", STEADY)
def test_a_budget_that_is_too_small_for_the_loop_is_still_kept(name):
    _, log, calls = evolve(STEADY[name], max_evals=100)
    assert len(log) <= NGEN
    assert 100 - 12 * (name == "attach") <= len(calls) <= 100


@pytest.mark.parametrize("kind", [base.Toolbox, AdaptiveToolbox])
@pytest.mark.parametrize("name", ["eaSimple", "attach"])
def test_extras_are_spread_and_statistics_and_the_hall_of_fame_see_the_finds(name, kind):
    stats, famous = tools.Statistics(lambda each: each.fitness.values[0]), tools.HallOfFame(1)
    stats.register("min", min)
    _, log, calls = evolve(
        STEADY[name], kind, [HOOK], max_evals=700, stats=stats, halloffame=famous
    )
    extras = np.array(log.select("nevals")[2:]) - 12
    assert extras.max() < 2 * np.median(extras) < 3 * extras.min()
    records = np.minimum.accumulate([bowl(each)[0] for each in calls])
    assert log.select("min") == records[np.cumsum(log.select("nevals")) - 1].tolist()
    assert famous[0].fitness.values[0] == records[-1] < 1e-3


@pytest.mark.parametrize("name", ["eaSimple", "attach"])
def test_with_nothing_to_spare_it_searches_inside_the_generations(name):
    def last_best(every_hook):
        random.seed(1)
        return np.log(
            [
                evolve(STEADY[name], every_hook=every_hook, max_evals=156)[1].best.fitness.values
                for _ in range(3)
            ]
        )

    assert last_best([HOOK]).mean() < last_best([]).mean()


@pytest.mark.parametrize("name", ["eaSimple", "attach"])
def test_the_toolbox_is_as_it_was_after_tuning_and_after_an_error(name):
    def tune(state):
        state.tune("mutate", sigma=1 / (1 + state.gen))
        if state.gen == 5:
            raise KeyError

    toolbox = real_toolbox()
    before = dict(vars(toolbox))
    with pytest.raises(KeyError):
        STEADY[name](toolbox.population(12), toolbox, ngen=NGEN, hooks=[QUICK, tune], verbose=False)
    assert vars(toolbox) == before


def test_after_a_fault_inside_the_generations_it_goes_on_between_them(monkeypatch):
    monkeypatch.setattr("deap_srh.search.inside.chooser.Chooser.choose", lambda *_: 1 / 0)
    with pytest.warns(RuntimeWarning, match="leaves the loop's children alone") as caught:
        _, log, calls = evolve(STEADY["eaSimple"], max_evals=500)
    assert (len(caught), len(log), len(calls)) == (1, NGEN + 1, 500)
