"""What any pool must do. Each case takes the `workers=` argument, which stands for two workers.

`pool_cases.py NAME...` runs cases on SCOOP, and prints a JSON object of their tracebacks.
"""

import ctypes
import json
import os
import random
import signal
import subprocess
import sys
import threading
import time
import traceback
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import pytest
from support import bowl, genes, real_toolbox, wait_until

from deap_srh import algorithms, creator, hooks, minimize
from deap_srh.distributed import ScoopMap

BOX = [(-5, 5)] * 2
CASES = {}
MODULES_GENERATOR = np.random.default_rng(0)


def case(function):
    CASES[function.__name__] = function
    return function


def solve(function, workers, **keywords):
    keywords = {"method": "de", "popsize": 10, "max_evals": 30, "seed": 1} | keywords
    return minimize(function, BOX, workers=workers, **keywords)


def evolve(evaluate, ngen=3, weight=-1.0, **keywords):
    random.seed(1)
    toolbox = real_toolbox(weight=weight, dim=2)
    toolbox.register("evaluate", evaluate)
    population = toolbox.population(12)
    return algorithms.eaSimple(population, toolbox, 0.5, 0.5, ngen, verbose=False, **keywords)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def crash():
    import faulthandler

    faulthandler.disable()
    os.kill(os.getpid(), signal.SIGSEGV)


def hang():
    """In compiled code that holds the GIL, and takes up its wait again after any signal."""
    mutex = ctypes.create_string_buffer(64)
    for _ in range(2):
        ctypes.PyDLL(None).pthread_mutex_lock(mutex)


class SolverError(Exception):
    def __init__(self, code, text):
        super().__init__(f"{code}: {text}")
        self.code, self.lock = code, threading.Lock()


@case
def loops_give_the_serial_result(workers):
    def evaluate(individual):
        return bowl(creator.Individual(individual))

    helpers = [hooks.ShakeRegicide(2)]
    serial, pooled = (evolve(evaluate, hooks=helpers, workers=each) for each in (None, workers))
    assert (genes(serial[0]), serial[1]) == (genes(pooled[0]), pooled[1])


@case
def noise_follows_the_seed_and_not_the_pool(workers):
    def noisy(x):
        return np.random.rand() + random.random()

    alone, pooled = (solve(noisy, each) for each in (1, workers))
    assert alone.logbook == pooled.logbook != solve(noisy, workers, seed=2).logbook
    assert len(set(pooled.population_energies)) == 10
    assert genes(evolve(noisy, workers=1)[0]) == genes(evolve(noisy, workers=workers)[0])


@case
def an_objectives_own_generators_do_not_repeat(workers):
    own, gauss = np.random.default_rng(0), random.gauss
    for noisy in (lambda x: own.random(), lambda x: gauss(0, 1), from_the_module):
        draws = [solve(noisy, each, max_evals=10).population_energies for each in (3, workers)]
        assert len(set(draws[0])) == 10
        assert draws[0].tolist() == draws[1].tolist()


def from_the_module(x):
    return MODULES_GENERATOR.random()


@case
def an_exception_arrives_with_its_class_text_traceback_and_point(workers):
    def mesh(x):
        raise SolverError(3, "mesh failed")

    with pytest.raises(SolverError, match="3: mesh failed") as caught:
        solve(mesh, workers, x0=[[1.5, 2.5]] * 10)
    assert caught.value.code == 3
    assert "in mesh" in str(caught.value.__cause__)
    assert "[1.5, 2.5]" in str(caught.value.__cause__)
    with pytest.raises(RuntimeError, match=r"sys.exit\(0\)"):
        solve(lambda x: sys.exit(0), workers)


@case
def a_dead_workers_work_is_sent_again(workers):
    flag = Path("died once").absolute()

    def fragile(x):
        if abs(x - 1).max() < 2 and not flag.exists():
            flag.touch()
            os._exit(1)
        return bowl(x)

    assert solve(fragile, workers, max_evals=200).logbook == solve(bowl, 1, max_evals=200).logbook
    assert flag.exists()


@case
def a_point_that_kills_workers_is_named_and_the_pool_lives_on(workers):
    with pytest.raises(RuntimeError, match=r"died while evaluating .*4\.25.*signal 11"):
        solve(lambda x: crash() if x[0] == 4.25 else 0, workers, x0=[4.25, 0])
    assert solve(bowl, workers).nfev == 30


@case
def a_hang_ends_at_the_timeout_with_the_programs_that_it_started(workers):
    note = Path("simulator").absolute()

    def stuck(x):
        if x[0] == 4.25:
            ways = [{}, {"start_new_session": True, "env": {"PATH": os.environ["PATH"]}}]
            ids = [subprocess.Popen(["sleep", "300"], **way).pid for way in ways]
            daemon = "sleep 300 >/dev/null & echo $!"  # its parent ends at once
            ids.append(int(subprocess.check_output(daemon, shell=True, start_new_session=True)))
            note.write_text(" ".join(map(str, [os.getpid(), *ids])))
            hang()
        return 0

    with pytest.raises(TimeoutError, match=r"4\.25.*timeout=1 s"):
        solve(stuck, workers, x0=[4.25, 0], timeout=1)
    wait_until(lambda: all(is_gone(int(pid)) for pid in note.read_text().split()))


@case
def the_optimum_is_found_though_a_tenth_of_the_space_fails(workers):
    faults = {"raised": lambda: 1 / 0, "died": crash, "timeout": hang}
    for kind, fault in faults.items():
        with pytest.warns(RuntimeWarning, match="rank last"):
            result = solve(
                lambda x, fault=fault: fault() if x[0] > 4 else bowl(x),
                workers, method="auto", batch=8, max_evals=200, x0=[4.5, 0],
                on_error="worst", timeout=0.5 if kind == "timeout" else None,
            )  # fmt: skip
        assert result.fun < 1e-3
        assert result.nfail == sum(result.logbook.select("failed")) > 0
        assert any(each["kind"] == kind and each["point"][0] == 4.5 for each in result.failures)


@case
def a_change_that_a_hook_makes_reaches_the_workers(workers):
    penalty = [0]

    def raise_penalty(state):
        penalty[0] = -state.gen - 1

    assert solve(lambda x: penalty[0], workers, hooks=[raise_penalty]).fun == -2


@case
def large_data_travels_once_unless_it_changes(workers):
    table, penalty, twin = np.zeros((50_000, 3)), [0], np.zeros((50_000, 3))
    columns, sizes = table[:, 1:], []

    class Plan(list):
        def cost(self):
            twin[7, 1] = 100  # equal arrays stay two arrays
            return (columns[7, 0] + table[7, 1] + penalty[0],)

    def change(state):
        penalty[0] -= 1
        if state.gen == 3:
            table[7, 1] = -10

    def counted(pipe, data, send=Connection.send_bytes):
        sizes.append(len(data))
        send(pipe, data)

    toolbox = real_toolbox(Plan)
    toolbox.register("evaluate", lambda plan: plan.cost())
    with mock.patch.object(Connection, "send_bytes", counted):
        _, log = algorithms.eaSimple(
            toolbox.population(8), toolbox, 0, 1, 12, verbose=False, hooks=[change], workers=workers
        )
    assert log.best.fitness.values == (-32,)
    assert table.nbytes < sum(sizes) < 2 * 3.2 * table.nbytes  # two arrays and a change, for each


@case
def what_evaluate_does_to_its_individual_comes_back(workers):
    def repair(individual):
        individual[0] = individual.first = round(individual[0])
        return bowl(individual)

    serial, pooled = (evolve(repair, workers=each)[0] for each in (None, workers))
    assert serial == pooled and [each.first for each in pooled] == [each[0] for each in serial]


@case
def an_idle_pool_is_noticed_once(workers):
    with pytest.warns(RuntimeWarning, match="pass batch=2") as caught:
        solve(bowl, workers, method="auto", batch=1, max_evals=80)
    # From 3.12 on, Python adds its own warning about a fork beside pytest's threads.
    assert [each.category for each in caught].count(RuntimeWarning) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        solve(bowl, workers, method="auto", batch=4, max_evals=120)


@case
def a_hand_written_loop_uses_the_pool(workers):
    origin, toolbox = os.getpid(), real_toolbox(dim=2)

    def evaluate(individual):
        return 1 / 0 if os.getpid() == origin or individual[0] > 3 else bowl(individual)

    toolbox.register("evaluate", evaluate)
    random.seed(1)
    with algorithms.attach(toolbox, workers=workers, on_error="worst", max_evals=80) as run:
        population = run.start(toolbox.population(20))
        for _ in run.generations():
            children = algorithms.varAnd(population, toolbox, 0, 1)
            results = [toolbox.evaluate(children[0]), *toolbox.map(toolbox.evaluate, children[1:])]
            for child, values in zip(children, results, strict=True):
                child.fitness.values = values
            population = run.step(children)
    assert run.state.nevals == 80
    assert run.logbook.failures
    assert all(each["point"][0] > 3 for each in run.logbook.failures)


@case
def a_free_worker_gets_a_point_while_another_is_slow(workers):
    done = Path("done").absolute()
    done.write_text("")

    def uneven(x):
        if x[0] == 4.25:  # the very first point
            wait_until(lambda: len(done.read_text()) == 59)
        with done.open("a") as file:
            file.write(".")
        return bowl(x)

    keywords = {"method": "auto", "popsize": None, "max_evals": 60, "asynchronous": True}
    result = solve(uneven, workers, x0=[4.25, 0], **keywords)
    assert result.nfev == len(done.read_text()) == 60 and result.fun < 0.1


@case
def an_asynchronous_run_outlives_its_failures(workers):
    faults = {4.1: lambda: 1 / 0, 4.2: crash, 4.3: hang}
    keywords = {"method": "auto", "max_evals": 40, "asynchronous": True, "timeout": 1}
    keywords["x0"] = [[first, 0] for first in faults]

    def fragile(x):
        return faults.get(x[0], lambda: bowl(x))()

    with pytest.warns(RuntimeWarning, match="rank last"):
        result = solve(fragile, workers, on_error="worst", **keywords)
    assert result.nfev == 40 and result.nfail == sum(result.logbook.select("failed"))
    kinds = {each["point"][0]: each["kind"] for each in result.failures}
    assert kinds == {4.1: "raised", 4.2: "died", 4.3: "timeout"}
    with pytest.raises(ZeroDivisionError):
        solve(fragile, workers, **keywords)


def slow_bowl(x):
    """It notes each call. The first point is not done while the file `hold` exists."""
    while x[0] == 4.25 and Path("hold").exists():
        time.sleep(0.01)
    time.sleep(0.01)
    with open("calls", "a") as file:
        file.write(f"{os.getpid()} {x.tolist()}\n")
    return bowl(x)


def journaled(workers):
    return solve(slow_bowl, workers, x0=[4.25, 0], checkpoint="run.ckpt")


if __name__ == "__main__":
    import pool_cases  # so that its functions travel by name, as under pytest

    verdicts = dict.fromkeys(sys.argv[1:], "")
    for name in verdicts:
        try:
            getattr(pool_cases, name)(ScoopMap())
        except BaseException:
            verdicts[name] = traceback.format_exc()
    print(json.dumps(verdicts))
