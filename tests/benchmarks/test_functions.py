import numpy as np
import pytest
from deap import benchmarks as reference
from hypothesis import given
from hypothesis import strategies as st

from deap_srh import benchmarks, minimize

SCALABLE = benchmarks.SBM[:11]


def test_the_sets():
    assert [len(each) for each in (benchmarks.SRH, benchmarks.SBM, benchmarks.ICMGA)] == [5, 16, 22]


@pytest.mark.parametrize("name", ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank"])
@given(x=st.lists(st.floats(-30, 30), min_size=2, max_size=6))
def test_against_deaps_definitions(name, x):
    assert getattr(benchmarks, name)(x) == pytest.approx(
        getattr(reference, name)(x), rel=1e-12, abs=1e-9
    )


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("schwefel222", [1, -2, 3], 12),
        ("schwefel12", [1, -2, 3], 6),
        ("schwefel221", [1, -4, 3], 4),
        ("step", [0.49, -0.6, 1.5], 5),
        ("goldstein-price", [0, -1], 3),
        ("icmga-f20", [-512, -512], 511.708),
    ],
)
def test_values_worked_by_hand(name, x, value):
    assert benchmarks.get(name)(x) == pytest.approx((value,), abs=1e-3)


def test_quartic_adds_uniform_noise():
    noise = benchmarks.quartic(np.tile([1.0, -2.0], (2000, 1))) - 33
    assert 0 <= noise.min() < 0.01
    assert 0.99 < noise.max() < 1


@pytest.mark.parametrize(
    "problem", benchmarks.SBM[11:] + benchmarks.ICMGA, ids=lambda each: each.name
)
@pytest.mark.slow
def test_the_stated_optimum_is_the_real_one(problem):
    sign = -problem.weights[0]
    found = minimize(
        lambda x: sign * problem(x), problem.bounds, vectorized=True, seed=0, max_evals=20_000
    )
    assert found.fun == pytest.approx(sign * problem.optimum, abs=1e-3, rel=1e-4)
    assert sign * problem.optimum - 1e-9 <= found.fun <= sign * problem.target


@pytest.mark.parametrize(
    "problem", [p for p in SCALABLE if p.name != "quartic"], ids=lambda each: each.name
)
def test_moving_keeps_the_best_value(problem):
    moved = benchmarks.get(problem.name, 3, shift=4, rotate=5)
    points = np.random.uniform(*problem.bounds[0], (5000, 3))
    assert moved(moved.function.place) == pytest.approx((moved.optimum,), abs=1e-9)
    assert moved(points).min() >= moved.optimum
    assert moved(points)[:9] == pytest.approx([moved(point)[0] for point in points[:9]])
    assert (moved(points) == benchmarks.get(problem.name, 3, shift=4, rotate=5)(points)).all()
    assert (moved(points) != benchmarks.get(problem.name, 3, shift=5, rotate=5)(points)).any()


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="Did you mean 'rastrigin'"):
        benchmarks.get("rastrign")
    with pytest.raises(ValueError, match="2 variables"):
        benchmarks.get("branin", 3)
    with pytest.raises(ValueError, match="cannot be shifted"):
        benchmarks.get("branin", shift=1)
    with pytest.raises(ValueError, match="100,000"):
        benchmarks.get("sphere", 10**10)
