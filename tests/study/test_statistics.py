"""The statistics, through `compare`, on contenders whose results are known in advance."""

import random
from itertools import combinations

import pytest
from scipy.stats import rankdata

from deap_srh.benchmarks import Problem
from deap_srh.study import compare, statistics


def identity(**keywords):
    return Problem("identity", lambda x: x[0], [(-99, 99)], **keywords)


def ending_at(*values):
    remaining = iter(values)
    return lambda problem, max_evals: problem([[next(remaining)]] * 2)


def test_separate_samples_have_the_exact_p_value_and_holm_scales_it():
    contenders = {
        "base": ending_at(11, 12, 13, 14, 20),
        "low": ending_at(1, 2, 3, 4, 5),
        "mixed": ending_at(10, 12.5, 13.5, 15, 30),
    }
    base, low, mixed = compare(contenders, identity(target=2), runs=5).rows
    assert [base[key] for key in ("best", "median", "mean", "worst", "verdict")] == [
        11,
        13,
        14,
        20,
        "baseline",
    ]
    assert low["p_value"] == pytest.approx(2 * 2 / 252)  # 2 of the 252 orders are this extreme
    assert [low[key] for key in ("effect", "verdict", "success_rate", "evals_to_target")] == [
        1,
        "better",
        0.4,
        1,
    ]
    assert (mixed["effect"], mixed["verdict"]) == (11 / 25, "no clear difference")


def test_maximising_turns_the_verdict_round():
    contenders = {"base": ending_at(*range(10, 15)), "low": ending_at(*range(5))}
    base, low = compare(contenders, identity(maximize=True), runs=5).rows
    assert (base["best"], base["worst"], low["effect"], low["verdict"]) == (14, 10, 0, "worse")


def test_all_ties():
    contenders = {name: ending_at(*[3] * 9) for name in "ab"}
    row = compare(contenders, identity(), runs=9).rows[1]
    assert (row["p_value"], row["effect"]) == (1, 0.5)


def test_holm():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx(
        [0.04, 0.09, 0.09, 0.025, 0.9]
    )


@pytest.mark.slow
def test_a_method_is_called_different_from_itself_no_more_than_the_level_allows():
    def random_search(problem, max_evals):
        problem([[random.random()] for _ in range(max_evals)])

    studies = [
        compare(dict.fromkeys("abcd", random_search), identity(), runs=10, max_evals=3, seed=seed)
        for seed in range(200)
    ]
    alarms = sum(
        any(row["verdict"] in ("better", "worse") for row in each.rows) for each in studies
    )
    assert 0 < alarms <= 0.05 * len(studies)


@pytest.mark.parametrize(
    ("base", "other"),
    [
        ([1] * 3, [0] * 3),
        ([1, 2, 2, 3, 5, 5], [0, 0, 1, 1, 2, 2]),
        ([1, 1, 2, 2, 2, 3, 3], [0, 1, 1]),
        ([0, 4], [1, 1, 2, 2, 2, 4, 5]),
    ],
)
def test_tied_samples_get_the_p_value_of_all_arrangements(base, other):
    ranks = rankdata(base + other)
    ranks -= ranks.mean()
    sums = [abs(sum(each)) for each in combinations(ranks, len(base))]
    exact = sum(each >= sums[0] for each in sums) / len(sums)
    assert statistics.rank_test(other, base)[0] == pytest.approx(exact)


@pytest.mark.parametrize(("runs", "wins"), [(3, 3), (30, 4)])
def test_a_few_wins_among_ties_are_no_clear_difference(runs, wins):
    contenders = {"a": ending_at(*[1] * runs), "b": ending_at(*[0] * wins, *[1] * runs)}
    assert compare(contenders, identity(), runs=runs).rows[1]["verdict"] == "no clear difference"
