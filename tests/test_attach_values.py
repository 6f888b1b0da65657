"""Under `attach`, every fitness is the objective's own answer, and the run hears only its own."""

import random
import warnings

import numpy as np
import pytest
from deap import algorithms as stock
from deap import base, creator
from hypothesis import given, settings
from hypothesis import strategies as st
from interruptions import PATH, with_objective
from support import Counted, bowl, individual_class, real_toolbox

from deap_srh import algorithms, hooks, tools

VALUES = base.Fitness.values
creator.create("Capped", base.ConstrainedFitness, weights=(1.0,))
creator.create("CappedBits", list, fitness=creator.Capped)


def bred(toolbox, population, way, plain=bowl):
    offspring = stock.varAnd(toolbox.select(population, len(population)), toolbox, 0.5, 0.5)
    invalid = [each for each in offspring if not each.fitness.valid and way != "step"]
    function = plain if way == "plain" else toolbox.evaluate
    for each, values in zip(invalid, toolbox.map(function, invalid), strict=True):
        each.fitness.values = values
    return offspring


def require_true(individuals):
    valid = [each for each in individuals if each.fitness.valid]
    assert [each.fitness.values for each in valid] == [*map(bowl, valid)]


cells = st.fixed_dictionaries(
    {
        "form": st.sampled_from(["for", "while", "with", "start only", "eaSimple"]),
        "way": st.sampled_from(["toolbox", "plain", "step"]),
        "size": st.integers(2, 8),
        "spare": st.integers(0, 40),
        "leave at": st.integers(0, 6),
        "by error": st.booleans(),
        "goes on": st.booleans(),
        "hooks": st.sampled_from([(), hooks.ShakeRegicide(2)]),
        "cache": st.booleans(),
    }
)


def run_cell(cell, toolbox, counted, population, runs):
    """One cell of a notebook. Its runs stay alive, as a notebook's variables do."""
    fame, before = tools.HallOfFame(3), len(counted.calls)
    budget = len(population) + cell["spare"]
    keywords = {"max_evals": budget, "halloffame": fame, "hooks": cell["hooks"]}
    if cell["form"] == "eaSimple":
        algorithms.eaSimple(population, toolbox, 0.5, 0.5, 6, verbose=False, **keywords)
        require_true(fame)
        return population, budget, False
    runs.append(run := algorithms.attach(toolbox, cache=cell["cache"], **keywords))
    population = run.start(population)

    def play(generations):
        nonlocal population
        for gen in generations():
            offspring = bred(toolbox, population, cell["way"], counted)
            require_true(offspring)
            if gen == cell["leave at"] and cell["by error"]:
                raise KeyError
            population = run.step(offspring)
            assert all(each.fitness.valid for each in population)
            assert run.state.nevals == len(counted.calls) - before
            if gen == cell["leave at"]:
                break

    def while_not_stopped():
        return (gen for gen in range(7) if not run.stopped)

    try:
        if cell["form"] == "with":
            with run:
                play(while_not_stopped)
        elif cell["form"] != "start only":
            play(while_not_stopped if cell["form"] == "while" else lambda: run.generations(7))
    except KeyError:
        pass
    if cell["form"] in ("for", "with"):
        assert (type(toolbox.evaluate), base.Fitness.values) == (type(toolbox.mate), VALUES)
    require_true([*fame, run.logbook.best])
    return population, budget, run.state.nevals > budget


@settings(max_examples=100)
@given(st.lists(cells, min_size=1, max_size=4), st.integers(0, 9))
def test_every_valid_fitness_is_true_whatever_the_script_does(notebook, seed):
    random.seed(seed)
    toolbox, population, runs = with_objective(counted := Counted(bowl)), [], []
    try:
        for cell in notebook:
            if not (cell["goes on"] and population):
                population = toolbox.population(cell["size"])
            before = len(counted.calls)
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always")
                population, budget, is_over = run_cell(cell, toolbox, counted, population, runs)
            require_true(population)
            assert len(warned) == is_over
            is_exact = cell["way"] == "step" or cell["form"] == "eaSimple"
            assert len(counted.calls) - before <= budget + (0 if is_exact else len(population))
    finally:
        for run in runs:
            run.close()
    assert base.Fitness.values is VALUES


def evolve(toolbox, way, plain=bowl, **keywords):
    random.seed(1)
    run = algorithms.attach(toolbox, **keywords)
    population = run.start(toolbox.population(20))
    for _ in run.generations():
        population = run.step(bred(toolbox, population, way, plain))
    return population, run.logbook


@pytest.mark.filterwarnings("ignore:resuming from")
@pytest.mark.parametrize("way", ["toolbox", "plain"])
def test_calls_beyond_the_budget_are_made_counted_and_warned_of_once(way):
    toolbox = with_objective(counted := Counted(bowl))
    with pytest.warns(RuntimeWarning, match="past max_evals=22") as warned:
        population, log = evolve(toolbox, way, counted, max_evals=22, checkpoint=PATH)
    require_true(population)
    assert (len(warned), len(log)) == (1, 2)
    assert sum(log.select("nevals")) == len(counted.calls) > 22
    assert evolve(toolbox, way, counted, max_evals=22, checkpoint=PATH) == (population, log)


@pytest.mark.parametrize("budget", [21, 50, 77])
def test_step_spends_the_budget_exactly(budget):
    toolbox = with_objective(counted := Counted(bowl))
    population, _ = evolve(toolbox, "step", max_evals=budget)
    assert len(counted.calls) == budget
    assert [each.fitness.values for each in population] == [*map(bowl, population)]


@pytest.mark.filterwarnings("error")
def test_a_steady_state_loop_spends_its_budget_and_copies_only_its_children():
    toolbox, clones = real_toolbox(), []
    clone = toolbox.clone
    toolbox.register("clone", lambda each: clones.append(each) or clone(each))
    run = algorithms.attach(toolbox, max_evals=350)
    population = run.start(toolbox.population(300))
    for _ in run.generations():
        (child,) = toolbox.mutate(clone(random.choice(population)))
        child.fitness.values = toolbox.evaluate(child)
        population[random.randrange(300)] = child
        run.step(population)
        assert run.state.evaluated == [child]
    assert run.logbook.select("nevals") == [300] + [1] * 50
    assert len(clones) < 2 * 50


@pytest.mark.filterwarnings("error")
def test_a_run_that_was_left_open_does_not_reach_into_a_later_loop():
    toolbox = with_objective(lambda each: (1 / each[0],))
    run = algorithms.attach(toolbox, max_evals=6, on_error="worst")
    run.start(toolbox.population(5))
    population = toolbox.population(5)
    algorithms.eaSimple(population, toolbox, 0.5, 0.5, 3, verbose=False)
    with pytest.raises(ZeroDivisionError):
        algorithms.eaSimple([individual_class()([0])], toolbox, 0, 0, 0, verbose=False)
    run.close()
    assert run.logbook.select("nevals") == [5]


@pytest.mark.parametrize("enclosed", [True, False])
def test_a_ready_made_loop_on_the_same_toolbox_is_part_of_the_generation(enclosed):
    toolbox = with_objective(counted := Counted(bowl))
    run = algorithms.attach(toolbox)
    population = run.start(toolbox.population(6))
    for _ in run.generations(2) if enclosed else range(2):
        algorithms.eaMuCommaLambda(population, toolbox, 6, 12, 0.5, 0.5, 3, verbose=False)
        run.step(population)
    run.close()
    assert run.state.nevals == len(counted.calls)
    assert run.logbook.best.fitness.values == min(map(bowl, counted.calls))


def flattering(individual):
    return (-1000.0,)


def by_hand(kind):
    def search(inner):
        for each in [kind([1.0]) for _ in range(3)]:
            each.fitness.values = inner.evaluate(each)

    return search


def by_a_loop(loop):
    return lambda inner: loop(inner.population(4), inner, 0, 1, 2, verbose=False)


SEARCHES = {
    "DEAP's loop": by_a_loop(stock.eaSimple),
    "our loop": by_a_loop(algorithms.eaSimple),
    "another class of individual": by_hand(individual_class(np.ndarray)),
    "another class of fitness": lambda inner: type(individual_class(weights=(1.0,))().fitness)([1]),
    "the same classes": by_hand(individual_class()),
}


@pytest.mark.parametrize(
    ("search", "way"),
    [
        (search, way)
        for search in SEARCHES
        for way in ("toolbox", "step", "plain")
        if (search, way) != ("the same classes", "plain")  # nothing tells these two apart
    ],
)
def test_another_search_inside_the_loop_is_not_heard(search, way):
    toolbox, inner = with_objective(counted := Counted(bowl)), with_objective(flattering)
    run = algorithms.attach(toolbox, halloffame=(fame := tools.HallOfFame(2)))
    population = run.start(toolbox.population(10))
    for _ in run.generations(3):
        SEARCHES[search](inner)
        population = run.step(bred(toolbox, population, way, counted))
        require_true([*fame, run.logbook.best, *run.state.evaluated])
    assert run.state.nevals == len(counted.calls) + 9 * (search == "the same classes")


def judged_bits(has_values, **keywords):
    toolbox = with_objective(lambda bits: (sum(bits),))
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.2)

    def judge(members):
        for each in members:
            if has_values or sum(each) <= 3:
                each.fitness.values = toolbox.evaluate(each)
            each.fitness.constraint_violation = [sum(each) > 3]
        return members

    run = algorithms.attach(toolbox, **keywords)
    population = run.start(judge([creator.CappedBits([0] * 10) for _ in range(10)]))
    for _ in run.generations(8):
        offspring = judge(algorithms.varAnd(toolbox.select(population, 10), toolbox, 0, 1))
        population = run.step(offspring)
    return population, run.logbook.best


def test_a_loop_that_tests_its_own_constraints_keeps_its_verdicts():
    population, best = judged_bits(False, elite=1, hooks=[hooks.Stagnation(9)])
    assert {each.fitness.valid for each in population} == {True, False}
    assert sum(best) == sum(tools.selBest(population, 1)[0]) == 3
    with pytest.warns(RuntimeWarning, match="feasible individuals only"):
        assert sum(judged_bits(True)[1]) == 3
    with pytest.raises(ValueError, match="inside evaluate"):
        judged_bits(False, hooks=[hooks.ShakeRegicide(2)])


@pytest.mark.parametrize("kind", [complex, np.complex128])
def test_a_complex_result_is_an_error_or_a_failure(kind):
    toolbox = with_objective(lambda x: (kind(-1),) if x[0] > 5 else (-x[0],))
    toolbox.register("mutate", tools.mutGaussian, mu=3, sigma=1, indpb=1)
    with pytest.raises(TypeError, match="evaluate must return real"):
        evolve(toolbox, "toolbox", max_evals=100)
    with pytest.warns(RuntimeWarning, match="the objective failed"):
        _, log = evolve(toolbox, "toolbox", max_evals=100, on_error="worst")
    assert log.best.fitness.values == (-log.best[0],)
