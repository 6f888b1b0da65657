"""The shake: small moves from one point, whose kinds and strengths follow what succeeds."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ...engine.population.score import Score
from ...protocols import Array
from ...space.box import Box
from ...space.encoding import Domain
from ..core.choices import TIE_REWARD, Choices
from ..core.search import Batch, Context, Search, Trials
from .moves import Move, Site, moves_for, step

_FIRST_STEP = 0.2  # of a gene's range
_GROWTH, _SHRINKAGE = 1.3, 0.6  # of a gene's step, after a gain and after a loss
_LARGEST_BATCH = 32
_TAKEN = 0.4  # moves of a batch that may be expected to be good enough; more would go to waste
_NOTABLE = 0.3  # a move with such a reward is worth imitating
_LENGTHS, _OFFSETS, _TRAIL = 6, 20, 30  # how many recent ones are kept
# Under noise, in units of it: how lucky the leader is taken to be, and how much a score is doubted
# for each trial that fails to beat it.
_LEADERS_LUCK, _DOUBT = 3, 0.01


@dataclass
class Shake(Search[Domain]):
    """Climbs from the leader, and takes ties so as to cross plateaus.

    `points` holds the current point and, if other moves from its forerunners gained too, that point
    with all of them made.
    """

    name = "shake"
    concurrent = True
    greed: ClassVar[float] = 1.0  # a move's reward is its relative gain to this power
    score: Score = field(default_factory=Score)
    choices: Choices = field(default_factory=Choices)
    sweep: list[int] = field(default_factory=list)  # the genes whose turn is to come
    steps: list[float] = field(default_factory=list)  # for each gene, as a share of its range
    acceptance: float = 0.5  # the recent share of moves that were good enough to take
    usual_gain: float = 0.0
    trail: Array = field(default_factory=lambda: np.empty((0, 0)))
    lengths: list[list[float]] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)

    def start_from(self, point: Array, score: Score) -> None:
        if len(self.points) and score < self.score:
            self.trail = np.concatenate(
                (self.trail[-_TRAIL:].reshape(-1, len(point)), self.points[:1])
            )
        self.points, self.score = point[None].copy(), score

    def ask(self, context: Context[Domain], count: int) -> Batch | None:
        leading = replace(context.score, value=context.score.value + _LEADERS_LUCK * context.noise)
        if not len(self.points) or leading < self.score:
            self.start_from(context.leader, leading)
        return self.neighbours(context, count)

    def favourite(self) -> Array | None:
        return self.points[0] if len(self.points) else None

    def moves(self, domain: Domain) -> list[Move]:
        return moves_for(domain)

    def neighbours(self, context: Context[Domain], count: int) -> Batch:
        domain, rng = context.domain, context.rng
        moves, site = self.moves(domain), Site(domain, context.draws(), rng)
        site.trail, site.offsets = self.trail, self.offsets
        self.lengths += [[] for _ in moves[len(self.lengths) :]]
        self.steps = self.steps or (_FIRST_STEP * rng.choice([-1, 1], domain.dim)).tolist()
        # Moves from one point are made together while few of them are likely to be taken.
        count = min(count, max(context.batch, min(int(_TAKEN / self.acceptance), _LARGEST_BATCH)))
        rows = self.points[:1].repeat(count, axis=0)
        merged = len(self.points) > 1
        if merged:
            rows[0], self.points = self.points[1], self.points[:1]
        made = []
        picks = self.choices.pick(len(moves), count - merged, rng)
        for row, pick in zip(rows[merged:], picks, strict=True):
            if pick:
                site.gene = int(site.draw() * domain.dim)
            else:
                self.sweep = self.sweep or rng.permutation(domain.dim).tolist()
                site.gene = self.sweep.pop()
            site.step, site.lengths = self.steps[site.gene], self.lengths[pick]
            site.length = site.offset = 0
            moves[pick](row, site)
            made.append((pick, site.gene, site.length, site.offset))
        return Batch(rows, self.points.copy(), {"moves": made, "score": self.score})

    def tolerance(self, context: Context[Domain], losses: Array) -> Array | float:
        """By how much each trial may be worse than the current point, and be taken."""
        return 0.0

    def origin_of(self, trials: Trials) -> tuple[Array, Score]:
        """The point that a batch was made from. The search may have moved on since."""
        origin: Array = trials.batch.origin[0]  # type: ignore[index]
        is_current = origin.tobytes() == self.points[0].tobytes()
        return origin, self.score if is_current else trials.batch.memo["score"]

    def tell(self, context: Context[Domain], trials: Trials) -> None:
        origin, level = self.origin_of(trials)
        losses = trials.scores.losses(level)
        losses[(trials.points == origin).all(axis=1)] = math.inf
        self._adapt(context.domain, trials, origin, losses)
        tolerance = self.tolerance(context, losses)
        acceptable = np.flatnonzero(losses - tolerance <= 0)
        weight = min(len(losses) / 20, 0.5)
        self.acceptance += weight * ((len(acceptable) + 0.01) / len(losses) - self.acceptance)
        if not len(acceptable):
            if context.noise:  # the longer a score stands, the likelier that it was luck
                doubt = _DOUBT * context.noise * len(losses)
                self.score = replace(self.score, value=self.score.value + doubt)
            return
        best, *others = acceptable[losses[acceptable].argsort(kind="stable")].tolist()
        gains = [trials.points[row] for row in others if losses[row] < 0]
        if not self.score < level or trials.scores[best] <= self.score:
            if self.score < level or len(self.points) > 1:
                gains.append(self.points[-1])
            self.start_from(trials.points[best], trials.scores[best])
        elif losses[best] < 0:
            gains.insert(0, trials.points[best])
        if gains:
            self._merge(origin, gains)

    def _merge(self, origin: Array, gains: list[Array]) -> None:
        """Make each of these moves from `origin` too, where its genes are as they were there."""
        merged = self.points[-1].copy()
        for point in gains:
            moved = point != origin
            if (merged[moved] == origin[moved]).all():
                merged[moved] = point[moved]
        if (merged != self.points[0]).any():
            self.points = np.array([self.points[0], merged])

    def _adapt(self, domain: Domain, trials: Trials, origin: Array, losses: Array) -> None:
        rewards, steps_first, made = [], moves_for(domain)[0] is step, trials.batch.memo["moves"]
        first = len(losses) - len(made)
        for row, ((pick, gene, length, offset), loss) in enumerate(
            zip(made, losses[first:].tolist(), strict=True), first
        ):
            if -math.inf < loss < 0:
                self.usual_gain += 0.1 * (-loss - self.usual_gain) if self.usual_gain else -loss
                rewards.append(min(-loss / self.usual_gain, 3) ** self.greed)
                if length and rewards[-1] > _NOTABLE:
                    self.lengths[pick] = [*self.lengths[pick][-_LENGTHS:], length]
                if offset and rewards[-1] > _NOTABLE:
                    self.offsets = [*self.offsets[-_OFFSETS:], offset]
            else:
                rewards.append(TIE_REWARD * (loss == 0 and not trials.repeats[row]))
            if isinstance(domain, Box):
                if loss < 0 and (went := trials.points[row, gene] - origin[gene]):
                    self.steps[gene] = float(_GROWTH * went / domain.width[gene])
                elif not pick and steps_first:
                    longer = self.steps[gene] * (-_SHRINKAGE if loss else -2)
                    self.steps[gene] = longer if abs(longer) < 1 else math.copysign(0.2, longer)
        self.choices.learn([pick for pick, *_ in made], rewards)
