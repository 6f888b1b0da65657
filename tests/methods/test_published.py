"""The published methods: their steps, and the papers' headline results."""

import itertools

import numpy as np
import pytest
from support import Counted

from deap_srh import benchmarks, hooks, minimize, tools


def solve(method, problem, max_evals=None, seed=0, **keywords):
    def costs(x):
        return -problem.weights[0] * problem(x)

    return minimize(
        costs,
        problem.bounds,
        method=method,
        max_evals=max_evals,
        seed=seed,
        vectorized=True,
        **keywords,
    )


def batches(method, count=2, dim=3, **keywords):
    """What a method evaluates in its first generations, where every point is as good as any."""
    counted = Counted(lambda x: np.zeros(len(x)))

    def stop(state):
        if state.gen == count - 1:
            state.stop("seen enough")

    minimize(
        counted, [(-99, 99)] * dim, method=method, seed=0, vectorized=True, hooks=[stop], **keywords
    )
    return counted.calls


@pytest.mark.parametrize(
    ("method", "sizes"),
    [
        ("ga", (200, 100)),
        ("es", (200, 400)),
        ("de", (200, 200)),
        ("ep-sbm-g", (100, 100)),
        ("ifep", (50, 100)),
        ("dmga", (50, 50)),
    ],
)
def test_default_sizes(method, sizes):
    assert tuple(map(len, batches(method))) == sizes


@pytest.mark.parametrize("panmictic", [False, True])
def test_de_adds_a_scaled_difference_of_distinct_members(panmictic):
    start = np.random.uniform(-9, 9, (5, 8))
    _, trials = batches("de", dim=8, popsize=5, x0=start, options={"panmictic": panmictic})
    possible = np.array([a + 0.3 * (b - c) for a, b, c in itertools.permutations(start, 3)])
    matches = np.isclose(trials[:, None], possible)
    assert matches.any(axis=1).all()
    assert matches.all(axis=2).any(axis=1).tolist() == [not panmictic] * 5


def test_de_crossover_takes_cr_of_the_genes_and_at_least_one():
    parents, trials = batches("de", dim=50, options={"CR": 0.3})
    assert (parents != trials).mean() == pytest.approx(0.3 + 0.7 / 50, abs=0.02)
    parents, trials = batches("de", options={"CR": 0})
    assert ((parents != trials).sum(axis=1) == 1).all()


@pytest.mark.parametrize("method", ["ga", "es"])
def test_children_are_blends_with_one_gene_mutated(method):
    start = np.linspace(-9, 9, 10)[:, None] * np.ones(5)
    _, children = batches(method, dim=5, popsize=10, x0=start)
    blends = np.median(children, axis=1, keepdims=True)
    assert ((children != blends).sum(axis=1) == 1).all()
    assert abs(blends).max() <= 9


@pytest.mark.parametrize(("init", "share"), [("ones", 1), ("zeros", 0), ("alternating", 1 / 3)])
def test_initial_bit_patterns(init, share):
    assert batches("icmga", 1, options={"init": init})[0] == pytest.approx(-99 + 198 * share)


def test_a_rate_of_one_flips_every_bit():
    _, children = batches("cmga", options={"init": "alternating"})
    assert children == pytest.approx(33)


def test_each_binary_ga_follows_its_schedule():
    def rates(method):
        return solve(method, benchmarks.icmga_f8, 50 * 101).logbook.select("rate")[1:]

    assert rates("sga") == [0.01] * 100
    assert rates("bsga") == [tools.backSchutzRate(gen, 100, 40) for gen in range(100)]
    assert rates("cmga") == rates("icmga") == [tools.cycleRate(gen) for gen in range(100)]
    adaptive = np.array(rates("dmga"))
    assert (adaptive[0], adaptive.max()) == (0.5, 0.5)
    assert abs(np.diff(np.log(adaptive))).max() == pytest.approx(np.log(1.1))


@pytest.mark.parametrize("host", ["de", "es"])
@pytest.mark.slow
def test_srh_gains_three_orders_on_the_sphere(host):
    plain, shaken = (
        np.median([solve(method, benchmarks.sphere, seed=seed).fun for seed in range(3)])
        for method in (host, f"{host}-srh")
    )
    assert shaken < min(0.1, plain / 1000)


@pytest.mark.parametrize(
    ("problem", "generations", "gap"),
    [
        (benchmarks.sphere, 1500, 2e-5),
        (benchmarks.rastrigin, 5000, 1e-8),
        (benchmarks.schwefel226, 9000, 1e-2),
    ],
)
@pytest.mark.slow
def test_sbm_at_the_papers_budgets(problem, generations, gap):
    ends = [solve("ep-sbm-u", problem, 100 * (generations + 1), seed).fun for seed in range(3)]
    assert np.median(ends) - problem.optimum < gap


@pytest.mark.slow
def test_icmga_reaches_nearly_every_target():
    reached = [
        solve("icmga", problem, seed=seed, hooks=[hooks.Target(-problem.target)]).fun
        <= -problem.target
        for problem in benchmarks.ICMGA
        for seed in range(5)
    ]
    assert np.mean(reached) > 0.93
