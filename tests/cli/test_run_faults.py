"""`deap-srh run` with objectives that fail, and with Ctrl-C."""

import json
from pathlib import Path

import pytest

from deap_srh.cli import main

MODEL = """
import os, signal, sys, time
calls = []
def exits(x):
    return sys.exit() if x[0] > 0 else x @ x
def hangs(x):
    return x @ x if os.path.exists("hung") else open("hung", "w") and time.sleep(300)
def interrupted(x):
    calls.append(x)
    return signal.raise_signal(signal.SIGINT) if len(calls) == 90 else x @ x
"""


def run(function, flags=""):
    Path("model.py").write_text(MODEL)
    words = f"--bounds -5 5 --max-evals 100 --seed 1 {flags}".split()
    return main(["run", f"model.py:{function}", "--dim", "2", *words])


@pytest.mark.parametrize("flags", ["", "--workers 2"])
def test_sys_exit_is_a_failure(capsys, flags):
    assert run("exits", flags) == 1
    assert "called sys.exit() at line 5" in capsys.readouterr().err


def test_failures_are_reported(capsys):
    assert run("exits", "--on-error worst --cache") == 0
    assert "failed  " in capsys.readouterr().out
    assert run("hangs", "--on-error worst --timeout 0.3 --workers 2 --batch 10 --json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["nfail"] == len(facts["failures"]) > 0


def test_ctrl_c_prints_the_best_so_far(capsys):
    assert run("interrupted") == 130
    assert "best value" in capsys.readouterr().out


def test_repeated_bounds_add_up(capsys):
    assert run("exits", "--bounds 2 3 --json --on-error worst") == 0
    x = json.loads(capsys.readouterr().out)["x"]
    assert x[0] < 1 < 2 <= x[1]
