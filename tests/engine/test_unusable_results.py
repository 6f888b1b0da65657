"""The loops and `minimize` treat each kind of result alike."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from interruptions import BOX, simple, with_objective

from deap_srh import minimize


def sometimes(result):
    return lambda x: (result,) if x[0] < 0 else (1.0 + x[0],)


def in_a_loop(objective, **keywords):
    _, log = simple(1, with_objective(objective), **keywords)
    return log


def in_minimize(objective, **keywords):
    return minimize(objective, BOX, method="de", max_evals=40, seed=1, **keywords).logbook


UNUSABLE = [1j, 0j, np.complex128(1), np.complex64(1), np.array([1j]), None, "1", np.ones(2), {}]
RUNS = pytest.mark.parametrize("run", [in_a_loop, in_minimize])


@RUNS
@pytest.mark.parametrize("result", [*UNUSABLE, 10**400], ids=lambda each: f"{each!r:.20}")
def test_an_unusable_result_is_an_error_or_a_failure(run, result):
    with pytest.raises((TypeError, OverflowError), match=r"must return|too large"):
        run(sometimes(result))
    with pytest.warns(RuntimeWarning, match="the objective failed"):
        log = run(sometimes(result), on_error="worst")
    assert log.failures
    assert all(each["point"][0] < 0 for each in log.failures)
    assert log.best.fitness.values == (1.0 + log.best[0],)


@RUNS
@pytest.mark.parametrize("result", [Decimal(0), Fraction(0), False, np.float32(0), np.zeros(1)])
def test_any_real_number_serves(run, result):
    assert run(sometimes(result)).best.fitness.values == (0,)


@RUNS
@pytest.mark.parametrize("result", [np.nan, np.ma.masked, np.ma.array([0.0], mask=True)])
def test_a_missing_number_ranks_last(run, result):
    with pytest.warns(RuntimeWarning, match="NaN"):
        assert run(sometimes(result)).best[0] >= 0
