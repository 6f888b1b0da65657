"""Real pools, on loopback."""

import json
import pickle
import shutil
import textwrap
from pathlib import Path

import pytest
from pooled import evolve
from support import TESTS, loopback_scoop, python

from deap_srh.distributed import ScoopMap

POOLED = TESTS / "pooled.py"


def launch(workers, *words, timeout=180):
    return python("-m", "deap_srh", "launch", "-n", workers, *words, timeout=timeout)


def script(body):
    head = (
        "import os, time\nfrom deap_srh.distributed import ScoopMap\nif __name__ == '__main__':\n"
    )
    Path("script.py").write_text(head + textwrap.indent(textwrap.dedent(body), "    "))
    return "script.py"


def same_as_serial(finished, ngen=8):
    """The pool's report, with how many processes evaluated."""
    assert finished.stdout.strip().endswith("}"), finished.stdout + finished.stderr
    report = json.loads(finished.stdout.splitlines()[-1]) | {
        "processes": len([*Path("seen").iterdir()])
    }
    shutil.rmtree("seen")
    assert report["result"] == evolve(map, ngen=ngen, pause=0)["result"]
    return report


@pytest.mark.slow
def test_plain_futures_map_under_plain_scoop():
    assert same_as_serial(loopback_scoop("-n", 2, POOLED, "plain", 30, 0.01), 30)["processes"] == 2


@pytest.mark.parametrize("fault", ["none", "busy"])
@pytest.mark.slow
def test_under_plain_scoop(fault):
    assert same_as_serial(loopback_scoop("-n", 3, POOLED, fault, 30, 0.01), 30)["processes"] == 2


@pytest.mark.parametrize("workers", [2, 4])
@pytest.mark.slow
def test_any_number_of_workers_gives_the_serial_result(workers):
    report = same_as_serial(launch(workers, POOLED, "none", 40, 0.01), 40)
    assert report["answered"] == report["processes"] == workers


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["busy", "idle", "hang"])
def test_an_early_fault_changes_nothing(fault):
    same_as_serial(launch(2, POOLED, fault, 30, 0.005), 30)


@pytest.mark.endurance
@pytest.mark.parametrize("fault", ["busy", "idle"])
def test_a_fault_after_the_first_minute_changes_nothing(fault):
    same_as_serial(launch(2, POOLED, fault, 70, 0.1), 70)


@pytest.mark.endurance
def test_a_long_evaluation_is_not_a_failure():
    body = """
        import ctypes
        def hold_the_gil(seconds):
            open(f"ran {seconds} on {os.getpid()}", "w").close()
            return ctypes.PyDLL(None).sleep(seconds)
        print(ScoopMap(retries=0)(hold_the_gil, [100, 1]))
    """
    assert launch(2, script(body)).stdout == "[0, 0]\n"
    assert len([*Path().glob("ran 100*")]) == 1


def test_without_a_pool_it_is_serial_and_says_so_once():
    mapper = pickle.loads(pickle.dumps(ScoopMap()))
    with pytest.warns(RuntimeWarning, match="serially") as caught:
        assert mapper(pow, [2, 3], [2, 2]) == mapper(abs, iter([4, -9])) == [4, 9]
    assert (len(caught), mapper.workers_answered) == (1, 0)


@pytest.mark.slow
def test_a_large_function_is_loaded_once_and_never_stale():
    body = """
        class Large:
            ballast, offset = None, 0
            def __setstate__(self, state):
                vars(self).update(state)
                with open("loads", "a") as file:
                    file.write("x")
            def __call__(self, x):
                return x + self.offset
        function, mapper = Large(), ScoopMap()
        function.ballast = os.urandom(3_000_000)
        for function.offset in [0] * 9 + [100] * 9:
            assert mapper(function, range(30)) == [x + function.offset for x in range(30)]
    """
    finished = launch(2, script(body))
    assert finished.returncode == 0, finished.stderr
    assert 2 <= len(Path("loads").read_text()) <= 4


def test_individuals_constants_and_nested_futures():
    body = """
        from deap import creator
        from scoop import futures, shared
        from support import individual_class
        kind, mapper = individual_class(), ScoopMap()
        (back,) = mapper(lambda each: each, [kind([1])])
        print(type(back) is kind is getattr(creator, kind.__name__))
        shared.setConst(offset=5)
        print(mapper(lambda x: x + shared.getConst("offset"), [1]))
        print(mapper(lambda x: list(futures.map(abs, x)), [[-1, -2]]))
    """
    finished = launch(1, script(body), timeout=60)
    assert finished.stdout == "True\n[6]\n[[1, 2]]\n", finished.stderr


@pytest.mark.slow
def test_a_study_outlives_a_run_that_kills_its_process():
    body = """
        from deap_srh.study import compare
        def crashes(problem, max_evals):
            os._exit(1)
        study = compare([crashes, "de"], "sphere", runs=1, max_evals=200, workers=ScoopMap())
        print(len(study.failures))
    """
    assert launch(2, script(body)).stdout == "1\n"


@pytest.mark.slow
def test_errors_arrive_with_their_cause_and_the_pool_lives_on():
    body = """
        import threading, traceback
        class Awkward(Exception):
            def __init__(self, a, b):
                super().__init__(a)
        def divide(x):
            return 1 / (x[0] - 7)
        def awkward(x):
            raise Awkward("odd", 2)
        mapper = ScoopMap(timeout=0.5, retries=1)
        def slow(x):
            time.sleep(9 * (x == [3]))
        for function in (divide, awkward, lambda x: threading.Lock(), slow):
            try:
                mapper(function, [[x] for x in range(20)])
            except Exception:
                traceback.print_exc()
        print(mapper(abs, [-1, -2]))
    """
    finished = launch(2, script(body))
    assert finished.stdout == "[1, 2]\n"
    for part in (
        "while evaluating [7]",
        "in divide",
        "ZeroDivisionError",
        "Awkward: odd",
        "result cannot be sent",
    ):
        assert part in finished.stderr
    assert "TimeoutError: evaluating [3] passed timeout=0.5 s in each of 2 tries" in finished.stderr


@pytest.mark.parametrize(
    ("retries", "message"),
    [(0, "a worker died while evaluating 5"), (9, "no SCOOP workers are left")],
)
@pytest.mark.slow
def test_an_item_that_kills_every_worker_ends_the_run(retries, message):
    fatal = (
        "lambda x: time.sleep(0.3) or os.kill(__import__('pooled').worker_id(), 9) or time.sleep(9)"
    )
    body = f"ScoopMap(retries={retries})({fatal}, [5])"
    finished = launch(2, script(body))
    assert finished.returncode == 1
    assert message in finished.stderr


@pytest.mark.slow
def test_a_script_without_a_main_guard_is_told_so():
    Path("bare.py").write_text("from deap_srh.distributed import ScoopMap\nScoopMap()(abs, [1])")
    finished = launch(1, "bare.py")
    assert finished.returncode == 1
    assert "__main__" in finished.stderr
