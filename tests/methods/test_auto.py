import numpy as np
import pytest

from deap_srh import benchmarks, minimize

pytestmark = pytest.mark.filterwarnings("error")


def solve(problem, max_evals, function=None, **keywords):
    return minimize(
        function or problem,
        problem.bounds,
        max_evals=max_evals,
        seed=1,
        vectorized=True,
        **keywords,
    )


@pytest.mark.parametrize(
    ("name", "dim", "rotate", "max_evals", "gap"),
    [
        ("schwefel12", 10, 1, 1000, 1e-6),  # smooth: a descent
        ("rastrigin", 10, None, 30_000, 1e-6),  # separable: the scan
        ("step", 10, 1, 10_000, 0),  # plateaus: the shake
        ("ackley", 5, 1, 25_000, 1e-6),
        ("rastrigin", 1, None, 500, 1e-6),
        ("sphere", 500, None, 10_000, 1e-6),
    ],
)
def test_each_kind_of_landscape(name, dim, rotate, max_evals, gap):
    assert solve(benchmarks.get(name, dim, shift=2, rotate=rotate), max_evals).fun <= gap


def test_noise():
    bowl, rng = benchmarks.get("sphere", 10, shift=2), np.random.default_rng(0)
    result = solve(bowl, 2000, lambda x: bowl(x) + rng.normal(0, 10, len(x)))
    assert bowl(result.x)[0] < 30  # the first sample's best is over 10,000


def test_a_mixed_integer_problem_with_a_constraint():
    result = minimize(
        lambda x: (x[0] - 2.6) ** 2 + (x[1] - x[0] / 2) ** 2, [(-50, 50)] * 2,
        integrality=[True, False], constraints=lambda x: x[1] - 1.2, max_evals=2000, seed=1,
    )  # fmt: skip
    assert result.x == pytest.approx([3, 1.2])


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_the_objectives_units_do_not_matter(factor):
    valley = benchmarks.get("rosenbrock", 4, shift=2)
    assert solve(valley, 4000, lambda x: factor * valley(x)).fun / factor < 1e-4


@pytest.mark.parametrize("value", [0, np.inf, -np.inf, 1e308])
def test_a_flat_objective_of_any_height(value):
    assert minimize(lambda x: value, [(0, 1)] * 3, max_evals=1500).fun == value
