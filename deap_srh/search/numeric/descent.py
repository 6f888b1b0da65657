"""Quasi-Newton descents as searches: from each new leader, and from elsewhere."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...engine.population.score import Score
from ...protocols import Array
from ...space.box import Box
from ..core.search import Batch, Context, Search, Trials
from ..core.threads import one_thread
from .differences import Differences, precision_of
from .path import Path

_WINDOW = 6  # steps over which progress is judged
_MOST_STEPS = 1000
_CATCH_UP = 300  # a descent goes on while this many times its recent gain would matter
_LEARNING = 0.08  # the weight of one step in the smoothness
_CONVERGED = 1e-7  # a step that changes the value by less says more of rounding than of kinks
# Of a range, times the genes: a shorter first difference is lost in the rounding of their sum.
_FIRST_DIFFERENCE = 3e-14
_FAR = 0.4  # the share of hops that start anywhere


@dataclass
class _Descent(Search[Box]):
    """`points` holds the start, whose integer genes stay as they are."""

    needs_residuals = True
    path: Path | None = None
    widths: Array = field(default_factory=lambda: np.empty(0))
    rows: list[Array] = field(default_factory=list)  # for the wanted points, so far
    best: Score = field(default_factory=Score)  # on this path
    gain: float = 0.0  # of the last batch

    def begin(self, context: Context[Box]) -> None:
        """Call `set_out`, unless there is nothing to do."""
        raise NotImplementedError

    def has_levelled_off(self, values: list[float], gain: float) -> bool:
        """`gain` is what the last few steps brought."""
        raise NotImplementedError

    def is_midway(self) -> bool:
        return self.path is not None and bool(self.rows or len(self.path.multiples))

    def set_out(self, context: Context[Box], start: Array, is_thorough: bool) -> None:
        box = context.domain
        reals = ~box.integer
        self.widths = box.width[reals]
        x, low, up = (each[reals] / self.widths for each in (start, box.low, box.up))
        absolute, relative = precision_of(context.recent_values)
        needed = np.full(len(x), _FIRST_DIFFERENCE * len(x))
        differences = Differences(needed, max(absolute, context.noise), relative)
        self.path = Path(low, up, differences, is_thorough, x)
        self.path.surround(x, None)
        self.points, self.best, self.rows = start[None].copy(), Score(), []

    def ask(self, context: Context[Box], count: int) -> Batch | None:
        if self.path is None:
            self.begin(context)
        if self.path is None or self.path.wanted is None:
            return None
        chosen: Array = self.path.wanted[sum(map(len, self.rows)) :][:count] * self.widths
        if not context.domain.has_integers:
            return Batch(chosen)
        points = self.points.repeat(len(chosen), axis=0)
        points[:, ~context.domain.integer] = chosen
        return Batch(points)

    def tell(self, context: Context[Box], trials: Trials) -> None:
        path, rows = self.path, trials.scores.values[:, None]
        if path is None or path.wanted is None:
            return
        if trials.residuals is not None:
            rows = np.hstack((rows, trials.residuals.columns))
            path.is_equality = trials.residuals.is_equality
        before, self.best = self.best.cost, min(self.best, trials.best)
        self.gain = before - self.best.cost if before < np.inf else 0.0
        self.rows.append(rows)
        if sum(map(len, self.rows)) < len(path.wanted):
            return
        steps = len(path.values)
        with one_thread(len(path.x)):
            path.advance(path.wanted, rows if len(self.rows) == 1 else np.concatenate(self.rows))
        self.rows, values = [], path.values
        if path.row is None and path.wanted is not None:  # its differences showed nothing
            context.smoothness = 0.0
        elif len(values) > steps > 1 and not math.isclose(*values[-2:], rel_tol=_CONVERGED):
            context.smoothness += _LEARNING * (bool(path.full_steps) - context.smoothness)
        elif path.wanted is None and not path.is_thorough and len(values) < 3:
            context.smoothness *= 1 - _LEARNING
        if len(values) > max(steps, _WINDOW):
            gain = max(values[-_WINDOW:]) - min(values[-_WINDOW:])
            if _CATCH_UP * gain < values[-1] - context.score.cost or len(values) > _MOST_STEPS:
                path.wanted = None
            elif self.has_levelled_off(values, gain):
                path.sharpen()
        if path.wanted is None:
            self.path = None


@dataclass
class Polish(_Descent):
    """Descends from each new leader until that gains nothing."""

    name = "polish"
    started_at: Score = field(default_factory=Score)

    def begin(self, context: Context[Box]) -> None:
        if context.score < self.started_at and context.may_repeat:
            self.started_at = context.score
            self.set_out(context, context.leader, is_thorough=True)

    def has_levelled_off(self, values: list[float], gain: float) -> bool:
        return gain <= max(1e-13 * abs(values[-1]), 1e-8 * (values[len(values) // 2] - values[-1]))

    def tell(self, context: Context[Box], trials: Trials) -> None:
        super().tell(context, trials)
        context.descents += self.path is None

    def line_gain(self) -> float:
        """The shake may move the leader on meanwhile, and this descent still be the quicker."""
        return self.gain


@dataclass
class Hop(_Descent):
    """Descends roughly from a random point, or from the leader moved by a random radius."""

    name = "hop"

    def begin(self, context: Context[Box]) -> None:
        box, rng = context.domain, context.rng
        if rng.random() < _FAR:
            start = box.sample(1, rng)[0]
        else:
            radius = 10 ** rng.uniform(-1.5, -0.9) * box.width
            start = box.repair(context.leader + radius * rng.standard_normal(box.dim))
        self.set_out(context, start, is_thorough=False)

    def has_levelled_off(self, values: list[float], gain: float) -> bool:
        return _CATCH_UP * gain <= values[len(values) // 3] - values[-1]
