"""For small budgets: a model of the values so far chooses among many candidates near the best."""

from dataclasses import dataclass, field

import numpy as np

from ..engine.score import Scores
from ..protocols import Array
from ..space.box import Box
from .protocol import Search, Situation, Trials
from .threads import one_thread

_MODELLED = (
    100  # points nearest to the leader, or thrice that under noise; the fit is cubic in this
)
_CANDIDATES = 300
_USUAL, _HIGHEST = 0.7, 30  # the quantile that is the unit of heights, and the most units
_CATEGORY = 0.4  # the weight of a change of category, where a whole range is 1
_SMOOTHING, _MOST_SMOOTHING = 60, 5  # for each squared unit of noise, and in all
_TRUST = (0.6, 0.85, 0.95, 1)  # in turn, the model's weight against distance from known points
_WIDENING, _NARROWING = 1.4, 0.88
_WIDEST, _NARROWEST = 0.2, 1e-3  # the radius of the candidates, as a share of each range


def _features(points: Array, box: Box, reference: Array) -> Array:
    """Unit coordinates, and for a category one column for each value in `reference`."""
    columns = [box.to_unit(points)[:, ~box.categorical]]
    for gene in np.flatnonzero(box.categorical):
        columns.append(_CATEGORY * (points[:, gene, None] == np.unique(reference[:, gene])))
    return np.hstack(columns)


def _distances(first: Array, second: Array) -> Array:
    from scipy.spatial.distance import cdist

    distances: Array = cdist(first, second)
    return distances


def _heights(scores: Scores) -> tuple[Array, float]:
    """From 0 up, and logarithmic for the worst, so that a few vast values flatten nothing.

    Also returns the unit, in values.
    """
    heights = scores.values if scores.violations is None else scores.ranks.astype(float)
    finite = heights[np.isfinite(heights)] / 2  # halved, so that no difference overflows
    if not len(finite):
        return np.zeros(len(heights)), 1.0
    lowest = finite.min()
    span = np.quantile(finite, _USUAL) - lowest or finite.max() - lowest or 1
    with np.errstate(over="ignore"):
        softened: Array = np.log1p(2 * ((heights / 2 - lowest) / span).clip(0, _HIGHEST))
    return softened, 2 * float(span)


def _predict(
    known: Array, heights: Array, distances: Array, wanted: Array, smoothing: float
) -> Array:
    """Cubic radial basis functions on a trend of lines and squares. A ridge keeps it solvable."""
    size = _distances(known, known)
    unit = size.mean() or 1
    centre = known.mean(axis=0)
    trend, wanted_trend = (
        np.column_stack(
            (np.ones(len(each)), (each - centre) / unit, 0.5 * ((each - centre) / unit) ** 2)
        )
        for each in (known, wanted)
    )
    kernel = (size / unit) ** 3 + (smoothing + 1e-9) * np.eye(len(known))
    system = np.block([[kernel, trend], [trend.T, -1e-3 * np.eye(trend.shape[1])]])
    weights = np.linalg.solve(system, np.concatenate((heights, np.zeros(trend.shape[1]))))
    predicted: Array = np.hstack(((distances / unit) ** 3, wanted_trend)) @ weights
    return predicted


@dataclass
class Surrogate(Search[Box]):
    """After Regis and Shoemaker, "Combining radial basis function surrogates and dynamic
    coordinate search in high-dimensional expensive black-box optimization".

    `points` holds all that was evaluated, by whichever search.
    """

    name = "model"
    watches = True
    scores: Scores = field(default_factory=lambda: Scores(np.empty(0)))
    radius: float = _WIDEST
    turns: int = 0
    promising: Array | None = None  # the candidate that the model liked best

    def favourite(self) -> Array | None:
        return self.promising

    def watch(self, situation: Situation[Box], trials: Trials) -> None:
        new = np.flatnonzero(~trials.repeats)
        self.points = np.vstack((*[self.points] * bool(len(self.points)), trials.points[new]))
        self.scores += trials.scores.take(new)

    def ask(self, situation: Situation[Box], count: int) -> Array | None:
        box, count = situation.domain, min(count, situation.batch)
        if len(self.points) < min(box.dim + 2, 10):
            return box.sample(count, situation.rng)
        known = _features(self.points, box, self.points)
        # Under noise the leader was partly lucky, and the model knows better.
        centre = (
            self.promising if situation.noise and self.promising is not None else situation.leader
        )
        leader = _features(centre[None], box, self.points)
        near = _distances(leader, known)[0].argsort(kind="stable")[
            : _MODELLED * (1 + 2 * bool(situation.noise))
        ]
        candidates = self._candidates(situation, centre)
        wanted = _features(candidates, box, self.points)
        distances = _distances(wanted, known)
        heights, unit = _heights(self.scores.take(near))
        smoothing = min(_SMOOTHING * min(situation.noise / unit, 1) ** 2, _MOST_SMOOTHING)
        with one_thread(_CANDIDATES):
            predicted = _predict(known[near], heights, distances[:, near], wanted, smoothing)
        self.promising = candidates[predicted.argmin()]
        predicted = (predicted - predicted.min()) / (np.ptp(predicted) or 1)
        apart, chosen = distances.min(axis=1), []
        for _ in range(count):
            self.turns += 1
            trust = _TRUST[self.turns % len(_TRUST)]
            merit = (1 - trust) * apart / (apart.max() or 1) - trust * predicted
            chosen.append(int(np.where(apart > 0, merit, -np.inf).argmax()))
            apart = np.minimum(apart, _distances(wanted, wanted[chosen[-1:]])[:, 0])
        return candidates[chosen]

    def _candidates(self, situation: Situation[Box], centre: Array) -> Array:
        box, rng, shape = situation.domain, situation.rng, (_CANDIDATES, situation.domain.dim)
        radii = self.radius * np.exp(0.5 * rng.standard_normal((_CANDIDATES, 1)))
        steps = radii * box.width * rng.standard_normal(shape)
        steps = np.where(box.integer, np.copysign(np.maximum(abs(steps), 1), steps), steps)
        moved = np.where(box.categorical, box.sample(_CANDIDATES, rng), centre + steps)
        shares = rng.random((_CANDIDATES, 1)) * np.where(box.integer, min(3 / box.dim, 1), 1.3)
        changed = rng.random(shape) < shares
        changed[np.arange(_CANDIDATES), rng.integers(box.dim, size=_CANDIDATES)] = True
        return box.repair(np.where(changed, moved, centre))

    def tell(self, situation: Situation[Box], trials: Trials) -> None:
        gained = trials.best < situation.score
        self.radius = min(self.radius * (_WIDENING if gained else _NARROWING), _WIDEST)
        if self.radius < _NARROWEST:
            self.radius = _WIDEST
