"""`on_error`, `cache`, `timeout` and Ctrl-C. tests/distributed has them on pools."""

import math
import os
import pickle
import random
import signal
import sys
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import Pool

import numpy as np
import pytest
from pool_cases import SolverError, evolve, hang, solve
from support import Counted, bowl, genes, individual_class, real_toolbox

from deap_srh import algorithms, base, minimize, tools
from deap_srh.space import Choice, Integer

pytestmark = pytest.mark.filterwarnings("ignore:the objective failed")


def fragile(x):
    return sys.exit() if x[0] > 3.5 else 1 / 0 if x[0] > 2 else bowl(x)


def noisy(x):
    return np.random.rand()


def awkward(x):
    raise SolverError(3, "mesh failed")


def bits_toolbox(calls):
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda bits: calls.append(tuple(bits)) or sum(bits))
    toolbox.register("mate", tools.cxOnePoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.3)
    random.seed(1)
    return toolbox, [individual_class()(random.choices([0, 1], k=6)) for _ in range(10)]


@pytest.mark.parametrize("weight", [-1.0, 2.0])
def test_failures_rank_last_and_are_listed(weight):
    with pytest.warns(RuntimeWarning, match="logbook.failures") as caught:
        population, log = evolve(fragile, ngen=0, weight=weight, on_error="worst")
    failed = [each for each in population if each[0] > 2]
    assert len(caught) == 1
    assert {each.fitness.wvalues for each in failed} == {(-math.inf,)}
    assert [each["point"] for each in log.failures] == genes(failed)
    assert log.select("failed") == [len(failed)]
    assert all("in fragile" in each["traceback"] for each in log.failures)
    assert pickle.loads(pickle.dumps(log)).failures == log.failures


@pytest.mark.parametrize("workers", [None, 2])
def test_in_a_vectorized_call_a_point_costs_only_itself(workers):
    keywords = {"on_error": "worst", "popsize": 70, "max_evals": 140}
    together = solve(lambda rows: [*map(fragile, rows)], workers, vectorized=True, **keywords)
    assert together.logbook == solve(fragile, None, **keywords).logbook
    toolbox = real_toolbox()
    toolbox.register("evaluate_batch", lambda many: [*map(fragile, many)])
    population, log = algorithms.eaSimple(
        toolbox.population(70), toolbox, 0, 0, 0, verbose=False, on_error="worst", workers=workers
    )
    assert len(log.failures) == sum(each[0] > 2 for each in population)


@pytest.mark.parametrize("x0", [None, [[4, 4]] * 10])
def test_a_failure_is_worse_than_a_broken_constraint(x0):
    result = solve(
        fragile, None, method="auto", max_evals=300, x0=x0, on_error="worst",
        constraints=lambda x: [3 - x[0], x[1]],
    )  # fmt: skip
    assert result.x[0] <= 2
    assert 1 <= result.constr_violation < 3


def test_a_run_of_nothing_but_failures_says_so():
    result = solve(awkward, None, on_error="worst", method="auto", max_evals=100)
    assert (result.success, result.nfail) == (False, 100)
    assert "mesh failed" in result.message


@pytest.mark.parametrize("workers", [None, 2])
def test_failures_and_noise_survive_a_resume(workers):
    def objective(x):
        return fragile(x)[0] + (noisy(x) * 1e-3 if workers else 0)

    keywords = {"workers": workers, "on_error": "worst", "cache": True}
    evolve(objective, 2, checkpoint="run.ckpt", **keywords)
    resumed, whole = (
        evolve(objective, 5, checkpoint="run.ckpt", **keywords),
        evolve(objective, 5, **keywords),
    )
    assert (genes(resumed[0]), resumed[1]) == (genes(whole[0]), whole[1])
    assert resumed[1].failures == whole[1].failures != []


def test_sys_exit_is_a_failure_unless_a_signal_handler_calls_it():
    for run in (lambda: solve(lambda x: sys.exit(), None), lambda: evolve(lambda x: sys.exit())):
        with pytest.raises(RuntimeError, match=r"the objective called sys.exit\(\)"):
            run()
    previous = signal.signal(signal.SIGUSR1, lambda *_: sys.exit(7))
    try:
        with pytest.raises(SystemExit):
            solve(lambda x: os.kill(os.getpid(), signal.SIGUSR1), None, on_error="worst")
    finally:
        signal.signal(signal.SIGUSR1, previous)


@pytest.mark.parametrize("on_error", ["raise", "worst"])
def test_ctrl_c_carries_the_result(on_error):
    def interrupting(x):
        if len(counted.calls) % 25 == 0:
            signal.raise_signal(signal.SIGINT)
        return bowl(x)

    counted = Counted(interrupting)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(counted, None, on_error=on_error)
    result = caught.value.result
    assert (result.nfev, result.message) == (20, "interrupted")
    assert result.fun == min(bowl(x)[0] for x in counted.calls[:20])
    with pytest.raises(KeyboardInterrupt) as caught:
        evolve(counted, 9, on_error=on_error)
    population, log = caught.value.result
    assert log.best.fitness >= max(each.fitness for each in population)


def test_the_cache_changes_only_the_number_of_calls():
    ends = []
    for cache in (False, True):
        toolbox, population = bits_toolbox(calls := [])
        _, log = algorithms.eaSimple(population, toolbox, 0.5, 0.5, 20, verbose=False, cache=cache)
        ends.append(genes(population))
    assert ends[0] == ends[1]
    assert len(calls) == len(set(calls)) == sum(log.select("nevals"))


@pytest.mark.parametrize(("budget", "reason"), [(25, "budget"), (99, "no new genotype")])
def test_a_cached_run_spends_its_budget_or_runs_out_of_genotypes(budget, reason):
    toolbox, population = bits_toolbox(calls := [])
    with algorithms.attach(toolbox, cache=True, max_evals=budget) as run:
        population = run.start(population)
        for _ in run.generations():
            population = algorithms.varAnd(population, toolbox, 0, 1)
            for child in population:
                child.fitness.values = (toolbox.evaluate(child),)
            toolbox.map(toolbox.evaluate, population)
            run.state.fitnesses(population * 50 * (len(calls) == 64))
            population = run.step(population)
    assert len(calls) == len(set(calls)) == run.state.nevals
    assert budget - len(population) < len(calls) <= budget if budget < 64 else len(calls) == 64
    assert reason in run.logbook.stop_reason


def test_the_cache_under_minimize():
    calls, space = [], {"n": Integer(0, 30), "kind": Choice("ab")}
    result = minimize(
        lambda x: calls.append(str(x)) or x["n"], space, method="de", popsize=20, max_evals=25,
        seed=1, cache=True,
    )  # fmt: skip
    assert len(calls) == len(set(calls)) == result.nfev == 25


def test_a_timeout_needs_no_workers():
    result = solve(
        lambda x: hang() if x[0] == 4.25 else 0, None,
        x0=[4.25, 0], max_evals=10, timeout=0.5, on_error="worst",
    )  # fmt: skip
    assert [each["kind"] for each in result.failures] == ["timeout"]


def test_a_pool_of_the_users_own():
    with Pool(2) as pool:
        assert solve(noisy, pool.map).logbook == solve(noisy, 1).logbook
        assert solve(fragile, pool.imap, on_error="worst").nfail
        with pytest.raises(SolverError, match="mesh failed"):
            solve(awkward, pool.map)
    with ThreadPoolExecutor(2) as pool:
        assert genes(evolve(bowl, workers=pool.map)[0]) == genes(evolve(bowl)[0])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"on_error": "ignore"}, "raise, worst"),
        ({"timeout": 0}, "timeout must be above 0"),
        ({"timeout": 1, "workers": lambda f, items: map(f, items)}, "pass workers=N"),
        ({"cache": "file.db"}, "True or False"),
        ({"workers": 1.5}, "workers"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        evolve(bowl, **keywords)


class OneSlot:
    __slots__ = "value"

    def __init__(self, value):
        self.value = value

    def __int__(self):
        return self.value


@pytest.mark.parametrize(
    ("container", "gene"), [(list, OneSlot), (list, np.longdouble), (bytearray, int), (deque, int)]
)
def test_the_cache_tells_unusual_genotypes_apart(container, gene):
    class Individual(container):
        def __init__(self, genes):
            super().__init__(genes)
            self.fitness, self.age = individual_class()().fitness, 0

    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda individual: (int(individual[0]),))
    with algorithms.attach(toolbox, cache=True) as run:
        population = run.start([Individual([gene(value)]) for value in (0, 1, 2, 1)])
    assert [each.fitness.values[0] for each in population] == [0, 1, 2, 1]
    assert run.logbook[0]["nevals"] == 3
