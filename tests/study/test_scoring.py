"""Only points of the problem's space score, in any space and either sense."""

import random

import numpy as np
import pytest
from scipy.optimize import Bounds

from deap_srh import hooks
from deap_srh.benchmarks import Problem
from deap_srh.space import Choice, Integer, Permutation, Real
from deap_srh.study import compare, load


def calling(*points):
    return lambda problem, max_evals: [problem(each) for each in points]


@pytest.mark.parametrize(
    ("function", "space", "illegal", "legal"),
    [
        (sum, [(0, 1)] * 2, [-3, -3], [1, 1]),
        (sum, Bounds([0, 0], [1, 1]), [-3, 0], [1, 1]),
        (np.nansum, [(0, 1)] * 2, [np.nan, 0], [1, 1]),
        (sum, [Integer(0, 3), Real(0, 1)], [0.5, 0], [1, 1]),
        (sum, [Integer(0, 3)] * 2, [0.5, 0], [1, 1]),
        (sum, [Choice([2, 4])], [1], [2]),
        (lambda x: x["n"], {"n": Integer(1, 3)}, {"n": 0}, [2]),
        (lambda x: len(x[0]), [Choice(["ab", "abc"])], ["a"], ["ab"]),
        (lambda x: x[0], Permutation([0, 1, 2]), [0, 0, 0], [2, 1, 0]),
    ],
)
def test_a_point_outside_the_space_is_paid_for_and_does_not_score(function, space, illegal, legal):
    problem = Problem("p", function, space, target=1.5)
    contenders = {"stray": calling(illegal, legal), "lost": calling(illegal)}
    with pytest.warns(RuntimeWarning, match="lost, stray evaluated points outside"):
        study = compare(contenders, problem, runs=1, folder="out")
    (run,) = study.cells["p"]["stray"]
    assert [run[key] for key in ("value", "nevals", "outside", "evals_to_target")] == [
        2,
        2,
        1,
        None,
    ]
    assert study.rows[1]["best"] == np.inf
    assert load("out").rows == study.rows


def test_a_point_with_too_few_variables_fails_the_run():
    with pytest.warns(RuntimeWarning, match="takes 2 variables, not 1"):
        assert compare([calling([1])], Problem("p", sum, [(1, 2)] * 2), runs=1).failures


@pytest.mark.parametrize("given", [lambda hook: hook, lambda hook: iter([hook])])
@pytest.mark.parametrize("top", [100, -100])
def test_target_means_at_least_when_maximising(top, given):
    hill = Problem("hill", lambda x: top - x @ x, [(-5, 5)] * 2, maximize=True)
    contender = {"method": "de", "hooks": given(hooks.Target(top - 0.01))}
    for run in compare([contender], hill, runs=2, max_evals=9000).cells["hill"]["de"]:
        assert run["value"] >= top - 0.01
        assert run["nevals"] < 9000


@pytest.mark.parametrize("vectorized", [False, True])
def test_named_variables(vectorized):
    def loss(x):
        return abs(x["n"] - 3) + (x["kind"] != "b") + x["rate"]

    def guess(problem, max_evals):
        while True:
            problem([random.randint(1, 5), random.choice("ab"), 1.0])

    space = {"n": Integer(1, 5), "kind": Choice("ab"), "rate": Real(1e-6, 1, log=True)}
    problem = Problem("p", loss, space, vectorized=vectorized)
    study = compare([guess, "de"], problem, runs=4, max_evals=300, workers=2)
    assert (study.rows[0]["best"], study.rows[1]["verdict"]) == (1, "better")
    assert study.rows[1]["worst"] < 0.01
    study.to_html("report.html")
