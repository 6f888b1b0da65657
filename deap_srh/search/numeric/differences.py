"""Slopes by finite differences, with steps that follow the point and the objective's precision."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...protocols import Array

_EPSILON = float(np.finfo(float).eps)
_MOST_DIGITS = 9  # values that all need no more digits than this were rounded
_VISIBLE = 30  # a difference should span this many of the value's smallest increments
_LONGEST = 0.05  # of a gene's range


def precision_of(values: Sequence[float]) -> tuple[float, float]:
    """The smallest increment that the values can show: as an amount, and as a share of them."""
    if len(values) < 3:
        return 0.0, _EPSILON
    if all(each % 1 and abs(each) < 1e38 and float(np.float32(each)) == each for each in values):
        return 0.0, float(np.finfo(np.float32).eps)

    def fewest(style: str, digits: range) -> int | None:
        return next(
            (d for d in digits if all(float(f"{v:.{d}{style}}") == v for v in values)), None
        )

    if not (digits := fewest("g", range(1, _MOST_DIGITS + 1))):
        return 0.0, _EPSILON
    places = fewest("f", range(_MOST_DIGITS))
    return 0.0 if places is None else 10.0**-places, 10.0**-digits


@dataclass
class Differences:
    """For points in units of each gene's range."""

    needed: Array  # the step that each gene needs to show a difference
    absolute: float = 0.0  # the objective's precision
    relative: float = _EPSILON
    central: bool = False

    def probes(self, x: Array, low: Array, up: Array) -> Array:
        sizes = abs(x)
        sizes += 1e-3 * sizes.sum() / len(x) or 1
        # These powers of epsilon balance truncation against rounding.
        usual = _EPSILON ** (1 / 3 if self.central else 1 / 2) * np.minimum(sizes, 1)
        steps = np.maximum(usual + 1e3 * _EPSILON * sizes, self.needed)
        if not self.central:
            probes: Array = x + np.diag(np.where(x + steps <= up, steps, -steps))
            return probes
        return np.vstack((x + np.diag(steps), x - np.diag(steps))).clip(low, up)

    def jacobian(self, x: Array, row: Array, probes: Array, found: Array) -> tuple[Array, bool]:
        """The slopes of each entry of `row`, and whether most steps were long enough to tell."""
        dim, changes = len(x), found - row
        steps = probes[:dim].diagonal() - x
        increments = _EPSILON * abs(row) + 1e-300
        increments[0] += max(self.absolute, self.relative * abs(row[0]))
        shown = (abs(changes) / increments).max(axis=1)
        if self.central:
            steps -= probes[dim:].diagonal() - x
            changes, shown = changes[:dim] - changes[dim:], np.maximum(shown[:dim], shown[dim:])
        slopes, lengths = changes.T / steps, abs(steps) / (1 + self.central)
        blind = (shown < 2) & (lengths < 0.9 * _LONGEST)
        is_telling = bool(2 * blind.sum() <= dim)
        growth = _VISIBLE / np.fmax(shown, _VISIBLE / 10 if is_telling else _VISIBLE / 1000)
        self.needed = np.minimum(lengths * growth, _LONGEST)
        slopes[~np.isfinite(slopes)] = 0
        return slopes, is_telling
