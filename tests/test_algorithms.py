import math
import multiprocessing
import pickle
import random

import numpy as np
import pytest
from deap import cma, tools
from hypothesis import given
from hypothesis import strategies as st
from support import bowl, count_calls, genes, individual_class, python, real_toolbox

from deap_srh import algorithms, hooks


def with_cma(toolbox, size=20):
    strategy = cma.Strategy([3.0] * 4, 1.0, lambda_=size)
    toolbox.register("generate", strategy.generate, type(toolbox.individual()))
    toolbox.register("update", strategy.update)
    return strategy


def run(loop, toolbox, ngen=10, **keywords):
    if loop == "eaGenerateUpdate":
        with_cma(toolbox)
        return algorithms.eaGenerateUpdate(toolbox, ngen, verbose=False, **keywords)
    sizes = (20, 30) if "Mu" in loop else ()
    arguments = (toolbox.population(20), toolbox, *sizes, 0.5, 0.4, ngen)
    return getattr(algorithms, loop)(*arguments, verbose=False, **keywords)


LOOPS = ["eaSimple", "eaMuPlusLambda", "eaMuCommaLambda", "eaGenerateUpdate", "eaHybrid"]


def immigrants(state):
    newcomers = state.toolbox.population(7)
    state.population[:7] = newcomers  # before they are evaluated, which the budget may prevent
    state.evaluate(newcomers)


def asks_the_toolbox(state):
    state.toolbox.evaluate([0.0] * 4)
    list(state.toolbox.map(state.toolbox.evaluate, state.population[:3]))


@pytest.mark.parametrize("loop", LOOPS)
@given(
    budget=st.just(105) | st.integers(20, 400),
    hook=st.sampled_from(
        [hooks.ShakeRegicide(2), hooks.AdaptiveShakeRegicide(-5, 5), immigrants, asks_the_toolbox]
    ),
)
def test_the_budget_is_exact_and_every_member_is_valid(loop, budget, hook):
    toolbox, fame = real_toolbox(), tools.HallOfFame(1)
    calls = count_calls(toolbox)
    population, log = run(loop, toolbox, None, max_evals=budget, hooks=[hook], halloffame=fame)
    assert len(calls) == sum(log.select("nevals")) == budget
    assert len(population) == 20
    assert all(each.fitness.values == bowl(each) for each in population)
    assert log.best.fitness.values == fame[0].fitness.values == min(map(bowl, calls))
    assert "max_evals" in log.stop_reason


@pytest.mark.parametrize("loop", LOOPS)
def test_hooks_see_every_generation_with_valid_fitnesses(loop):
    seen = []

    def watch(state):
        assert all(each.fitness.valid for each in state.population)
        seen.append((state.gen, state.nevals))

    _, log = run(loop, real_toolbox(), hooks=[immigrants, watch])
    assert seen == list(zip(log.select("gen"), np.cumsum(log.select("nevals")), strict=True))
    assert seen[0][0] == 0


def test_a_strategy_is_updated_with_the_hooks_edits():
    toolbox, told = real_toolbox(), []
    with_cma(toolbox)
    toolbox.register("update", lambda population: told.append(list(population[0])))

    def plant(state):
        state.population[0] = individual_class()([1.0] * 4)

    _, log = algorithms.eaGenerateUpdate(toolbox, 2, verbose=False, hooks=[plant])
    assert told == [[1.0] * 4] * 2
    assert log.best.fitness.values == (0,)


@pytest.mark.parametrize("loop", LOOPS[:4])
@pytest.mark.parametrize("weight", [1.0, -1.0])
def test_with_an_elite_the_best_never_gets_worse(loop, weight):
    toolbox, bests = real_toolbox(weight=weight), []
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=50, indpb=1)
    toolbox.register("select", tools.selRandom)

    def watch(state):
        assert len(state.population) == 20
        bests.append(max(each.fitness.wvalues for each in state.population))

    run(loop, toolbox, 30, hooks=[watch])
    assert bests != sorted(bests)
    bests.clear()
    run(loop, toolbox, 30, hooks=[watch], elite=1)
    assert bests == sorted(bests)


@pytest.mark.parametrize("weight", [1.0, -1.0])
def test_nan_ranks_last_with_one_warning(weight):
    toolbox, fame = real_toolbox(weight=weight), tools.HallOfFame(1)
    toolbox.register("evaluate", lambda each: (weight * each[0],))
    population = [individual_class(weights=(weight,))([x]) for x in (5, math.nan, 1, math.nan)]
    with pytest.warns(RuntimeWarning, match="NaN") as caught:
        _, log = algorithms.eaSimple(population, toolbox, 0, 0, 0, None, fame, False)
    assert len(caught) == 1
    assert fame[0] == log.best == [5]
    assert tools.selBest(population, 2) == [[5], [1]]


@pytest.mark.parametrize(
    "wrap", [float, np.float32, np.array, lambda x: [x], lambda x: np.array([x])]
)
def test_evaluate_may_return_a_number(wrap):
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda each: wrap(2.0))
    assert run("eaSimple", toolbox)[1].best.fitness.values == (2,)


@pytest.mark.parametrize("result", [None, "1", ("1",), (None,), (1, 2), (), b"1"])
def test_other_results_name_evaluate(result):
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda each: result)
    with pytest.raises(TypeError, match="evaluate returned"):
        run("eaSimple", toolbox)


def test_a_short_map_is_an_error_and_an_empty_one_is_not_called():
    toolbox, sizes = real_toolbox(), []
    toolbox.register("map", lambda f, items: sizes.append(len(items)) or map(f, items))
    algorithms.eaSimple(toolbox.population(6), toolbox, 0, 0, 3, verbose=False)
    assert sizes == [6]
    toolbox.register("map", lambda f, items: map(f, items[1:]))
    with pytest.raises(ValueError, match="map returned 19 results for 20"):
        run("eaSimple", toolbox)


def test_batch_evaluation_scores_a_generation_in_one_call():
    toolbox, batches = real_toolbox(), []
    random.seed(1)
    expected, _ = run("eaSimple", toolbox)
    toolbox.unregister("evaluate")
    toolbox.register(
        "evaluate_batch", lambda many: batches.append(1) or np.array([*map(bowl, many)])
    )
    random.seed(1)
    assert run("eaSimple", toolbox)[0] == expected
    assert len(batches) == 11


def test_a_hall_of_fame_takes_ndarray_individuals():
    fame = tools.HallOfFame(2)
    run("eaSimple", real_toolbox(np.ndarray), halloffame=fame)
    assert len(fame) == 2
    assert not np.array_equal(*fame)


@pytest.mark.parametrize("size", [1, 2])
def test_tiny_populations_and_genomes_work(size):
    toolbox = real_toolbox(dim=1)
    every_hook = [hooks.ShakeRegicide(1), hooks.AdaptiveShakeRegicide(-5, 5), hooks.Diversity()]
    arguments = (toolbox.population(size), toolbox, 0.5, 0.5, None)
    population, log = algorithms.eaSimple(
        *arguments, verbose=False, hooks=every_hook, max_evals=200
    )
    assert len(population) == size
    assert log.best == pytest.approx([1], abs=1e-3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"hoks": []}, "hoks"),
        ({"hooks": [hooks.ShakeRegicide]}, "class ShakeRegicide"),
        ({"hooks": [3]}, "hooks holds 3"),
        ({"max_evals": 19}, "at least 20"),
        ({"max_evals": 0}, "max_evals"),
        ({"elite": 21}, "elite"),
        ({"ngen": None}, "never end"),
        ({"ngen": -1}, "ngen"),
        ({"checkpoint_every": 2}, "checkpoint=path"),
    ],
)
def test_bad_arguments_cost_no_evaluation(keywords, message):
    toolbox = real_toolbox()
    calls = count_calls(toolbox)
    with pytest.raises((TypeError, ValueError), match=message):
        run("eaSimple", toolbox, **keywords)
    assert calls == []


def test_sizes_too_small_name_the_minimum():
    toolbox = real_toolbox(dim=1)
    with pytest.raises(ValueError, match="at least 1"):
        algorithms.eaSimple([], toolbox, 0.5, 0.5, 1)
    with pytest.raises(ValueError, match="at least 2"):
        algorithms.eaMuPlusLambda(toolbox.population(1), toolbox, 1, 4, 0.5, 0.5, 1)
    with pytest.raises(ValueError, match="lambda_ must be between 5"):
        algorithms.eaMuCommaLambda(toolbox.population(5), toolbox, 5, 4, 0.5, 0.5, 1)
    toolbox.register("mate", tools.cxTwoPoint)
    with pytest.raises(ValueError, match="at least 2 genes"):
        algorithms.eaSimple(toolbox.population(4), toolbox, 0.5, 0.5, 1)


def test_stepping_through_equals_running():
    toolbox = real_toolbox()
    random.seed(2)
    expected, _ = run("eaSimple", toolbox, 4)
    random.seed(2)
    arguments = (toolbox.population(20), toolbox, 0.5, 0.4, 99)
    for state in algorithms.iterate(algorithms.eaSimple, *arguments, verbose=False):
        if state.gen == 4:
            break
    assert state.population == expected
    assert state.logbook.stop_reason == "stopped by the caller"


def test_a_registered_loop_maps_over_islands_in_other_processes():
    toolbox = real_toolbox()
    every_hook = [hooks.ShakeRegicide(2), hooks.AdaptiveShakeRegicide(-5, 5), hooks.Stagnation(9)]
    toolbox.register(
        "evolve", algorithms.eaSimple, toolbox=real_toolbox(), cxpb=0.5, mutpb=0.2, ngen=3,
        verbose=False, hooks=every_hook,
    )  # fmt: skip
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.map(toolbox.evolve, [toolbox.population(8) for _ in range(2)])
    for population, log in pickle.loads(pickle.dumps(results)):
        assert (len(population), len(log), log.stop_reason[:9]) == (8, 4, "completed")
        assert log.best.fitness.values == bowl(log.best)


def test_progress_in_a_log_file_is_plain_lines(capsys):
    random.seed(1)
    quiet, _ = run("eaSimple", real_toolbox())
    random.seed(1)
    shown, _ = run("eaSimple", real_toolbox(), progress=True)
    out, err = capsys.readouterr()
    assert genes(shown) == genes(quiet)
    assert (out, err.count("\n"), "\r" in err, "10/10" in err) == ("", 1, False, True)


def test_progress_shows_a_tiny_best_value_whole(capsys):
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda each: 1.2345678912345e-20)
    run("eaSimple", toolbox, progress=True)
    assert "best 1.23457e-20" in capsys.readouterr().err


def test_importing_loads_nothing_heavy():
    code = "import sys, deap_srh.distributed, deap_srh.study; print(*sys.modules)"
    loaded = set(python("-c", code).stdout.split())
    assert "deap_srh" in loaded
    assert not loaded & {"scoop", "scipy", "matplotlib", "tqdm"}
