"""SciPy's gradient methods on a batch objective, kept inside bounds."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np

from ..protocols import Array

MAX_DIM = 2_000  # a batch of finite differences is dim x dim
_STEP = 1.5e-8  # about the root of machine precision, which balances truncation and rounding

Measure = Callable[[Array], Array]  # the costs of some points, or the gradient at one


class _Stuck(Exception):
    """No usable gradient here."""


class _Objective:
    """The cost and the slopes at SciPy's current point, each measured once."""

    def __init__(self, costs: Measure, low: Array, up: Array, gradient: Measure | None) -> None:
        self._costs, self._low, self._up, self._gradient = costs, low, up, gradient
        self._x, self._cost = np.empty(0), np.inf
        self._slopes: Array | None = None

    def cost(self, x: Array) -> float:
        if not np.isfinite(x).all():
            raise _Stuck
        x = x.clip(self._low, self._up)
        if not np.array_equal(x, self._x):
            self._x, self._cost, self._slopes = x, self._costs(x[None])[0], None
        return self._cost

    def slopes(self, x: Array) -> Array:
        if not np.isfinite(self.cost(x)):
            return np.zeros(len(x))
        if self._slopes is None:
            self._slopes = self._gradient(self._x) if self._gradient else self._differences()
            self._slopes[~np.isfinite(self._slopes)] = 0
        return self._slopes

    def _differences(self) -> Array:
        x = self._x
        steps = _STEP * np.maximum(1, abs(x))
        probes = np.where(self._up - x >= np.minimum(steps, x - self._low), x + steps, x - steps)
        steps = probes.clip(self._low, self._up) - x
        costs = self._costs(x + np.diag(steps))
        with np.errstate(all="ignore"):
            slopes: Array = (costs - self._cost) / steps
        return slopes


def descend(
    costs: Measure,
    start: Array,
    low: Array,
    up: Array,
    method: str,
    iterations: int,
    gradient: Measure | None = None,
) -> None:
    """Run a SciPy method from `start`. The caller sees every point, so it keeps the best itself.

    The objective is rescaled so that the first step is about 1 long, whatever its units.
    """
    from scipy.optimize import minimize

    measured = _Objective(costs, low, up, gradient)
    origin, scale = measured.cost(start), np.hypot.reduce(measured.slopes(start), initial=0)
    if not (np.isfinite(origin) and scale):
        return

    def objective(x: Array) -> float:
        value = (measured.cost(x) - origin) / scale
        return float(value) if np.isfinite(value) else 1.0  # uphill, so the search backs off

    def slope(x: Array) -> Array:
        pushing_out = (x < low) | (x > up)  # CG knows no bounds: outside them the cost is constant
        return np.where(pushing_out, 0, measured.slopes(x) / scale)

    bounds = None if method == "CG" else np.column_stack((low, up))
    options = {"maxiter": iterations}
    with contextlib.suppress(_Stuck), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="scipy")
        minimize(objective, start, jac=slope, method=method, bounds=bounds, tol=0, options=options)
