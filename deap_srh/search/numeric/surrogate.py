"""For small budgets: a model of the values so far chooses among many candidates near the best."""

from dataclasses import dataclass, field

import numpy as np

from ...engine.population.score import Scores
from ...protocols import Array
from ...space.box import Box
from ..core.search import Batch, Context, Search, Trials
from ..core.threads import one_thread
from .kriging import Kriging, squared_distances
from .plateaus import tie_chances, tied_share

_FIRST_POINTS = 10  # drawn at random; with few genes, fewer
_MODELLED = 100  # points nearest to the leader, or twice that under noise; the fit is cubic in this
_CANDIDATES, _ANYWHERE = 300, 30  # in all, and of those drawn from the whole space
_USUAL, _HIGHEST = 0.7, 30  # the quantile that is the unit of heights, and the most units
_CATEGORY = 0.4  # the weight of a change of category, where a whole range is 1
_OPTIMISM = (2, 1, 0.5, 0)  # in turn, the standard deviations that a candidate is credited with
_WIDENING, _NARROWING = 1.4, 0.88
_WIDEST, _NARROWEST = 0.2, 1e-3  # the radius of the candidates, as a share of each range
_ELITE = 6  # in a mixed space, half of the candidates lie around so many of the best points
# With this share of tied values an objective is stepped in full: little is gained nearby.
_STEPPED = 0.15
_STEPPED_RADIUS, _STEPPED_OPTIMISM = 0.15, 0.75  # then the least radius, and what is added
# A candidate likelier than this to tie is passed over, but for such a share of the least likely.
_LIKELY_TIE, _SPARED = 0.2, 0.3


def is_mixed(box: Box) -> bool:
    """Whether it has reals beside integers or categories, as a model's settings have."""
    return bool(box.integer.any() and not box.integer.all())


def features_of(points: Array, box: Box) -> tuple[Array, Array]:
    """Unit coordinates, and for a category a column for each value. Also each column's gene."""
    columns, genes = [box.to_unit(points)[:, ~box.categorical]], [*np.flatnonzero(~box.categorical)]
    for gene in np.flatnonzero(box.categorical):
        columns.append(_CATEGORY * (points[:, gene, None] == np.unique(points[:, gene])))
        genes += [gene] * columns[-1].shape[1]
    return np.hstack(columns), np.array(genes)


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


@dataclass
class Surrogate(Search[Box]):
    """The candidates are after Regis and Shoemaker, "Combining radial basis function surrogates
    and dynamic coordinate search in high-dimensional expensive black-box optimization".

    `points` holds all that was evaluated, by whichever search.
    """

    name = "model"
    watches = concurrent = True
    scores: Scores = field(default_factory=lambda: Scores(np.empty(0)))
    radius: float = _WIDEST
    turns: int = 0
    kriging: Kriging = field(default_factory=Kriging)
    promising: Array | None = None  # the candidate that the model liked best

    def favourite(self) -> Array | None:
        return self.promising

    def watch(self, context: Context[Box], trials: Trials) -> None:
        new = np.flatnonzero(~trials.repeats)
        self.points = np.vstack((*[self.points] * bool(len(self.points)), trials.points[new]))
        self.scores += trials.scores.take(new)

    def ask(self, context: Context[Box], count: int) -> Batch | None:
        box, count = context.domain, min(count, context.batch)
        if len(self.points) < min(2 * box.dim + 2, _FIRST_POINTS):
            return Batch(box.sample(count, context.rng), memo={"to beat": context.score})
        # Under noise the leader was partly lucky, and the model knows better.
        is_noisy = bool(context.noise)
        centre = self.promising if is_noisy and self.promising is not None else context.leader
        stepped = self._stepped(context)
        candidates = self._candidates(context, centre, stepped)
        everything = np.vstack((centre, candidates, self.points, *context.pending_points()))
        features, genes = features_of(everything, box)
        ends = np.cumsum([1, len(candidates), len(self.points)])
        middle, wanted, known, pending = np.split(features, ends)
        near = squared_distances(middle, known)[0].argsort(kind="stable")
        near = near[: _MODELLED * (1 + is_noisy)]
        heights, unit = _heights(self.scores.take(near))
        with one_thread(_CANDIDATES):
            noise = min(context.noise / unit, 1) ** 2
            fit = self.kriging.fit(known[near], heights, genes, noise)
            means, deviations = fit.expecting(pending[:_MODELLED]).predict(wanted)
        self.promising = candidates[means.argmin()]
        is_new, chosen = squared_distances(wanted, features[ends[1] :]).all(axis=1), []
        if stepped and is_new.any():
            chances = tie_chances(known, self.scores.values, wanted, genes)
            is_new &= chances <= max(_LIKELY_TIE, np.quantile(chances[is_new], _SPARED))
        for _ in range(count):
            self.turns += 1
            optimism = _OPTIMISM[self.turns % len(_OPTIMISM)] + _STEPPED_OPTIMISM * stepped
            hopes = means - optimism * deviations
            chosen.append(int(np.where(is_new, hopes, np.inf).argmin()))
            is_new &= (wanted != wanted[chosen[-1]]).any(axis=1)
        return Batch(candidates[chosen], memo={"to beat": context.score})

    def _stepped(self, context: Context[Box]) -> float:
        """From 0 to 1. Among reals alone, ties come from rounding, and near the optimum."""
        if context.noise or context.constrained or not is_mixed(context.domain):
            return 0.0
        return min(tied_share(self.scores.values) / _STEPPED, 1)

    def _candidates(self, context: Context[Box], centre: Array, stepped: float) -> Array:
        box, rng, shape = context.domain, context.rng, (_CANDIDATES, context.domain.dim)
        if is_mixed(box):
            elite = self.points[self.scores.order()[:_ELITE]]
            centre = np.where(
                rng.random((_CANDIDATES, 1)) < 0.5, centre, rng.choice(elite, _CANDIDATES)
            )
        radius = max(self.radius, _STEPPED_RADIUS * stepped)
        radii = radius * np.exp(rng.standard_normal((_CANDIDATES, 1))) * self.kriging.stretch
        steps = radii.clip(0, 0.5) * box.width * rng.standard_normal(shape)
        steps = np.where(box.integer, np.copysign(np.maximum(abs(steps), 1), steps), steps)
        drawn = box.sample(_CANDIDATES, rng)
        moved = np.where(box.categorical, drawn, centre + steps)
        shares = rng.random((_CANDIDATES, 1)) * np.where(box.integer, min(3 / box.dim, 1), 1.3)
        changed = rng.random(shape) < shares
        changed[np.arange(_CANDIDATES), rng.integers(box.dim, size=_CANDIDATES)] = True
        moved[:_ANYWHERE], changed[:_ANYWHERE] = drawn[:_ANYWHERE], True
        return box.repair(np.where(changed, moved, centre))

    def tell(self, context: Context[Box], trials: Trials) -> None:
        gained = trials.best < trials.batch.memo["to beat"] and trials.best <= context.score
        self.radius = min(self.radius * (_WIDENING if gained else _NARROWING), _WIDEST)
        if self.radius < _NARROWEST:
            self.radius = _WIDEST
