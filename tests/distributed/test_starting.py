"""Signals and kills at awkward moments leave no hang and no orphan."""

import os
import signal
from pathlib import Path

import pytest
from pool_cases import is_gone
from support import python, start, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

SIGNAL_IN_THE_FORK = """
import os, time
from deap_srh import minimize

def signal_now():
    while not os.path.exists("born"):
        time.sleep(0.01)
    os.kill(os.getpid(), {number})
    time.sleep(0.01)  # the handler runs here, where Python drops exceptions

os.register_at_fork(
    after_in_child=lambda: open("born", "a").write(f"{{os.getpid()}} "), after_in_parent=signal_now
)
minimize(lambda x: time.sleep(600), [(0, 1)], workers=2, batch=2, checkpoint="run.ckpt")
"""
SOLVER_IN_ITS_OWN_SESSION = """
import subprocess
from deap_srh import minimize
command = "echo $$ > id; mv id born; exec sleep 600"
solve = lambda x: subprocess.run(command, shell=True, start_new_session=True)
minimize(solve, [(0, 1)], timeout=600)
"""


def ends_with_all_that_it_started(script, signal_number=None):
    with start("-c", script) as process:
        try:
            if signal_number:
                wait_until(Path("born").exists)
                process.send_signal(signal_number)
            assert process.wait(60) != 0
            born = wait_until(lambda: Path("born").read_text().split())
            wait_until(lambda: all(is_gone(int(pid)) for pid in born))
        finally:
            process.kill()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGKILL"])
def test_a_signal_while_a_worker_starts(name):
    ends_with_all_that_it_started(SIGNAL_IN_THE_FORK.format(number=int(signal.Signals[name])))


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_solver_in_its_own_session_ends_with_the_script(name):
    ends_with_all_that_it_started(SOLVER_IN_ITS_OWN_SESSION, signal.Signals[name])


def test_a_worker_runs_its_own_exit_handlers_and_not_the_scripts():
    script = """
import atexit, tempfile
from deap_srh import minimize
atexit.register(print, "script")
folder = tempfile.TemporaryDirectory()
cost = lambda x: atexit.register(print, "worker", flush=True) and 0
minimize(cost, [(0, 1)], max_evals=1, timeout=60)
open(folder.name + "/still there", "w")
"""
    finished = python("-c", script)
    assert (finished.stdout, finished.stderr) == ("worker\nscript\n", "")
