import random

import numpy as np
import pytest
from deap import algorithms as stock
from scipy.optimize import rosen, rosen_der
from support import bowl, count_calls, individual_class, real_toolbox

from deap_srh import algorithms, hooks, tools


def hybrid(toolbox, population, ngen=8, cxpb=0.5, mutpb=0.5, **keywords):
    return algorithms.eaHybrid(population, toolbox, cxpb, mutpb, ngen, verbose=False, **keywords)


def same_as_by_hand(toolbox, cxpb, survivors, **keywords):
    """Run eaHybrid beside a textbook loop that keeps `survivors(parents, children)`."""
    random.seed(5)
    ours, _ = hybrid(toolbox, toolbox.population(10), cxpb=cxpb, mutpb=1, **keywords)
    random.seed(5)
    parents = children = toolbox.population(10)
    for gen in range(9):
        if gen:
            chosen = toolbox.select(parents, keywords.get("lambda_", 10))
            children = stock.varAnd(chosen, toolbox, cxpb, 1)
        for child in children:
            child.fitness.values = bowl(child)
        parents = survivors(parents, children) if gen else parents
    return ours == parents


def test_generational_ga():
    keep_all = {"enter": lambda pool, k: pool}
    assert same_as_by_hand(real_toolbox(), 0.7, lambda parents, children: children, **keep_all)


def test_steady_state_ga():
    def survivors(parents, children):
        worst = tools.selWorst(parents, 2)
        return [p for p in parents if p not in worst] + tools.selBest(children, 2)

    assert same_as_by_hand(real_toolbox(), 0.7, survivors, lambda_=2, gap=0.2)


@pytest.mark.parametrize("plus", [False, True])
def test_evolution_strategies(plus):
    toolbox = real_toolbox()
    toolbox.register("select", tools.selRandom)

    def survivors(parents, children):
        return tools.selBest(parents * plus + children, 10)

    assert same_as_by_hand(toolbox, 0.3, survivors, lambda_=40, parents_compete=plus)


def test_evolutionary_programming():
    toolbox = real_toolbox()
    toolbox.register("select", lambda population, k: population)
    toolbox.register("mutate", tools.mutSBMUniform, low=-5, up=5)

    def survivors(parents, children):
        return tools.selEPTournament(parents + children, 10)

    assert same_as_by_hand(toolbox, 0, survivors, parents_compete=True, enter=tools.selEPTournament)


def test_a_deletion_that_repeats_itself_keeps_the_size():
    toolbox = real_toolbox()
    population, _ = hybrid(toolbox, toolbox.population(10), gap=0.8, leave=tools.selRandom)
    assert len(population) == 10


@pytest.mark.parametrize("gradient", [None, rosen_der])
def test_lamarckian_quasi_newton_solves_rosenbrock(gradient):
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda x: rosen(np.array(x)))
    toolbox.register("mutate", tools.mutSBMUniform, low=-30, up=30)
    population = [individual_class()(np.random.uniform(-30, 30, 30).tolist()) for _ in range(20)]
    search = tools.LocalSearch("quasi-newton", -30, 30, gradient=gradient)
    _, log = hybrid(toolbox, population, 50, local_search=search, hooks=[hooks.Target(1e-7)])
    assert rosen(np.array(log.best)) < 1e-6


METHODS = ["hill-climbing", "quasi-newton", "conjugate-gradient"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("weight", [-1.0, 3.0])
def test_local_search_obeys_bounds_and_budget(method, weight):
    toolbox = real_toolbox(weight=weight)
    calls = count_calls(toolbox)
    population = [individual_class(list, (weight,))([3.0 + i / 9] * 4) for i in range(6)]
    search = tools.LocalSearch(method, [2, 2, -5, -5], 5)
    _, log = hybrid(toolbox, population, None, 0, 0, local_search=search, max_evals=900)
    assert len(calls) == 900
    assert (np.min(calls, axis=0) >= [2, 2, -5, -5]).all()
    assert np.max(calls) <= 5
    assert log.best == pytest.approx([2, 2, 1, 1], abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_local_search_keeps_integers(method):
    toolbox = real_toolbox()
    search = tools.LocalSearch(method, -5, 5, integrality=[True, False])
    population = [individual_class()([4, 4.0]) for _ in range(2)]
    _, log = hybrid(toolbox, population, 1, 0, 0, local_search=search)
    assert type(log.best[0]) is int
    assert log.best == pytest.approx([1 if method == "hill-climbing" else 4, 1], abs=1e-4)


def test_baldwin_keeps_the_genes_and_reports_the_learned_point():
    toolbox, fame = real_toolbox(), tools.HallOfFame(30)
    population = toolbox.population(6)
    born = [list(each) for each in population]
    learning = {"local_search": tools.LocalSearch(), "local_share": 1, "lamarckian": False}
    _, log = hybrid(toolbox, population, 3, 0, 0, halloffame=fame, **learning)
    assert all(each in born and each.fitness.values[0] < 1e-9 for each in population)
    assert all(each.fitness.values == bowl(each) for each in [log.best, *fame])
    assert bowl(log.best)[0] < 1e-9


def test_the_share_that_learns():
    toolbox, learners = real_toolbox(), []

    def search(individual, evaluate):
        learners.append(individual)
        return individual

    hybrid(toolbox, toolbox.population(10), 2, local_search=search, local_share=0.3)
    assert len(learners) == 6
