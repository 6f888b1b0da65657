"""A model of the objectives picks, among many candidates, those that escape the front furthest."""

from dataclasses import dataclass, field

import numpy as np

from ...protocols import Array
from ...space.box import Box
from ...space.front_volume import escapes, heft, is_usable, leads
from ..core.archive import Archive
from ..core.search import Batch, Context, Search, Trials
from ..core.threads import one_thread
from ..numeric.kriging import squared_distances
from ..numeric.surrogate import features_of
from .members import batch_size, front_of, is_short, members_at
from .radial import interpolate

_FIRST_POINTS, _REMEMBERED = 5, 1000
# In a short run and in a longer one: the members to start from, the points that are modelled beside
# two for each gene, and the candidates.
_SHORT_EFFORT, _LONG_EFFORT = (6, 130, 300), (1, 40, 120)
_NEIGHBOURS, _RIVALS = 8, 100  # members near the start: to move towards, and to be compared with
_MOST_PICKS = 32  # from one fit, unless the run needs larger batches
_REACH, _DECADES = 0.3, 2  # the longest step as a share of each range, and how much shorter others
_TOO_NEAR = 1e-3  # of the reach, from a known point
# Costs are capped at so many spans, or so many times their median, lest penalties bend the model.
_CAP, _MEDIANS = 1.5, 3
_HOPELESS, _INFEASIBLE, _VAST = 1e3, 1e2, 1e6  # two handicaps, and the most spans of any cost


@dataclass
class FrontModel(Search[Box]):
    """In a short run it models the whole space, and in a longer one a member's surroundings.

    `points` holds the latest that were evaluated, by whichever search.
    """

    name = "front model"
    watches = concurrent = True
    # For each point its costs, which are inf after a failure, and then whether it is infeasible.
    results: Array = field(default_factory=lambda: np.empty((0, 0)))

    def watch(self, context: Context[Box], trials: Trials) -> None:
        new = np.flatnonzero(~trials.repeats)
        scores = trials.scores.take(new)
        results = np.full((len(new), front_of(context).costs.shape[1] + 1), np.inf)
        if scores.objectives is not None:
            results[:, :-1] = scores.objectives
        results[:, -1] = scores.costs == np.inf
        if not len(self.points):
            self.points, self.results = trials.points[:0], results[:0]
        self.points = np.concatenate((self.points, trials.points[new]))[-_REMEMBERED:]
        self.results = np.concatenate((self.results, results))[-_REMEMBERED:]

    def tell(self, context: Context[Box], trials: Trials) -> None:
        """It learns all that it needs by watching."""

    def ask(self, context: Context[Box], count: int) -> Batch | None:
        front, box = front_of(context), context.domain
        if len(self.points) < _FIRST_POINTS:
            return Batch(box.sample(1, context.rng))
        short = is_short(context)
        starts, modelled, tried = _SHORT_EFFORT if short else _LONG_EFFORT
        places = front.parents(starts, context.rng)
        near = front.neighbours(places, _NEIGHBOURS if short else _RIVALS)
        family = np.column_stack((places, near[:, :_NEIGHBOURS]))
        points = members_at(context, family)
        known, results, reach = self._nearest(context, family, points, modelled + 2 * box.dim)
        candidates = _candidates(context, points, _REACH if short else reach, tried)
        pending = context.pending_points()[:_RIVALS]
        features, _ = features_of(np.vstack((known, *pending, candidates)), box)
        with one_thread(len(known) * short):
            costs, risks, distances = _predictions(
                front, results, *np.split(features, [len(known)])
            )
        margins = front.margins_of(costs)
        rivals = front.margins if short else front.margins[np.append(places, near)]
        handicaps = _HOPELESS * (distances < _TOO_NEAR * reach)
        handicaps += _INFEASIBLE * (risks - 0.5).clip(0)
        count = min(batch_size(context, count), max(context.batch, _MOST_PICKS))
        first = len(pending)  # of the candidates; pending points are rivals
        rivals = np.vstack((rivals, margins[:first]))
        margins, handicaps = margins[first:], handicaps[first:]
        # A short run has to find the rim of the front before it can tell what lies there.
        hefts = np.ones(len(margins)) if short else heft(margins)
        return Batch(candidates[_picks(margins, rivals, hefts, handicaps, count)])

    def _nearest(
        self, context: Context[Box], family: Array, points: Array, count: int
    ) -> tuple[Array, Array, float]:
        """The known points nearest to the starts, their results, and how far they lie."""
        box = context.domain
        members, first = np.unique(family, return_index=True)
        costs = front_of(context).costs[members]
        is_forgotten = ~(costs[:, :1] == self.results[:, 0]).any(axis=1)
        known = np.concatenate((self.points, points.reshape(-1, box.dim)[first[is_forgotten]]))
        recalled = np.column_stack((costs, np.zeros(len(costs))))[is_forgotten]
        results = np.concatenate((self.results, recalled))
        if len(known) <= count:
            return known, results, _REACH
        scale = 1 / np.where(box.categorical | (box.width == 0), 1, box.width)
        squares = squared_distances(points[:, 0] * scale, known * scale).min(axis=0)
        chosen = squares.argpartition(count)[:count]
        return known[chosen], results[chosen], min((squares[chosen].max() / box.dim) ** 0.5, _REACH)


def _predictions(
    front: Archive, results: Array, known: Array, wanted: Array
) -> tuple[Array, Array, Array]:
    """The costs, about 1 where a point seems infeasible, and the distance from any known point."""
    ideal, spans, usable = front.scale.ideal, front.scale.spans, is_usable(results)
    if not usable.all():  # a failure says nothing of the costs around it
        risks, distances = interpolate(known, results[:, -1:], wanted)
        if not usable.any():
            return np.tile(ideal, (len(wanted), 1)), risks[:, 0], distances
        costs = _predictions(front, results[usable], known[usable], wanted)[0]
        return costs, risks[:, 0], distances
    with np.errstate(over="ignore"):
        levels = ((results[:, :-1] - ideal) / spans).clip(-_VAST, _VAST)
    caps = np.maximum(_MEDIANS * np.sort(levels, axis=0)[len(levels) // 2], _CAP)
    values = np.column_stack((np.minimum(levels, caps), results[:, -1]))
    found, distances = interpolate(known, values, wanted)
    with np.errstate(over="ignore"):
        return ideal + spans * found[:, :-1], found[:, -1], distances


def _picks(margins: Array, rivals: Array, hefts: Array, handicaps: Array, count: int) -> list[int]:
    """Those that escape furthest. Each pick becomes a rival of the later ones."""
    found, picks = escapes(margins, rivals), []
    among = leads(margins, margins) if count > 1 else None
    for _ in range(min(count, len(margins))):
        merits = np.minimum(found, 0) + hefts * np.maximum(found, 0) - handicaps
        picks.append(pick := int(merits.argmax()))
        handicaps[pick] = np.inf
        found = found if among is None else np.minimum(found, among[:, pick])
    return picks


def _candidates(context: Context[Box], families: Array, reach: float, count: int) -> Array:
    """Half go part of the way to a neighbour, or away from it. Then some genes of each change."""
    box, rng, shape = context.domain, context.rng, (count, context.domain.dim)
    chosen = rng.integers(len(families), size=count)
    starts = families[chosen, 0]
    mates = families[chosen, rng.integers(1, families.shape[1], size=count)]
    shares = rng.uniform(-0.5, 1, (count, 1)) * (rng.random((count, 1)) < 0.5)
    starts = starts + shares * (mates - starts) * ~box.categorical
    radii = 2 * reach * 10 ** (-_DECADES * rng.random((count, 1)))
    return _scattered(box, starts, radii * box.width * rng.standard_normal(shape), rng)


def _scattered(box: Box, starts: Array, steps: Array, rng: np.random.Generator) -> Array:
    """Take the steps in a random share of the genes. A category is drawn anew."""
    count = len(starts)
    if box.has_integers:
        steps = np.where(box.integer, np.copysign(np.maximum(abs(steps), 1), steps), steps)
        steps = np.where(box.categorical, box.sample(count, rng) - starts, steps)
    shares = rng.random((count, 1)) * np.where(box.integer, min(3 / box.dim, 1), 1.3)
    changed = rng.random(starts.shape) < shares
    changed[np.arange(count), rng.integers(box.dim, size=count)] = True
    return box.repair(starts + steps * changed)
