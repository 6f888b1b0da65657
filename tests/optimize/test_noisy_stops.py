"""A noisy run that ends early reports a fresh mean, or says that its value was lucky."""

import itertools
import warnings

import numpy as np
import pytest

from deap_srh import hooks, minimize


def noisy(sd=0.1, interrupt_at=None, **keywords):
    noise, calls = np.random.default_rng(0).normal, itertools.count(1)

    def fun(x):
        if interrupt_at and next(calls) == interrupt_at:
            raise KeyboardInterrupt
        return x @ x + noise(0, sd)

    return minimize(fun, [(-1, 1)] * 4, max_evals=2000, seed=1, **keywords)


def stop_at(evaluations):
    return lambda state: state.nevals >= evaluations and state.stop("early")


@pytest.mark.parametrize("rule", [stop_at(220), hooks.Target(-0.05)])
def test_a_lucky_value_is_called_lucky(rule):
    for _ in range(2):  # the second call only reads the checkpoint
        with pytest.warns(RuntimeWarning, match="luckiest"):
            result = noisy(hooks=rule, checkpoint="run.ckpt")
        assert "noisy" in result.message


@pytest.mark.parametrize(("sd", "evaluations"), [(0, 220), (0.1, 700)])
def test_an_honest_value_needs_no_warning(sd, evaluations):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = noisy(sd, hooks=stop_at(evaluations))
    assert result.message == "early"
    assert result.fun == pytest.approx(result.x @ result.x, abs=0.1)


def test_ctrl_c_gives_the_same_honesty():
    with pytest.raises(KeyboardInterrupt) as early:
        noisy(interrupt_at=220)
    assert "luckiest" in early.value.result.message
    with pytest.raises(KeyboardInterrupt) as late:
        noisy(interrupt_at=700)
    result = late.value.result
    assert result.fun == pytest.approx(result.x @ result.x, abs=0.1)
