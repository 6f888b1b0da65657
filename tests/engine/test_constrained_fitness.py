"""With DEAP's `ConstrainedFitness`, feasible individuals come first everywhere."""

import multiprocessing
import random
import signal

import numpy as np
import pytest
from deap import base, cma, creator
from interruptions import PATH, Slow, calls, forked
from support import bowl, real_toolbox

from deap_srh import algorithms, hooks, tools

creator.create("Limited", base.ConstrainedFitness, weights=(-1.0,))
creator.create("Design", list, fitness=creator.Limited)
creator.create("LimitedPair", base.ConstrainedFitness, weights=(-1.0, -1.0))
creator.create("PairDesign", list, fitness=creator.LimitedPair)


def limited(design):
    """The optimum without the constraint, at (1, 1, 1), is infeasible."""
    design.fitness.constraint_violation = [max(0, design[0])]
    return bowl(design)


def valueless(design):
    values = limited(design)
    return None if design[0] > 0 else values


def designs(low=-3, kind=creator.Design):
    return [kind(random.uniform(low, 3) for _ in range(3)) for _ in range(12)]


def simple(population, toolbox, **keywords):
    return algorithms.eaSimple(population, toolbox, 0.5, 0.5, 12, verbose=False, **keywords)


def plus(population, toolbox, **keywords):
    settings = 12, 12, 0.4, 0.6, 12
    return algorithms.eaMuPlusLambda(population, toolbox, *settings, verbose=False, **keywords)


def comma(population, toolbox, **keywords):
    settings = 12, 24, 0.4, 0.5, 12
    return algorithms.eaMuCommaLambda(population, toolbox, *settings, verbose=False, **keywords)


def hybrid(population, toolbox, **keywords):
    keywords["local_search"] = tools.LocalSearch("hill-climbing", iterations=2)
    return algorithms.eaHybrid(population, toolbox, 0.5, 0.5, 12, verbose=False, **keywords)


def sampled(population, toolbox, **keywords):
    strategy = cma.Strategy(population[0], 1.0, lambda_=12)
    toolbox.register("generate", strategy.generate, creator.Design)
    toolbox.register("update", strategy.update)
    return algorithms.eaGenerateUpdate(toolbox, 13, verbose=False, **keywords)


def attached(population, toolbox, **keywords):
    run = algorithms.attach(toolbox, **keywords)
    population = run.start(population)
    for _ in run.generations(12):
        population = run.step(algorithms.varAnd(toolbox.select(population, 12), toolbox, 0.5, 0.5))
    return population, run.logbook


def evolve(loop, objective=limited, low=-3, register=(), **keywords):
    random.seed(1)
    np.random.seed(1)
    toolbox = real_toolbox()
    for alias, function in {"evaluate": objective, **dict(register)}.items():
        toolbox.register(alias, function)
    population, log = loop(designs(low), toolbox, **keywords)
    return [(list(e), e.fitness.values, e.fitness.constraint_violation) for e in population], log


LOOPS = [simple, plus, comma, hybrid, sampled, attached]


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("objective", [limited, valueless])
def test_the_best_feasible_point_wins(loop, objective):
    seen, fame, stats = [], tools.HallOfFame(3), tools.Statistics(lambda each: each.fitness.values)
    stats.register("min", np.min)
    recorded = lambda design: seen.append(list(design)) or objective(design)  # noqa: E731
    members, log = evolve(loop, recorded, halloffame=fame, stats=stats, progress=True)
    best = min((each for each in seen if each[0] <= 0), key=bowl)
    assert best == log.best == fame[0]
    assert any(each[0] > 0 for each in seen)
    assert all(each[0] <= 0 for each in fame)
    assert min(log.select("min")) >= bowl(best)[0]
    assert all(values == (() if x[0] > 0 else bowl(x)) for x, values, _ in members)


def by_the_toolbox(state):
    guess = state.toolbox.clone(state.best)
    guess[0] += 0.5
    guess.fitness.values = state.toolbox.evaluate(guess)
    state.population[0] = guess


@pytest.mark.parametrize("loop", [simple, attached])
@pytest.mark.parametrize(
    "hook",
    [
        *(hooks.ShakeRegicide(2), hooks.NeighbourArchive(3), hooks.AdaptiveShakeRegicide()),
        *(hooks.Target(0.9), hooks.Stagnation(12), hooks.Diversity(), by_the_toolbox),
    ],
    ids=lambda hook: type(hook).__name__,
)
def test_hooks_work_from_a_start_with_no_feasible_member(loop, hook):
    members, log = evolve(loop, low=0.01, hooks=[hook], elite=1)
    assert log.best[0] <= 0
    assert (log.best.fitness.values, log.stop_reason[:9]) == (bowl(log.best), "completed")
    assert all(values == (() if x[0] > 0 else bowl(x)) for x, values, _ in members)


def test_while_none_is_feasible_the_least_violation_is_best():
    seen, fame = [], tools.HallOfFame(1)
    stats = tools.MultiStatistics(cost=tools.Statistics(lambda each: each.fitness.values))
    stats.register("min", np.min)

    def hopeless(design):
        seen.append(1 + abs(design[0]))
        design.fitness.constraint_violation = seen[-1:]

    _, log = evolve(simple, hopeless, halloffame=fame, stats=stats, progress=True)
    assert log.best.fitness.constraint_violation == [min(seen)]
    assert (len(fame), log.front, len(str(log).splitlines()) > 13) == (0, [], True)


def test_the_front_holds_only_feasible_points():
    def two(design):
        return *limited(design), design[1]

    toolbox = real_toolbox()
    toolbox.register("evaluate", two)
    _, log = simple(designs(9, creator.PairDesign), toolbox, hooks=[hooks.Stagnation(12)])
    assert log.front == []
    _, log = simple(designs(-3, creator.PairDesign), toolbox, hooks=[hooks.Stagnation(12)])
    assert len(log.front) > 1
    assert all(each[0] <= 0 for each in log.front)


def all_limited(population):
    return [*map(limited, population)]


@pytest.mark.parametrize("loop", [simple, attached])
def test_the_violation_comes_back_from_a_pool_the_cache_and_a_batch(loop):
    members, log = evolve(loop)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        ways = [{"register": {"map": pool.map}}, {"register": {"evaluate_batch": all_limited}}]
        for keywords in [*ways, {"cache": True}, {"on_error": "worst"}]:
            found = evolve(loop, **keywords)
            assert (found[0], found[1].best, found[1].failures) == (members, log.best, [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("loop", [simple, attached])
def test_a_killed_run_resumes_with_its_violations(loop):
    keywords = {"hooks": [hooks.ShakeRegicide(3)], "checkpoint": PATH, "checkpoint_every": 1}
    assert forked(evolve, loop, Slow(valueless, 30), **keywords) == -signal.SIGKILL
    resumed = evolve(loop, Slow(valueless), **keywords)
    assert resumed == evolve(loop, valueless, hooks=keywords["hooks"])
    assert calls() - sum(resumed[1].select("nevals")) <= 5


def judged(population, marks_feasible=True):
    for each in population:
        if each[0] > 0 or marks_feasible:
            each.fitness.constraint_violation = [each[0] > 0]
        if each[0] <= 0:
            each.fitness.values = bowl(each)
    return population


def test_constraints_that_evaluate_does_not_know_are_named():
    with pytest.raises(ValueError, match=r"ConstrainedFitness.*inside evaluate"):
        simple(judged(designs()), real_toolbox())
    with pytest.warns(RuntimeWarning, match=r"ConstrainedFitness.*inside evaluate"):
        simple(judged(designs(), marks_feasible=False), real_toolbox())
