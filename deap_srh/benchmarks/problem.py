"""A function together with what is known about it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import checks

Array = NDArray[Any]
MAX_ROTATED_DIM = 2_000


@dataclass(frozen=True)
class Problem:
    """An objective with its bounds. Call it on a matrix, or register it as `toolbox.evaluate`.

    Args:
        name: What tables and plots call it.
        function: Maps a vector to a number or, if `vectorized`, an `(m, n)` array to `m` numbers.
        bounds: One `(low, up)` pair per variable.
        optimum: The best value, if known.
        target: The value that counts as success, if any.
        maximize: Whether higher is better.
        vectorized: Whether `function` takes a matrix.

    Examples:
        >>> bowl = benchmarks.Problem("bowl", lambda x: x @ x, [(-1, 1)] * 2, target=1e-6)
        >>> bowl([3, 4]), bowl([[3, 4], [0, 1]]).tolist()
        ((25.0,), [25.0, 1.0])
    """

    name: str
    function: Callable[[Array], Any]
    bounds: Sequence[tuple[float, float]]
    _: KW_ONLY
    optimum: float | None = None
    target: float | None = None
    maximize: bool = False
    vectorized: bool = False

    def __post_init__(self) -> None:
        if np.ndim(self.bounds) != 2 or np.shape(self.bounds)[1] != 2:
            raise ValueError(f"{self.name} needs one (low, up) pair per variable as its bounds")

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.bounds)

    @property
    def weights(self) -> tuple[float]:
        """The sense, as the weights of a DEAP fitness."""
        return (1.0 if self.maximize else -1.0,)

    def __call__(self, x: Any) -> Any:
        """An array of values for a matrix; for one point, a 1-tuple as DEAP expects."""
        points = np.asarray(x, dtype=float)
        rows = points if points.ndim == 2 else points[None]
        values = self.function(rows) if self.vectorized else [*map(self.function, rows)]
        if not isinstance(values, np.ndarray) or values.shape != (len(rows),):
            values = checks.one_number_each(values, len(rows))
        return values if points.ndim == 2 else (float(values[0]),)


@dataclass(frozen=True, kw_only=True)
class Benchmark(Problem):
    """A paper's test function. `centre` is each coordinate of its optimum, where it can move.

    Examples:
        >>> benchmarks.sphere([1, 2, 3])
        (14.0,)
    """

    vectorized: bool = True
    scalable: bool = False
    centre: float | None = None

    def __call__(self, x: Any) -> Any:
        if not self.scalable and np.shape(x)[-1] != self.dim:
            raise ValueError(f"{self.name} takes {self.dim} variables, not {np.shape(x)[-1]}")
        return super().__call__(x)

    def resized(self, dim: int) -> Benchmark:
        dim = checks.whole("dim", dim, 1, checks.MAX_DIM)
        if dim == self.dim:
            return self
        if not self.scalable or self.optimum is None or self.target is None:
            raise ValueError(f"{self.name} has {self.dim} variables and no other: leave out dim")
        optimum = self.optimum / self.dim * dim
        target = optimum + (self.target - self.optimum)
        return replace(self, bounds=(self.bounds[0],) * dim, optimum=optimum, target=target)

    def moved(self, shift: int | None, rotate: int | None) -> Benchmark:
        if self.centre is None:
            raise ValueError(
                f"{self.name} cannot be shifted or rotated: choose a scalable function"
            )
        low, up = np.transpose(self.bounds)
        name, place, rotation = self.name, np.full(self.dim, self.centre), None
        if shift is not None:
            unit = np.random.default_rng(checks.whole("shift", shift)).uniform(0.1, 0.9, self.dim)
            name, place = f"shifted {name}", low + unit * (up - low)
        if rotate is not None:
            checks.whole("the dimension of a rotated function", self.dim, 1, MAX_ROTATED_DIM)
            rng = np.random.default_rng([1, checks.whole("rotate", rotate)])
            q, r = np.linalg.qr(rng.standard_normal((self.dim, self.dim)))
            name, rotation = f"rotated {name}", q * np.sign(np.diag(r))
        function = _Moved(self.function, self.centre, place, rotation)
        return replace(self, name=name, function=function, scalable=False, centre=None)


@dataclass(frozen=True)
class _Moved:
    """A function turned about its optimum, which then sits at `place`."""

    function: Callable[[Array], Any]
    centre: float
    place: Array
    rotation: Array | None

    def __call__(self, x: Array) -> Any:
        offset = x - self.place
        return self.function(
            (offset if self.rotation is None else offset @ self.rotation) + self.centre
        )
