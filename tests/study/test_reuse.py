"""Stored runs are reused when the objective and the contender are the same, and only then."""

import functools
import random
import shutil
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import TESTS, python

from deap_srh.benchmarks import Problem
from deap_srh.space import Choice, Integer
from deap_srh.study import compare, load

STORE = Path("out/runs.jsonl")
pytestmark = pytest.mark.filterwarnings("ignore:the stored runs")


def made(function, contender="de", space=((0, 1),) * 2, **keywords):
    """How many runs a study of two had to make."""
    before = STORE.read_text().count("\n") if STORE.exists() else 0
    problem = Problem("p", function, space)
    study = compare({"m": contender}, problem, runs=2, max_evals=100, folder="out", **keywords)
    assert not study.failures
    return STORE.read_text().count("\n") - before


def data():
    return float(Path("data").read_text())


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (lambda x: x[0] + data(), {}),
        (lambda x: x[0] + data(), {"workers": 2}),
        (lambda x: 1e-20 * (x[0] + data()), {}),
        (lambda x: x[0] + data() * (x[0] > 0.95), {}),
        (lambda x: np.nan if data() and x[0] > 0.5 else x[0], {}),
        (lambda x: x.sort() or x[0] - x[1] + data(), {}),
        (Problem("inner", lambda x: x[0] + data(), [(0, 1)] * 2), {}),
        (lambda x: x[0] + data() + random.gauss(0, 1), {}),
        (lambda x: x[0] + data() + (random.random() < 0.5), {}),
        (
            lambda x: x["n"] + len(x["k"]) + data(),
            {"space": {"n": Integer(0, 9), "k": Choice("ab")}},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the objective returned NaN")
def test_an_objective_is_known_by_its_values(function, keywords):
    counts = []
    for text in ("0", "0", "9", "9", "0"):
        Path("data").write_text(text)
        counts.append(made(function, **keywords))
    assert counts == [2, 0, 2, 0, 0]
    assert [row["problem"] for row in load("out").rows] == ["p", "p (2)"]


def test_the_check_is_cheap_and_leaves_the_random_state_alone():
    def noisy(x):
        with open("calls", "a") as file:
            file.write(".")
        return x[0] + random.random()

    made(noisy)
    state = random.getstate()
    assert made(noisy) == 0
    assert random.getstate() == state
    assert 200 < len(Path("calls").read_text()) <= 200 + 60


def test_a_change_is_reported():
    Path("data").write_text("0")
    made(function := lambda x: data())
    Path("data").write_text("1")
    with pytest.warns(RuntimeWarning, match="kept but not reused"):
        made(function)


def in_class(value):
    return type("Config", (), {"value": value})


def in_slots(value):
    holder = type("Slots", (), {"__slots__": ["value"]})()
    holder.value = value
    return holder


def in_module(value):
    module = types.ModuleType("config")
    module.__file__, module.value = "config.py", value
    return module


@pytest.mark.parametrize(
    ("hold", "read"),
    [
        (in_class, lambda held: held.value),
        (in_slots, lambda held: held.value),
        (lambda value: Path(str(value)), lambda held: int(held.name)),
        (lambda value: functools.cache(lambda: value), lambda held: held()),
        (range, len),
        (in_module, None),
    ],
)
def test_a_contender_is_known_by_all_that_it_refers_to(hold, read):
    def contender(held):
        return lambda problem, max_evals: problem([read(held) if read else held.value, 0])

    assert [made(sum, contender(hold(value))) for value in (0, 0, 1, 1, 0)] == [2, 0, 2, 0, 0]
    assert [(row["method"], row["best"]) for row in load("out").rows] == [("m", 0), ("m (2)", 1)]


@pytest.mark.slow
def test_a_deap_script_resumes_in_a_new_process():
    Path("script.py").write_text(
        "from support import real_toolbox\n"
        "from deap_srh import algorithms, benchmarks, hooks, study\n"
        "toolbox, names = real_toolbox(), set('abcdef')\n"
        "def mine(problem, max_evals):\n"
        "    toolbox.register('evaluate', problem)\n"
        "    algorithms.eaSimple(toolbox.population(len(names)), toolbox, 0.5, 0.2, 3)\n"
        "hooked = {'method': 'de', 'hooks': hooks.Stagnation(3)}\n"
        "problem = benchmarks.Problem('p', lambda x: x @ x, [(-99, 99)] * 4)\n"
        "study.compare([mine, hooked], problem, runs=1, max_evals=99, folder='out')\n"
    )
    assert [python("script.py").stderr for _ in range(2)] == ["", ""]
    assert STORE.read_text().count("\n") == 2


def test_format_2_opens_whole():
    folder = TESTS / "fixtures" / "study-2"
    shutil.copytree(folder, "out")
    load("out").to_csv("again.csv")
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv(folder / "results.csv"))
    compare(["de"], Problem("slope", sum, [(0, 1)] * 2), runs=2, max_evals=100, folder="out")
    assert STORE.read_bytes() == (folder / "runs.jsonl").read_bytes()
