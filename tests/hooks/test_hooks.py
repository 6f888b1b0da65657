import math
import random

import numpy as np
import pytest
from deap import benchmarks as deap_benchmarks
from deap import cma
from support import CONTAINERS, bowl, count_calls, genes, individual_class, real_toolbox

from deap_srh import algorithms, benchmarks, hooks, minimize, tools


def run(toolbox, *every_hook, ngen=20, population=None, **keywords):
    population = population or toolbox.population(20)
    return algorithms.eaSimple(
        population, toolbox, 0.5, 0.3, ngen, verbose=False, hooks=every_hook, **keywords
    )


@pytest.mark.parametrize("weight", [1.0, -1.0, 3.0, -0.1])
def test_target_stops_in_the_generation_that_meets_it(weight):
    toolbox, value = real_toolbox(weight=weight), [0.1 - np.sign(weight)]
    toolbox.register("evaluate", lambda each: value[0])

    def improve_after_generation_2(state):
        value[0] = 0.1 if state.gen == 2 else value[0]

    _, log = run(toolbox, hooks.Target(0.1), improve_after_generation_2)
    assert log.select("gen") == [0, 1, 2, 3]
    assert log.best.fitness.wvalues == (0.1 * weight,)
    assert "target" in log.stop_reason


def test_a_warning_points_at_the_users_line():
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda each: (math.nan,))
    with pytest.warns(RuntimeWarning, match="NaN") as caught:
        run(toolbox, ngen=0)
    assert [each.filename for each in caught] == [__file__]


class Tile:
    def __init__(self, colour):
        self.colour = colour


def test_diversity_takes_copies_of_objects_for_the_same_genes():
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda tiles: (0,))
    population = [individual_class()([Tile(n % 2), Tile(0)]) for n in range(8)]
    _, log = run(toolbox, hooks.Diversity(), ngen=0, population=population)
    assert log.select("diversity") == [2 / 8]


def to_target(loop, value, **keywords):
    """The logbook and each value evaluated, with the adaptive hook."""
    random.seed(1)
    values, toolbox = [], real_toolbox()
    toolbox.register("evaluate", lambda x: values.append(bowl(x)[0]) or bowl(x))
    keywords |= {"hooks": [hooks.AdaptiveShakeRegicide(batch=2), hooks.Target(value)]}
    keywords |= {"max_evals": 3000}
    if loop == "minimize":
        settings = {"method": "de", "popsize": 20, "seed": 1}
        return minimize(toolbox.evaluate, [(-5, 5)] * 4, **settings, **keywords).logbook, values
    population = toolbox.population(20)
    if loop == "eaSimple":
        _, log = algorithms.eaSimple(population, toolbox, 0.5, 0.3, None, verbose=False, **keywords)
        return log, values
    attached = algorithms.attach(toolbox, **keywords)
    population = attached.start(population)
    for _ in attached.generations():
        parents = toolbox.select(population, 20)
        population = attached.step(algorithms.varAnd(parents, toolbox, 0.5, 0.3))
    return attached.logbook, values


@pytest.mark.filterwarnings("ignore:resuming")
@pytest.mark.parametrize("loop", ["eaSimple", "attach", "minimize"])
def test_a_target_ends_the_adaptive_hook_between_batches(loop):
    log, values = to_target(loop, 1e-4, checkpoint="run.ckpt")
    assert min(values[-2:]) <= 1e-4 < min(values[:-2])
    assert (sum(log.select("nevals")), log.stop_reason[:7]) == (len(values), "reached")
    again, checked = to_target(loop, 1e-4, checkpoint="run.ckpt")
    assert (again, again.stop_reason) == (log, log.stop_reason)
    assert len(checked) <= 4
    assert to_target(loop, 1e-9, checkpoint="run.ckpt")[0] == to_target(loop, 1e-9)[0]


@pytest.mark.parametrize("weight", [1.0, -1.0])
@pytest.mark.parametrize("value", [0, -7, math.inf, -math.inf])
def test_stagnation_is_not_reset_by_regicide_or_by_reuse(weight, value):
    toolbox, rule = real_toolbox(weight=weight), hooks.Stagnation(3)
    toolbox.register("evaluate", lambda each: value)
    for _ in range(2):
        _, log = run(toolbox, rule, hooks.ShakeRegicide(1))
        assert (log[-1]["gen"], log.stop_reason[:10]) == (3, "stagnation")


@pytest.mark.parametrize(("tol", "last"), [(3.5, 3), (2.5, 20)])
def test_small_gains_add_up_against_tol(tol, last):
    toolbox, level = real_toolbox(weight=2.0), [0]
    toolbox.register("evaluate", lambda each: level[0])
    _, log = run(toolbox, hooks.Stagnation(3, tol), lambda state: level.insert(0, state.gen + 1))
    assert log[-1]["gen"] == last


def test_time_limit():
    assert len(run(real_toolbox(), hooks.TimeLimit(0))[1]) == 1
    assert len(run(real_toolbox(), hooks.TimeLimit(1e6))[1]) == 21


def test_shake_regicide_is_counted_and_the_slain_leader_is_remembered():
    toolbox, fame, mapped = real_toolbox(), tools.HallOfFame(1), []
    toolbox.register("map", lambda f, items: mapped.append(len(items)) or map(f, items))
    toolbox.register("select", lambda population, k: population)
    calls, every_hook = count_calls(toolbox), [hooks.Diversity(), hooks.ShakeRegicide(4)]
    population, log = algorithms.eaSimple(
        toolbox.population(20), toolbox, 0, 0, 8, None, fame, False, hooks=every_hook
    )
    assert log.select("nevals") == [20, 0, 0, 0, 21, 0, 0, 0, 21]
    assert mapped == [20, 20, 1, 20, 1]
    assert log.select("events")[3:5] == ["", "shake+regicide"]
    assert log[-1]["diversity"] == pytest.approx(np.std(population, axis=0).mean())
    assert fame[0].fitness.values == log.best.fitness.values == min(map(bowl, calls))


@pytest.mark.parametrize("style", ["takes it", "bound", "closure", "returns a list"])
def test_a_users_own_shake_is_called_and_counted(style):
    toolbox = real_toolbox()
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.2)
    toolbox.register("evaluate", lambda tour: (float(abs(np.diff(tour)).sum()),))
    calls = count_calls(toolbox)

    def shake(population, toolbox):
        for slot in range(3):
            population[slot] = individual_class()(random.sample(range(6), 6))
            population[slot].fitness.values = toolbox.evaluate(population[slot])

    arguments = {
        "takes it": (shake, {}),
        "bound": (shake, {"toolbox": toolbox}),
        "closure": (lambda population: shake(population, toolbox), {}),
        "returns a list": (
            lambda old: [individual_class()(each) for each in old[:3]] + old[3:],
            {},
        ),
    }[style]
    toolbox.register("shake", arguments[0], **arguments[1])
    toolbox.register("regicide", lambda population, toolbox: population)
    tours, evaluate = (
        [individual_class()(random.sample(range(6), 6)) for _ in range(8)],
        toolbox.evaluate,
    )
    _, log = algorithms.eaSimple(
        tours, toolbox, 0, 0, 2, verbose=False, hooks=[hooks.ShakeRegicide(1)]
    )
    assert log.select("nevals") == [8, 3, 3]
    assert len(calls) == 14
    assert toolbox.evaluate is evaluate


def test_our_operators_registered_by_the_user_keep_their_settings():
    toolbox = real_toolbox()
    toolbox.register("shake", tools.shake, toolbox=toolbox, low=2, up=2)
    calls = count_calls(toolbox)
    _, log = run(toolbox, hooks.ShakeRegicide(1), ngen=1)
    assert len(calls) == sum(log.select("nevals"))
    assert (np.array(calls[-21:-1]) == 2).all()


@pytest.mark.parametrize(
    ("hook", "kind"),
    [
        (hooks.ShakeRegicide(), individual_class(set)),
        (hooks.ShakeRegicide(), individual_class(list, (1.0, 1.0))),
        (hooks.AdaptiveShakeRegicide(0, 1), individual_class(set)),
    ],
)
def test_an_unfit_genotype_is_refused_before_any_evaluation(hook, kind):
    toolbox = real_toolbox()
    calls = count_calls(toolbox)
    with pytest.raises((TypeError, ValueError), match=r"flat sequences|one objective"):
        run(toolbox, hook, population=[kind([0.5, 0.7]) for _ in range(4)])
    assert calls == []


def test_cycle_mutation_sets_indpb_and_restores_the_toolbox():
    toolbox, used = real_toolbox(), []
    toolbox.register(
        "mutate", lambda each, indpb, tag: (used.append((indpb, tag)) or each,), indpb=9, tag=1
    )
    algorithms.eaSimple(
        toolbox.population(1), toolbox, 0, 1, 5, verbose=False, hooks=hooks.CycleMutation(4, 0.8)
    )
    assert used == [(0.8, 1), (0.2, 1), (0, 1), (0.2, 1), (0.8, 1)]
    assert toolbox.mutate.keywords["indpb"] == 9
    toolbox.register("mutate", lambda each: (each,))
    with pytest.raises(TypeError, match="indpb"):
        run(toolbox, hooks.CycleMutation())


def test_the_archive_is_the_best_and_its_neighbours():
    toolbox, seen = real_toolbox(), []
    broods = iter([[50, 60, 70, 80], [9, 40, 1, 30], [50, 60, 70, 80]])
    toolbox.register(
        "select", lambda population, k: [individual_class()([x]) for x in next(broods)]
    )
    population = [individual_class()([x]) for x in (3, -2, 6, 20)]
    every_hook = [
        hooks.NeighbourArchive(2),
        lambda state: seen.append(sorted(np.ravel(state.population))),
    ]
    algorithms.eaSimple(population, toolbox, 0, 0, 3, verbose=False, hooks=every_hook)
    assert seen[1:] == [[3, 6, 50, 60], [1, 9, 30, 40], [1, 3, 50, 60]]


def test_diversity_of_sets_is_the_share_of_distinct_members():
    toolbox = real_toolbox()
    population = [individual_class(set)(each) for each in ([1, 2], [2, 1], [3], [4])]
    assert run(toolbox, hooks.Diversity(), ngen=0, population=population)[1][0]["diversity"] == 0.75


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("container", CONTAINERS.values())
@pytest.mark.parametrize(
    ("weight", "centre", "scale"), [(-1.0, 0, 1), (2.0, 500, 1e-3), (-1.0, 0, 1e3)]
)
def test_the_adaptive_hook_solves_a_rotated_valley_in_any_units(container, weight, centre, scale):
    valley, low, up = (
        benchmarks.get("schwefel12", 5, shift=1, rotate=1),
        centre - scale,
        centre + scale,
    )
    toolbox, kind = real_toolbox(container, weight), individual_class(container, (weight,))
    toolbox.register(
        "evaluate", lambda x: -np.sign(weight) * valley((np.array(x) - centre) / scale * 100)[0]
    )
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutPolynomialBounded, eta=20, low=low, up=up, indpb=0.2)
    calls, ends = count_calls(toolbox), []
    for every_hook in ([], [hooks.AdaptiveShakeRegicide(low, up)]):
        population = [kind(np.random.uniform(low, up, 5)) for _ in range(20)]
        run(toolbox, *every_hook, ngen=None, population=population, max_evals=2000)
        ends.append(abs(tools.selBest(population, 1)[0].fitness.values[0]))
    assert ends[1] < 1e-6 < 1e-2 < ends[0]
    assert low <= np.min(calls) <= np.max(calls) <= up


def test_the_adaptive_hook_evaluates_in_batches_and_follows_the_seed():
    toolbox, sizes, ends = real_toolbox(dim=10), [], []
    toolbox.register("evaluate", deap_benchmarks.rastrigin)
    toolbox.register("map", lambda f, items: sizes.append(len(items)) or map(f, items))
    for _ in range(2):
        random.seed(1)
        population, log = run(
            toolbox, hooks.AdaptiveShakeRegicide(-4, 6), hooks.Diversity(), ngen=100
        )
        ends.append(genes(population))
    assert ends[0] == ends[1]
    assert sizes.count(1) < 0.1 * sum(sizes)
    assert {"polish", "scan", "shake", "handover"} <= set("+".join(log.select("events")).split("+"))


def test_the_adaptive_hook_gives_way_to_a_host_that_pays():
    """Without `ngen` the host's children keep their genes, so their gains are its own."""
    shares = []
    for host_improves in (True, False):
        toolbox, level = real_toolbox(), [0.0]
        toolbox.register("evaluate", lambda each, level=level: level[0])

        def drift(state, level=level, step=host_improves):
            level[0] -= step  # the next to evaluate is the host

        _, log = run(toolbox, hooks.AdaptiveShakeRegicide(-5, 5), drift, ngen=None, max_evals=4000)
        shares.append(sum(log.select("nevals")) / len(log))
    assert shares[0] < shares[1] / 2


def test_the_adaptive_hook_does_not_derail_a_strategy():
    toolbox, strategy = real_toolbox(), cma.Strategy([-4.0] * 4, 1e-6)
    toolbox.register("generate", strategy.generate, individual_class())
    toolbox.register("update", strategy.update)
    _, log = algorithms.eaGenerateUpdate(
        toolbox, 20, verbose=False, hooks=[hooks.AdaptiveShakeRegicide(-5, 5)]
    )
    assert log.best.fitness.values[0] < 1e-9
    assert strategy.sigma < 1


def test_a_hook_written_for_deap_works_under_minimize():
    def plant(state):
        twin = state.toolbox.clone(state.population[0])
        twin[:] = [1.0, 99.0]
        del twin.fitness.values
        state.population[-1] = state.evaluate([twin])[0]
        state.population[0] = [1.0, 1.0]
        state.stop("planted")

    result = minimize(bowl, [(-5, 5)] * 2, method="ep-cauchy", popsize=5, hooks=[plant])
    assert (result.nfev, result.fun, result.message) == (7, 0, "planted")
    assert result.population[-1].tolist() == [1, 5]
