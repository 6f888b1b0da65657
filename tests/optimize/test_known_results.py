"""`minimize(x0=, y0=)`."""

import math

import numpy as np
import pandas as pd
import pytest

from deap_srh import CheckpointError, hooks, methods, minimize
from deap_srh.space import Choice, Integer, Permutation

CUBE = [(-2, 2)] * 3


def bowl(x):
    return float((np.arange(1, len(x) + 1) * (np.asarray(x) - 0.7) ** 2).sum())


def results(count):
    points = np.random.default_rng(0).uniform(-2, 2, (count, 3))
    return {"x0": points, "y0": [*map(bowl, points)]}


def calls_and_result(space=CUBE, **keywords):
    calls = []
    return calls, minimize(lambda x: calls.append(tuple(x)) or bowl(x), space, seed=1, **keywords)


@pytest.mark.parametrize(("count", "max_evals"), [(1, 30), (4, 1), (40, 30), (300, 1500)])
def test_known_points_cost_nothing(count, max_evals):
    known = results(count)
    calls, result = calls_and_result(max_evals=max_evals, **known)
    assert len(calls) == result.nfev == max_evals
    assert not set(calls) & {*map(tuple, known["x0"])}
    assert result.fun == bowl(result.x) == min(*known["y0"], *map(bowl, calls))


@pytest.mark.parametrize("count", [60, 12_000])
def test_the_model_learns_from_them(count):
    known = results(count)
    best = known["x0"][np.argmin(known["y0"])]
    informed = minimize(bowl, CUBE, max_evals=8, seed=1, **known)
    assert informed.fun < bowl(best) / 2
    assert informed.fun < minimize(bowl, CUBE, max_evals=8, seed=1, x0=best).fun


@pytest.mark.parametrize("method", methods.METHODS)
@pytest.mark.parametrize(("count", "paid"), [(4, 16), (50, 0)])
def test_every_method_starts_from_the_best_of_them(method, count, paid):
    known = results(count)
    _, result = calls_and_result(method=method, popsize=20, max_evals=18, **known)
    first = result.logbook[0]
    assert first["nevals"] == paid and result.fun <= first["best"] <= min(known["y0"])


def test_a_table_is_matched_by_name():
    table = pd.DataFrame({"loss": [3, None, -5], "salt": [*"xyy"], "heat": [0.1, 0.2, 0.3]})
    space = {"heat": (0, 1), "salt": Choice("xy")}
    for y0 in (table["loss"], table[["loss"]], table["loss"].astype("Float64")):
        result = minimize(lambda p: p["heat"], space, x0=table, y0=y0, max_evals=5)
        assert (result.x, result.fun) == ({"heat": 0.3, "salt": "y"}, -5)
    with pytest.raises(ValueError, match="different orders"):
        minimize(len, space, x0=table, y0=table["loss"].sort_values())


def test_one_point_no_point_and_an_order():
    assert minimize(bowl, CUBE, x0=[0, 0, 0], y0=-1, max_evals=20).fun == -1
    plain = minimize(bowl, CUBE, max_evals=20, seed=1)
    assert minimize(bowl, CUBE, x0=[], y0=[], max_evals=20, seed=1).fun == plain.fun
    assert minimize(len, Permutation("abc"), x0=[[*"cab"]], y0=[0], max_evals=4).x == [*"cab"]


def test_a_known_result_may_meet_the_target():
    calls, result = calls_and_result(hooks=hooks.Target(5), **results(50))
    assert (calls, result.success) == ([], True)


@pytest.mark.parametrize("missing", [0, 3])
def test_only_the_rest_of_a_finite_space_is_evaluated(missing):
    grid = [(a, b) for a in range(5) for b in range(5)]
    known = grid[: 25 - missing]
    calls, result = calls_and_result([Integer(0, 4)] * 2, x0=known, y0=[*map(bowl, known)])
    assert sorted(calls) == grid[25 - missing :]
    assert result.message == "every point of the space was evaluated"


def test_constraints_judge_known_points_too():
    known = {"x0": [[1, 1, 1], [0, 0, 0], [0, 0, 0.1]], "y0": [-9, -1, None]}
    result = minimize(bowl, CUBE, constraints=lambda x: x @ x - 1, max_evals=40, **known)
    assert (result.x.tolist(), result.fun, result.success) == ([0, 0, 0], -1, True)


@pytest.mark.parametrize("constraints", [(), lambda x: x @ x - 9])
def test_rounded_values_pass_neither_for_noise_nor_for_slopes(constraints):
    known = results(300)
    known["y0"] = np.round(known["y0"], 2)
    calls, result = calls_and_result(
        max_evals=3000, constraints=constraints, hooks=hooks.Target(1e-12), **known
    )
    assert result.fun <= 1e-12 and result.nfev <= 300
    assert not set(calls) & {*map(tuple, known["x0"])}


def test_replicates_that_differ_show_the_noise():
    noise = np.random.default_rng(0).normal
    points = results(20)["x0"].repeat(2, axis=0)
    values = [bowl(x) + noise(0, 0.1) for x in points[1:]]
    result = minimize(
        lambda x: bowl(x) + noise(0, 0.1), CUBE, x0=points, y0=[-1, *values], max_evals=60, seed=1
    )
    assert result.fun == pytest.approx(bowl(result.x), abs=0.3)


@pytest.mark.parametrize(
    ("known", "text"),
    [
        ({"y0": [1]}, "give x0 too"),
        ({"x0": [[0, 0, 0]] * 2, "y0": [1]}, "2 points and y0 has 1"),
        ({"x0": [[0, 0, 0]] * 2, "y0": [1, "2"]}, "value 1 of y0"),
        ({"x0": [[0, 0, 0]] * 2, "y0": [[1, 2], [3, 4]]}, "one number"),
        ({"x0": [[0, 0, 0]], "y0": {0: 1}}, "list of values"),
        ({"x0": [[0, 0, 0], [0, 9, 0]], "y0": [1, 2]}, "point 1 of x0"),
        ({"x0": [0.5, 0, 0], "y0": 1, "integrality": True}, "whole number"),
    ],
)
def test_bad_results_are_refused(known, text):
    with pytest.raises((TypeError, ValueError), match=text):
        minimize(bowl, CUBE, **known)


def pause(state):
    state.stop("a pause", final=False)


@pytest.mark.parametrize(
    ("count", "keywords"),
    [
        (2, {"max_evals": 20}),
        (300, {"max_evals": 15}),
        (300, {"max_evals": 1100, "constraints": lambda x: x @ x - 1}),
        (5, {"max_evals": 100, "method": "ep-cauchy", "popsize": 20}),
    ],
)
def test_a_checkpoint_resumes_exactly_with_them(count, keywords):
    known = results(count)
    # As they were typed, which is not what the objective gives.
    keywords = keywords | known | {"seed": 1, "y0": [math.floor(y) for y in known["y0"]]}
    unbroken = minimize(bowl, CUBE, **keywords)
    for _ in unbroken.logbook:
        resumed = minimize(bowl, CUBE, hooks=pause, checkpoint="run.ckpt", **keywords)
    assert resumed.logbook == unbroken.logbook
    assert (resumed.x == unbroken.x).all()
    with pytest.raises(CheckpointError, match="y0"):
        minimize(bowl, CUBE, checkpoint="run.ckpt", **keywords | known)
    with pytest.raises(CheckpointError, match="objective"):
        minimize(lambda x: bowl(x) + 1, CUBE, checkpoint="run.ckpt", **keywords)
