"""`compare` and `deap-srh run` with several objectives."""

import json
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from deap_srh import minimize, plot
from deap_srh.benchmarks import Problem
from deap_srh.cli import main
from deap_srh.study import compare, load

FIXTURE = Path(__file__).parents[1] / "fixtures" / "study-3"


def trade(x):
    return x[0] + x[1:].sum(), 1000 * np.sqrt(x[0]) + ("SHIFTED" in os.environ)


def guess(problem, max_evals):
    while True:
        problem([random.random() for _ in problem.bounds])


TRADE = Problem("trade", trade, [(0, 1)] * 4, objectives=2, maximize=(False, True))


def test_contenders_are_judged_by_hypervolume_and_stored_runs_give_the_same_table():
    study = compare([guess, "auto"], TRADE, runs=4, max_evals=40, folder="out")
    assert [row["verdict"] for row in study.rows] == ["baseline", "better"]
    assert 0 < study.rows[0]["median"] < study.rows[1]["worst"] < 1
    _, costs, gains = np.transpose(study.cells["trade"]["auto"][0]["front"])
    assert (np.diff(costs) > 0).all()
    assert (np.diff(gains) > 0).all()
    assert load("out").rows == study.rows
    study.to_html("report.html")
    assert "judged by hypervolume" in Path("report.html").read_text()


def test_the_hypervolume_has_one_scale_and_reference_for_all_runs():
    def visiting(*points):
        return lambda problem, max_evals: [problem([each]) for each in points]

    line = Problem("line", lambda x: (x[0], 100 - 100 * x[0]), [(0, 1)], objectives=2)
    contenders = {"ends": visiting(0, 1), "middle": visiting(0.5), "outside": visiting(2)}
    with pytest.warns(RuntimeWarning, match="outside the bounds"):
        rows = compare(contenders, line, runs=1).rows
    assert [row["best"] for row in rows] == pytest.approx([0.21 / 1.21, 0.36 / 1.21, 0])


def test_stored_runs_are_reused_unless_any_objective_has_changed(monkeypatch):
    def lines():
        compare([guess], TRADE, runs=2, max_evals=20, folder="out")
        return Path("out/runs.jsonl").read_text().count("\n")

    assert lines() == lines() == 2
    monkeypatch.setenv("SHIFTED", "1")
    with pytest.warns(RuntimeWarning, match="not reused"):
        assert lines() == 4


def test_a_named_space():
    named = Problem(
        "named", lambda x: (x["a"], x["b"] - x["a"]), dict.fromkeys("ab", (0, 1)), objectives=2
    )
    assert not compare([guess, "auto"], named, runs=1, max_evals=12).failures


def test_format_3_opens_whole():
    shutil.copytree(FIXTURE, "out")
    load("out").to_csv("again.csv")
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv(FIXTURE / "results.csv"))


def test_what_needs_one_objective_is_refused():
    with pytest.raises(ValueError, match="de takes one objective"):
        compare(["de"], TRADE)
    with pytest.raises(ValueError, match="one for each of 3"):
        Problem("trade", trade, [(0, 1)], objectives=3, maximize=(True, False))
    with pytest.raises(ValueError, match="no single target"):
        Problem("trade", trade, [(0, 1)], objectives=2, target=0)


def test_plot_draws_the_front_of_a_result():
    result = minimize(lambda x: (x[0], 1 - x[0]), [(0, 1)], objectives=2, max_evals=12, seed=1)
    drawn = plot.front(result).lines[0].get_xydata()
    assert sorted(drawn.tolist()) == result.fun.tolist()


RUN = "run model.py:both --bounds 0 1 --dim 2 --max-evals 30 --seed 1"


@pytest.fixture
def model():
    Path("model.py").write_text("def both(x):\n    return x[0], x[1] - x[0] ** 2\n")


def test_run_writes_the_front_as_csv_in_the_users_own_sense(model, capsys):
    assert main(f"{RUN} --objectives 2 --maximize --json --plot front.png".split()) == 0
    table, printed = pd.read_csv("front.csv"), json.loads(capsys.readouterr().out)
    assert [*table] == ["f1", "f2", "x1", "x2"]
    assert np.allclose(table[["f1", "f2"]], np.transpose([table.x1, table.x2 - table.x1**2]))
    assert np.allclose(table, np.hstack((printed["fun"], printed["x"])))
    assert table.x2.median() > 0.9
    assert Path("front.png").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{RUN} --objectives 2 --front nowhere/front.csv", "folder that exists"),
        (f"{RUN} --front front.csv", "add --objectives"),
        (f"{RUN} --objectives 3", "must return 3 numbers"),
        (RUN, "objectives"),
        ("run sphere --objectives 2", "one objective"),
    ],
)
def test_run_names_a_mistake(model, capsys, command, message):
    assert main(command.split()) in (1, 2)
    assert message in capsys.readouterr().err
