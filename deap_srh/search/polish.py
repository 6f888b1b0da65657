"""Quasi-Newton descents: from each new leader, and from elsewhere."""

import contextlib
from dataclasses import dataclass

import numpy as np

from ..protocols import Array
from ..tools.descent import descend
from .arena import Arena

_DENSE_UP_TO = 60  # genes; above it SLSQP's own cubic work outgrows its gain over L-BFGS-B
_ITERATIONS = 150
_WINDOW = 6  # iterations
_CATCH_UP = 300  # a rough descent goes on while this many times its recent gain would matter
# The first step, in boxes. SLSQP cuts a long one down at once, but is slow to lengthen a short one.
_REACH = {"SLSQP": 1000, "L-BFGS-B": 0.05}


class _LevelledOff(Exception):
    pass


def _has_levelled_off(path: list[float], to_beat: float | None) -> bool:
    """Whether the last steps gained only rounding or, for a rough descent, too little to matter."""
    if len(path) <= _WINDOW:
        return False
    gain = max(path[-_WINDOW:]) - min(path[-_WINDOW:])
    if to_beat is None:
        return gain <= 1e-12 * abs(path[-1])
    return _CATCH_UP * gain <= max(path[-1] - to_beat, path[len(path) // 3] - path[-1])


def _descend_from(arena: Arena, start: Array, rough: bool) -> None:
    reals, path = arena.reals, []

    def measure(points: Array) -> Array:
        rows = arena.measure(start, reals, points)
        if len(points) == len(reals):  # finite differences, so a new iteration
            path.append(float(rows[0, 0]))
            if _has_levelled_off(path, arena.cost if rough else None):
                raise _LevelledOff
        return rows

    if not len(reals):
        measure(start[None, reals])
        return
    # L-BFGS-B rescales as it goes, which a start on a cliff needs. SLSQP is the more precise.
    precise = arena.constrained or (not rough and len(reals) <= _DENSE_UP_TO)
    method = "SLSQP" if precise else "L-BFGS-B"
    low, up = np.zeros(len(reals)), np.ones(len(reals))
    with contextlib.suppress(_LevelledOff):
        descend(measure, start[reals], low, up, method, _ITERATIONS, reach=_REACH[method])


@dataclass
class Polish:
    """Descend from the leader, again and again until that gains nothing."""

    last_start: float = np.inf

    def turn(self, arena: Arena) -> None:
        if arena.cost < self.last_start and len(arena.reals):
            self.last_start = arena.cost
            _descend_from(arena, arena.leader, rough=False)


@dataclass
class Hop:
    """Descend roughly from a random point, or from the leader moved by a random radius."""

    def turn(self, arena: Arena) -> None:
        rng, dim = arena.rng, arena.box.dim
        if rng.random() < 0.4:
            start = rng.random(dim)
        else:
            start = arena.leader + 10 ** rng.uniform(-1.5, -0.9) * rng.standard_normal(dim)
        _descend_from(arena, start.clip(0, 1), rough=True)
