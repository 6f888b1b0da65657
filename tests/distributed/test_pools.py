"""One set of cases for local and SCOOP workers, and what only local ones have."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
from pool_cases import CASES, evolve, is_gone, journaled, solve
from support import TESTS, bowl, python, start, wait_until

LAUNCH = ("-m", "deap_srh", "launch", "-n", 2, TESTS / "pool_cases.py")
pytestmark = pytest.mark.filterwarnings("ignore:the objective failed")


@pytest.mark.parametrize("name", CASES)
def test_on_local_workers(name):
    before = psutil.Process().children(recursive=True)
    CASES[name](2)
    assert set(psutil.Process().children(recursive=True)) <= set(before)


@pytest.mark.slow
def test_on_scoop():
    finished = python(*LAUNCH, *CASES)
    assert finished.stdout.endswith("}\n"), finished.stderr
    verdicts = json.loads(finished.stdout.splitlines()[-1])
    assert verdicts == dict.fromkeys(CASES, ""), "\n".join(verdicts.values())


@pytest.mark.parametrize("pool", ["local", pytest.param("scoop", marks=pytest.mark.slow)])
def test_a_kill_of_the_origin_loses_only_what_was_in_flight(pool):
    def calls():
        lines = Path("calls").read_text().splitlines() if Path("calls").exists() else []
        return [line.split(" ", 1) for line in lines]

    Path("hold").touch()
    local = ("-c", "import pool_cases; pool_cases.journaled(2)")
    with start(*(local if pool == "local" else (*LAUNCH, "journaled"))) as process:
        try:
            wait_until(lambda: len(calls()) == 9)  # all but the first point, which is still held
            processes = psutil.Process(process.pid).children(recursive=True)
            origin = next((each for each in processes if "origin" in each.cmdline()), process)
            wait_until(lambda: is_at_rest(origin.pid))
            os.kill(origin.pid, signal.SIGKILL)
            wait_until(lambda: all(is_gone(each.pid) for each in processes))
        finally:
            process.kill()
    Path("hold").unlink()
    resumed = journaled(3)
    points = [point for _, point in calls()]
    assert len(points) <= 30 + 4  # the check of the problem, and a result that was on its way
    assert resumed.logbook == solve(bowl, None, x0=[4.25, 0]).logbook


def is_at_rest(pid):
    return psutil.Process(pid).cpu_percent(0.2) < 20


@pytest.mark.parametrize("pool", ["local", pytest.param("scoop", marks=pytest.mark.slow)])
def test_spawned_workers_know_creators_classes(pool):
    code = """
import multiprocessing
from deap_srh import base, creator, minimize
multiprocessing.set_start_method("spawn")
creator.create("Fitness", base.Fitness, weights=(1.0,))
creator.create("Genes", list, fitness=creator.Fitness)
fun = lambda x: len(creator.Genes(x))
solve = lambda workers: minimize(fun, [(0, 1)] * 3, method="de", max_evals=20, workers=workers).fun
"""
    if pool == "local":  # with no main guard
        Path("script.py").write_text(code + "print(solve(2))")
    else:
        code += "from deap_srh.distributed import ScoopMap\n"
        Path("script.py").write_text(code + "if __name__ == '__main__': print(solve(ScoopMap()))")
    finished = python(*LAUNCH[:-1] * (pool == "scoop"), "script.py")
    assert finished.stdout == "3.0\n", finished.stderr


@pytest.mark.slow
def test_data_that_is_slow_to_check_is_noticed_once():
    class SlowToPickle:
        def __reduce__(self):
            until = time.thread_time() + 0.8
            while time.thread_time() < until:
                pass
            return int, ()

    data = SlowToPickle()
    with pytest.warns(RuntimeWarning, match="checked for changes") as caught:
        evolve(lambda individual: (data,), ngen=4, workers=2)
    assert [each.category for each in caught].count(RuntimeWarning) == 1


def test_a_run_that_is_left_open_does_not_keep_the_script_from_ending():
    code = """
from support import real_toolbox
from deap_srh import algorithms
toolbox = real_toolbox()
run = algorithms.attach(toolbox, workers=2)
run.start(toolbox.population(4))
"""
    finished = python("-c", code, timeout=60)
    assert (finished.returncode, finished.stderr) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs processor affinity")
def test_only_the_usable_cores_are_counted_and_shared(monkeypatch):
    from threadpoolctl import threadpool_info, threadpool_limits

    def threads(x):
        return max(
            int(os.environ["OMP_NUM_THREADS"]), *(e["num_threads"] for e in threadpool_info())
        )

    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    cores = os.sched_getaffinity(0)
    with threadpool_limits(2):
        os.sched_setaffinity(0, [min(cores)])
        try:
            assert solve(lambda x: os.getpid(), -1).fun == os.getpid()
            assert solve(threads, 2, max_evals=10).fun == 1
        finally:
            os.sched_setaffinity(0, cores)
