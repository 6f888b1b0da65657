"""How the hook and the loop share the evaluations."""

import random
from collections import Counter

import numpy as np
import pytest
from support import count_calls, individual_class, real_toolbox

from deap_srh import algorithms, hooks, tools

HOOK = hooks.AdaptiveShakeRegicide()


def bit_toolbox(evaluate=sum):
    toolbox = real_toolbox()
    toolbox.register("individual", lambda: individual_class()(random.choices((0, 1), k=40)))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    toolbox.register("evaluate", evaluate)
    return toolbox


def watched(toolbox, hook=HOOK, ngen=None, size=30, **keywords):
    """The population, the logbook, the points evaluated, and for each whether the hook asked."""
    calls, by_hook = count_calls(toolbox), []

    def mark(flag):
        return lambda state: by_hook.extend([flag] * (len(calls) - len(by_hook)))

    population, log = algorithms.eaSimple(
        toolbox.population(size), toolbox, 0.5, 0.3, ngen, verbose=False, elite=1,
        hooks=[mark(False), hook, mark(True)], **keywords,
    )  # fmt: skip
    return population, log, calls, np.array(by_hook)


@pytest.mark.parametrize("make", [real_toolbox, bit_toolbox])
@pytest.mark.parametrize("ngen", [0, 1, 12])
def test_without_a_budget_it_takes_at_most_four_for_one(make, ngen):
    *_, by_hook = watched(make(), ngen=ngen)
    assert 0 < by_hook.sum() <= 4 * (~by_hook).sum()


@pytest.mark.parametrize("make", [real_toolbox, bit_toolbox])
def test_only_the_test_for_noise_repeats_a_point(make):
    _, _, calls, by_hook = watched(make(), max_evals=3000)
    times, repeats = Counter(), 0
    for genes, is_hooks in zip(map(tuple, calls), by_hook, strict=True):
        repeats += is_hooks and times[genes] > 0
        times[genes] += 1
    assert repeats <= 1 < 2000 < by_hook.sum()


def test_a_loop_that_is_winning_keeps_most_of_the_evaluations():
    """Only the loop's children get the bonus, so only the loop ever improves."""
    toolbox, bonus = bit_toolbox(), [0]

    def select(population, count):
        bonus[0] += 50
        return tools.selTournament(population, count, 3)

    toolbox.register("select", select)
    toolbox.register("evaluate", lambda x: -bonus[0])
    *_, by_hook = watched(toolbox, max_evals=3000)
    assert by_hook.mean() < 0.3


def test_a_small_space_is_left_to_the_loop_once_it_is_exhausted():
    toolbox = bit_toolbox()
    toolbox.register("individual", lambda: individual_class()(random.choices((0, 1), k=5)))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    _, _, calls, by_hook = watched(toolbox, size=6, max_evals=200)
    assert len({tuple(each) for each in calls}) == 32 > by_hook.sum()


@pytest.mark.parametrize("ending", [{"ngen": 3}, {"max_evals": 333}])
def test_the_population_ends_with_the_best_and_stays_varied(ending):
    population, log, *_ = watched(bit_toolbox(), **ending)
    assert tools.selBest(population, 1)[0].fitness == log.best.fitness
    assert len(set(map(tuple, population))) > 15


def test_a_run_that_a_hook_stops_ends_with_the_best_in_its_population():
    toolbox = real_toolbox()
    population, log = algorithms.eaSimple(
        toolbox.population(30), toolbox, 0.5, 0.3, 99, verbose=False,
        hooks=[HOOK, hooks.Target(1.0)],
    )  # fmt: skip
    assert tools.selBest(population, 1)[0].fitness == log.best.fitness


def test_under_noise_it_still_closes_in():
    """The best of a first population has about 13 ones. Single runs end with 1 to 8."""
    toolboxes = [bit_toolbox(lambda x: sum(x) + random.gauss(0, 2)) for _ in range(4)]
    assert np.mean([sum(watched(each, max_evals=3000)[1].best) for each in toolboxes]) <= 5


@pytest.mark.parametrize("make", [real_toolbox, bit_toolbox])
def test_batch_fills_the_hooks_batches(make):
    toolbox, sizes = make(), []
    toolbox.register("map", lambda f, items: sizes.append(len(items)) or map(f, items))
    toolbox.register("evaluate", lambda x: float(np.cos(np.cumsum(x) * 7).sum()))
    watched(toolbox, hooks.AdaptiveShakeRegicide(batch=32), size=32, max_evals=4000)
    assert max(sizes) == 32
    assert np.mean(sizes) > 26


@pytest.mark.slow
def test_an_exhausted_space_under_a_cache_ends_the_run():
    toolbox = bit_toolbox()
    toolbox.register("individual", lambda: individual_class()(random.choices((0, 1), k=4)))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    _, log, calls, _ = watched(toolbox, size=400, max_evals=1000, cache=True)
    assert len(calls) == 16
    assert "no new genotype" in log.stop_reason


def test_the_loop_leads_the_way_to_an_optimum_outside_the_first_range():
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda x: sum((gene - 9) ** 2 for gene in x))
    _, log, calls, by_hook = watched(toolbox, max_evals=4000)
    highest = np.maximum.accumulate(np.where(by_hook[:, None], -np.inf, calls))
    assert (np.array(calls) <= highest).all()
    assert log.best.fitness.values[0] < 1e-3
