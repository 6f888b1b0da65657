"""SciPy's gradient methods on a batch objective, kept inside bounds."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..protocols import Array

MAX_DIM = 2_000  # a batch of finite differences is dim x dim
_STEP = 1.5e-8  # about the root of machine precision, which balances truncation and rounding
_MARGIN = 1e-10  # SLSQP ends on a constraint, as often just outside as inside

# Maps points to rows of: the objective, then the value g(x) of each constraint.
Measure = Callable[[Array], Array]


class _Stuck(Exception):
    """No usable gradient here."""


class _Landscape:
    """Values and slopes at SciPy's current point, each measured once."""

    def __init__(self, measure: Measure, low: Array, up: Array, gradient: Any) -> None:
        self.measure, self.low, self.up, self.gradient = measure, low, up, gradient
        self.x = np.empty(0)
        self.row = np.empty(0)
        self.jacobian: Array | None = None

    def values(self, x: Array) -> Array:
        if not np.isfinite(x).all():
            raise _Stuck
        x = x.clip(self.low, self.up)
        if not np.array_equal(x, self.x):
            self.x, self.row, self.jacobian = x, self.measure(x[None])[0], None
        return self.row

    def slopes(self, x: Array) -> Array:
        row = self.values(x)
        if self.jacobian is None:
            if not np.isfinite(row).all():
                return np.zeros((len(row), len(x)))
            self.jacobian = self.gradient(self.x)[None] if self.gradient else self._differences()
            self.jacobian[~np.isfinite(self.jacobian)] = 0
        return self.jacobian

    def _differences(self) -> Array:
        x = self.x
        steps = _STEP * np.maximum(1, abs(x))
        probes = np.where(self.up - x >= np.minimum(steps, x - self.low), x + steps, x - steps)
        steps = probes.clip(self.low, self.up) - x
        rows = self.measure(x + np.diag(steps))
        with np.errstate(all="ignore"):
            jacobian: Array = (rows - self.row).T / steps
        return jacobian


def descend(
    measure: Measure,
    start: Array,
    low: Array,
    up: Array,
    method: str,
    iterations: int,
    gradient: Callable[[Array], Array] | None = None,
    reach: float = 1.0,
) -> None:
    """Run a SciPy method from `start`. The caller sees every point, so it keeps the best itself.

    The objective is rescaled so that the first step is about `reach` long, whatever its units.
    """
    from scipy.optimize import minimize

    land = _Landscape(measure, low, up, gradient)
    origin = land.values(start).copy()
    norms = np.hypot.reduce(land.slopes(start), axis=1, initial=0)
    constrained = len(origin) > 1
    if not np.isfinite(origin).all() or not (norms[0] or constrained):
        return
    norms[norms == 0] = 1
    scale = norms[0] / reach

    def objective(x: Array) -> float:
        value = (land.values(x)[0] - origin[0]) / scale
        return float(value) if np.isfinite(value) else reach  # uphill, so the search backs off

    def slope(x: Array) -> Array:
        pushing_out = (x < low) | (x > up)  # CG knows no bounds: outside them the land is flat
        return np.where(pushing_out, 0, land.slopes(x)[0] / scale)

    keywords: dict[str, Any] = {
        "options": {"maxiter": iterations},
        "tol": 1e-16 * (method == "SLSQP"),
    }
    if method != "CG":
        keywords["bounds"] = np.column_stack((low, up))
    if constrained:
        keywords["constraints"] = {
            "type": "ineq",
            "fun": lambda x: np.nan_to_num(-land.values(x)[1:] / norms[1:], nan=-1) - _MARGIN,
            "jac": lambda x: -land.slopes(x)[1:] / norms[1:, None],
        }
    with contextlib.suppress(_Stuck), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="scipy")
        minimize(objective, start, jac=slope, method=method, **keywords)
