"""Asking and telling within one process."""

import copy
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from deap_srh import Optimizer, minimize
from deap_srh.space import Choice, Integer, Permutation, Real

CUBE = [(-2, 2)] * 3


def bowl(x):
    return float(((np.asarray(x) - 0.7) ** 2).sum())


def drive(search, fun, results, pending=1, typed=lambda x: x, lost=0.0):
    """Keeps `pending` points out and tells them in random order. Returns all that were asked."""
    rng, out, asked = np.random.default_rng(0), [], []
    while len(asked) < results or out:
        while len(out) < pending and len(asked) < results:
            asked.append(search.ask())
            out.append(asked[-1])
        x = typed(out.pop(rng.integers(len(out))))
        if rng.random() >= lost:
            search.tell(x, fun(x))
    return asked


@pytest.mark.parametrize("pending", [1, pytest.param(4, marks=pytest.mark.slow), 16])
def test_results_in_any_order_lead_to_the_optimum(pending):
    search = Optimizer(CUBE, max_evals=1500, seed=1)
    drive(search, rosen, 1500, pending)
    result = search.result()
    assert result.fun == rosen(result.x) < (1e-6 if pending < 16 else 0.1)
    assert (result.nfev, result.success, search.pending) == (1500, True, [])


def test_a_result_has_the_fields_of_minimize():
    search = Optimizer(CUBE, seed=1)
    asked = drive(search, bowl, 8)
    result = search.result()
    assert result.keys() == minimize(bowl, CUBE, max_evals=8).keys()
    assert np.array_equal(result.population, asked)
    assert result.population_energies.tolist() == [*map(bowl, asked)]
    assert result.logbook.select("best")[-1] == result.fun == min(map(bowl, asked))


@pytest.mark.parametrize("space", [CUBE, {"a": (0, 1), "b": Choice("xy")}, Permutation("abcd")])
def test_the_result_before_any_tell_has_no_point(space):
    search = Optimizer(space)
    search.ask(2)
    result = search.result()
    assert (result.x, result.fun, result.success, result.nfev) == (None, math.inf, False, 0)
    assert "no result yet, 2 pending" in repr(result)


def test_points_have_the_form_that_minimize_gives():
    model = Choice([{"kind": "line"}, {"kind": "poly", "degree": Integer(2, 5)}])
    search = Optimizer({"model": model, "rate": Real(1e-5, 1, log=True)}, max_evals=50, seed=1)
    drive(search, lambda p: abs(p["model"].get("degree", 0) - 3) + p["rate"], 50, pending=3)
    assert search.result().x["model"] == {"kind": "poly", "degree": 3}
    search = Optimizer(Permutation("aehks"), seed=1)
    drive(search, lambda x: sum(map(str.__ne__, x, "shake")), 100, pending=3)
    assert search.result().x == [*"shake"]


def test_many_points_at_once_are_distinct_and_pending():
    search = Optimizer([Integer(0, 9)] * 3, seed=1)
    first = search.ask(30)
    for x in first[:10]:
        search.tell(x, bowl(x))
    asked = first + search.ask(100)
    assert len({tuple(x) for x in asked}) >= 129  # one may be a repeat, to measure the noise
    assert np.array_equal(search.pending, asked[10:])
    assert search.ask(0) == []


def test_a_point_is_the_users_to_change():
    search = Optimizer(CUBE, seed=1)
    x = search.ask()
    kept = x.copy()
    x[:] = search.pending[0][:] = 9
    assert np.array_equal(search.pending, [kept])


@pytest.mark.parametrize(
    ("x", "value", "error", "text"),
    [
        ([0, 0, 3], 1, ValueError, "within the bounds"),
        ([0, 0], 1, ValueError, "3 values"),
        ([0, 0, math.nan], 1, ValueError, "within the bounds"),
        ([0, 0, "1"], 1, ValueError, "float"),
        ([[0, 0, 0], [1, 1, 1]], 1, ValueError, "once for each point"),
        (None, [1, 2], TypeError, "one number"),
        (None, [], TypeError, "one number"),
        (None, "1.5", TypeError, "float"),
        (None, 1j, TypeError, "one number"),
        (None, {"loss": 1}, TypeError, "one number"),
    ],
)
def test_a_bad_tell_changes_nothing(x, value, error, text):
    search, twin = Optimizer(CUBE, seed=1), Optimizer(CUBE, seed=1)
    for each in (search, twin):
        drive(each, bowl, 11)
        asked = each.ask()
    with pytest.raises(error, match=text):
        search.tell(asked if x is None else x, value)
    assert np.array_equal(search.pending, [asked])
    assert search.result().nfev == 11
    assert np.array_equal(search.ask(), twin.ask())


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"space": [(0, None)]}, "finite bounds"),
        ({"space": "abc"}, "space must hold"),
        ({"space": [(0, 1)] * 2001}, "2,000"),
        ({"max_evals": 0}, "max_evals"),
        ({"objectives": 0}, "objectives"),
        ({"seed": -1}, "seed"),
        ({"checkpoint": 3}, "path"),
    ],
)
def test_bad_arguments_are_named(keywords, text):
    with pytest.raises((TypeError, ValueError), match=text):
        Optimizer(**{"space": CUBE} | keywords)


@pytest.mark.parametrize("n", [-1, 1.5, "2", 10**9])
def test_a_bad_count_is_refused(n):
    with pytest.raises((TypeError, ValueError), match="n must be"):
        Optimizer(CUBE).ask(n)


def test_failures_rank_last_and_are_listed():
    search = Optimizer(CUBE, max_evals=60, seed=1)
    search.tell(first := search.ask(), None)
    assert "every evaluation failed" in search.result().message
    assert not search.result().success
    asked = drive(search, lambda x: math.nan if x[0] < 0 else (bowl(x),), 59, pending=2)
    result = search.result()
    assert result.nfail == 1 + sum(x[0] < 0 for x in asked) < 25
    assert np.array_equal(result.failures[0]["point"], first)
    assert result.success and result.fun < 0.1


def test_a_point_told_twice_counts_with_its_mean():
    search = Optimizer(CUBE)
    for x, value in [([0, 0, 0], 1), ([1, 1, 1], 2), ([0, 0, 0], 5), ([1, 1, 1], None)]:
        search.tell(x, value)
    assert (search.result().x.tolist(), search.result().fun) == ([1, 1, 1], 2)
    search.tell([1, 1, 1], 3)
    assert (search.result().fun, search.result().nfev) == (2.5, 5)
    assert "noisy" in search.result().message


def test_it_learns_from_points_that_it_never_asked_for():
    search = Optimizer(CUBE, max_evals=8, seed=1)
    known = np.random.default_rng(0).uniform(-2, 2, (1500, 3))
    for x in known:
        search.tell(x, bowl(x))
    asked = drive(search, bowl, 8)
    assert search.result().fun < min(map(bowl, known)) / 3
    assert not any((x == known).all(axis=1).any() for x in asked)


def test_earlier_values_that_were_rounded_do_not_pass_for_noise():
    search = Optimizer(CUBE, max_evals=2000, seed=1)
    search.tell([0.701, 0.7, 0.7], round(bowl([0.701, 0.7, 0.7]), 3))
    drive(search, bowl, 100)
    assert "noisy" not in search.result().message


def test_noise_is_found_and_named():
    search, noise = Optimizer(CUBE, max_evals=30, seed=1), np.random.default_rng(0).normal
    drive(search, lambda x: bowl(x) + noise(0, 0.1), 30, pending=2)
    assert "noisy" in search.result().message


@pytest.mark.parametrize(
    "typed",
    [
        lambda x: x.round(1),
        lambda x: np.trunc(x * 100) / 100,
        lambda x: (x * 4).round() / 4,
        lambda x: x.astype(np.float32).astype(float),
        lambda x: [float(f"{each:.3g}") for each in x],
    ],
)
def test_a_rounded_point_answers_its_pending_one(typed):
    search = Optimizer(CUBE, seed=1)
    asked = search.ask(12)
    while asked:
        search.tell(x := typed(asked.pop()), bowl(x))
        assert np.array_equal(search.pending, asked)
    result = search.result()
    assert np.array_equal(typed(result.x), result.x) and result.fun == bowl(result.x)


def test_a_near_point_that_is_no_rounding_leaves_the_pending_one():
    search = Optimizer([(0, 1), (0, 1)], seed=1)
    x = search.ask()
    search.tell(x + 0.00123, 1)
    search.tell(x.round(), 1)
    assert np.array_equal(search.pending, [x])


def test_rounded_points_are_not_spent_on_finite_differences():
    search = Optimizer(CUBE, max_evals=1200, seed=1)
    asked = np.array(drive(search, rosen, 400, typed=lambda x: x.round(4)))
    steps = abs(np.diff(asked, axis=0)).max(axis=1)
    assert ((steps > 0) & (steps < 1e-6)).sum() == 0


def test_coarse_rounding_does_not_lead_to_the_same_experiment_again():
    search = Optimizer(CUBE, max_evals=30, seed=1)
    drive(search, bowl, 30, typed=lambda x: x.round(1))
    result = search.result()
    assert result.fun == 0
    assert len(np.unique(result.population, axis=0)) >= 29  # one repeat tests for noise


def test_results_that_never_come_hold_no_search_up():
    search = Optimizer(CUBE, max_evals=3000, seed=1)
    drive(search, bowl, 1500, lost=0.3)
    assert search.result().fun < 1e-9
    assert search.result().nfev + len(search.pending) == 1500


def test_it_goes_on_past_max_evals_with_one_warning():
    search = Optimizer(CUBE, max_evals=10, seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        drive(search, bowl, 10)
    before = search.result().fun
    with pytest.warns(RuntimeWarning, match="max_evals=10") as told:
        drive(search, bowl, 20)
    assert len(told) == 1 and search.result().fun < before


@pytest.mark.parametrize("pending", [1, 5, 40])
def test_a_small_space_is_covered_before_any_point_is_repeated(pending):
    search = Optimizer([Integer(0, 4), Integer(0, 5)], seed=1)
    with pytest.warns(RuntimeWarning, match="only 30 points") as told:
        asked = [*map(tuple, drive(search, bowl, 36, pending))]
    assert len(set(asked[:30])) == 30 and len(told) == 1
    assert search.result().x.tolist() == [1, 1]


def test_a_space_of_one_point_repeats_it():
    search = Optimizer([(1, 1)])
    with pytest.warns(RuntimeWarning, match="only 1"):
        assert np.array_equal(drive(search, bowl, 8), [[1]] * 8)


def test_constraints_rank_the_results():
    search = Optimizer(CUBE, max_evals=1200, seed=1, constraints=lambda x: x @ x - 1)
    search.tell([1, 1, 1], 3)
    assert (search.result().success, search.result().constr_violation) == (False, 2)
    drive(search, np.sum, 600, pending=3)
    assert search.result().fun == pytest.approx(-math.sqrt(3), abs=1e-4)


def test_asked_points_keep_linear_equalities_and_guarding_constraints():
    guard = NonlinearConstraint(lambda x: x[0], -np.inf, 0, keep_feasible=True)
    plane = LinearConstraint([1, 1, 1], 1, 1)
    search = Optimizer(CUBE, max_evals=40, seed=1, constraints=[guard, plane])
    asked = np.array(drive(search, bowl, 40, pending=3))
    assert (asked[:, 0] <= 0).all() and np.allclose(asked.sum(axis=1), 1)
    assert search.result().fun < bowl([0, 0.5, 0.5]) + 0.2


@pytest.mark.parametrize("space", [[(0, 1)], [Integer(0, 3)]])
def test_a_guard_that_rules_out_everything_gets_an_error(space):
    guard = NonlinearConstraint(lambda x: x[0], 5, 6, keep_feasible=True)
    search = Optimizer(space, constraints=guard)
    with pytest.raises(ValueError, match="drop keep_feasible"):
        search.ask(2)
    assert search.pending == []


def test_a_constraint_that_raises_changes_nothing():
    search = Optimizer(CUBE, constraints=lambda x: 1 / 0)
    x = search.ask()
    with pytest.raises(ZeroDivisionError):
        search.tell(x, 1)
    assert (len(search.pending), search.result().nfev) == (1, 0)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_copy_goes_on_as_the_original_does(copied):
    search = Optimizer(CUBE, max_evals=2000, seed=1)
    drive(search, bowl, 30, pending=3)
    search.ask(2)
    twin = copied(search)
    assert np.array_equal(drive(twin, bowl, 30), drive(search, bowl, 30))


def test_threads_may_share_one_optimizer():
    search = Optimizer(CUBE, max_evals=2000, seed=1)
    with ThreadPoolExecutor(4) as pool:
        [*pool.map(lambda _: drive(search, bowl, 100), range(4))]
    assert (search.result().nfev, search.pending) == (400, [])
