"""What the searches for a front share: who joins it, its members as points, and rewards."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from deap import base

from ...engine.population.score import Scores
from ...protocols import Array, Fitness, Individual
from ...space.encoding import Domain
from ...space.front_volume import MOST_OBJECTIVES, is_usable
from ...space.orders import Orders
from ..core.archive import Archive
from ..core.search import Context, Trials

# A batch grows by this share of the evaluations so far, within limits. Smaller batches follow the
# results more closely, and take more of the searches' own time.
_BATCH_SHARE, _SMALLEST_BATCH, _LARGEST_BATCH = 0.01, 10, 64
_SHORT_RUN = 1000  # evaluations, each of which is taken to cost far more than the searches do
_MOST_REWARD = 5  # in units of the usual gain
_USUAL_REWARD = 0.3  # gains are frequent here, so the choice of moves can remember more of them


Member: TypeAlias = Callable[[int], Individual | None]  # the individual in a place, if there is one


def obstacle_to_a_front(fitness: Fitness) -> str | None:
    """Why the searches cannot serve this fitness, if it has several objectives and they cannot."""
    kind, objectives = type(fitness), len(fitness.weights)
    if objectives > MOST_OBJECTIVES:
        return f"the fitness has {objectives} objectives, and the limit is {MOST_OBJECTIVES}"
    usual = base.Fitness.dominates, base.ConstrainedFitness.dominates
    if objectives > 1 and getattr(kind, "dominates", None) not in usual:
        return f"{kind.__name__} has a rule of its own for what dominates"
    return None


def nobody(place: int) -> None:
    return None


def extend_front(
    context: Context[object], rows: Array | None, scores: Scores, member: Member
) -> Array:
    """Admit the feasible points that no member dominates. Returns what each point has gained."""
    costs, gains = cast(Array, scores.objectives), np.zeros(len(scores))
    if not len(places := np.flatnonzero(is_usable(costs) & (scores.costs < np.inf))):
        return gains
    front, genotype, members = context.front or Archive(costs[:0]), context.genotype, {}
    places = places[front.newcomers(costs[places])]
    if genotype is not None:
        for place in places.tolist():
            if (individual := member(place)) is not None:
                members[place] = individual
            elif rows is not None and (front.rows is not None or not len(front)):
                members[place] = genotype.with_genes(context.elite.members[0], rows[place])
        places = np.array([*members], dtype=int)
    if len(places):
        own = None if rows is None else rows[places]
        if own is not None and context.coordinates and isinstance(context.coordinates.rows, Orders):
            context.coordinates.rows.repair(own)  # a script may break the order that it declared
        gains[places], context.front = front.admit(costs[places], own, [*members.values()]), front
    return gains


def front_of(context: Context[object]) -> Archive:
    """The lineup holds these searches only while there is a front."""
    return context.front  # type: ignore[return-value]


def points_of(context: Context[Domain], rows: Array) -> Array:
    return context.coordinates.points(rows)  # type: ignore[union-attr]


def members_at(context: Context[Domain], places: Array) -> Array:
    """Their points, in an array of the same shape with one more axis."""
    rows = front_of(context).rows.take(places.ravel(), axis=0)  # type: ignore[union-attr]
    return points_of(context, rows).reshape(*places.shape, -1)


def is_short(context: Context[object]) -> bool:
    return context.spent + context.left <= _SHORT_RUN


def batch_size(context: Context[object], count: int) -> int:
    usual = min(_SMALLEST_BATCH + int(_BATCH_SHARE * context.spent), _LARGEST_BATCH)
    return min(count, context.batch if is_short(context) else max(context.batch, usual))


@dataclass
class Rewards:
    """Turns escapes from the front into rewards, whatever their present size."""

    usual: float = 0.0

    def of(self, trials: Trials) -> list[float]:
        escapes = np.zeros(len(trials.scores)) if trials.escapes is None else trials.escapes
        rewards = []
        for escape in escapes.tolist():
            if escape:
                self.usual += 0.1 * (escape - self.usual) if self.usual else escape
            rewards.append(escape and _USUAL_REWARD * min(escape / self.usual, _MOST_REWARD))
        return rewards
