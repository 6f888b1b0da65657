"""Differential evolution on a shrinking population, with rates that follow what succeeds.

The scheme is Tanabe and Fukunaga's, "Improving the Search Performance of SHADE Using Linear
Population Size Reduction".
"""

from dataclasses import dataclass, field

import numpy as np

from ..engine.score import Scores
from ..protocols import Array
from ..space.box import Box
from ..tools.selection import uniform_indices
from .protocol import Search, Situation, Trials

_FEWEST_MEMBERS = 6
_ELITE = 0.15  # the share of the members that children are drawn towards
_JOINING = 0.6  # from this share of its length on, a population takes in the leader
_CATCH_UP = 100  # it is given up when the leader is ahead by this many times its spread
_FIRST_RATES = [[0.5, 0.9], [0.5, 0.2], [0.5, 0.9], [0.5, 0.5], [0.5, 0.9]]


@dataclass
class Differential(Search[Box]):
    """`points` holds the members, best first, and then some former ones."""

    name = "population"
    scores: Scores = field(default_factory=lambda: Scores(np.empty(0)))  # of the members
    first_size: int = 0
    tried: int = 0
    started: int = 0  # in evaluations of the whole run, as is the length
    length: float = 0.0
    rates: Array = field(default_factory=lambda: np.empty((0, 2)))  # recent good F and CR
    asked: tuple[Array, Array] | None = field(default=None, init=False)  # parents, and their rates

    def ask(self, situation: Situation[Box], count: int) -> Array | None:
        box, rng = situation.domain, situation.rng
        if not self.first_size or self._has_stalled(situation):
            self._restart(situation)
        size = len(self.scores)
        if self.tried < self.first_size:
            self.asked = None
            return box.sample(min(count, self.first_size - self.tried), rng)
        if self._age(situation) > _JOINING and situation.score < self.scores[0]:
            self.points[0], self.scores[0] = situation.leader, situation.score
        parents = rng.permutation(size)[: min(count, max(size // 2, situation.batch))]
        count, points = len(parents), self.points
        rates = self.rates[uniform_indices(len(self.rates), count, rng)]
        scale = abs(rates[:, 0] + 0.1 * rng.standard_cauchy(count)).clip(0.05, 1)
        crossover = (rates[:, 1] + 0.1 * rng.standard_normal(count)).clip(0, 1)
        elite, first, second = uniform_indices(
            np.array([[max(2, int(_ELITE * size))], [size], [len(points)]]), (3, count), rng
        )
        own = points[parents]
        mutants = own + scale[:, None] * (points[elite] - own + points[first] - points[second])
        mutants = np.where(box.categorical, points[first], mutants)
        inside = mutants.clip(box.low, box.up)
        mutants = np.where(inside == mutants, mutants, (inside + own) / 2)
        crossed = rng.random(own.shape) < crossover[:, None]
        crossed[np.arange(count), uniform_indices(box.dim, count, rng)] = True
        self.asked = parents, np.array([scale, crossover]).T
        return np.where(crossed, mutants, own)

    def favourite(self) -> Array | None:
        better_half = self.points[: len(self.scores) // 2]
        return np.median(better_half, axis=0) if len(better_half) else None

    def _has_stalled(self, situation: Situation[Box]) -> bool:
        if self.tried < 3 * self.first_size:
            return False
        best, middle = self.scores[0], self.scores[len(self.scores) // 2]
        spread = middle.violation - best.violation or middle.value - best.value
        behind = 0.0 if best.violation else best.value - situation.score.cost
        settled = not spread > max(1e-12 * abs(best.value), behind / _CATCH_UP)
        return settled or (self._age(situation) > 1.5 and behind > 0)

    def _age(self, situation: Situation[Box]) -> float:
        return (situation.spent - self.started) / max(self.length, 1)

    def _restart(self, situation: Situation[Box]) -> None:
        dim = situation.domain.dim
        situation.events += ["regicide"] * bool(self.first_size)
        self.started, self.length = situation.spent, situation.horizon
        # About as many members as generations, and fewer where there are many genes.
        size = 0.7 * (situation.share * self.length) ** 0.5 * (10 / dim) ** 0.2
        self.first_size = int(max(min(size, 20 * dim), _FEWEST_MEMBERS + 2))
        self.points, self.scores, self.tried = np.empty((0, dim)), Scores(np.empty(0)), 0
        self.rates = np.array(_FIRST_RATES)

    def tell(self, situation: Situation[Box], trials: Trials) -> None:
        self.tried += len(trials.points)
        size = len(self.scores)
        members, former = self.points[:size], self.points[size:]
        if self.asked is None:
            members, self.scores = np.vstack((members, trials.points)), self.scores + trials.scores
        else:
            parents, rates = self.asked
            before = self.scores.take(parents)
            won = np.flatnonzero(trials.scores.no_worse_than(before) & ~trials.repeats)
            if len(won):
                self._remember(rates[won], before.values[won], trials.scores.values[won])
                former = np.vstack((members[parents[won]], former))
                members[parents[won]] = trials.points[won]
                self.scores.put(parents[won], trials.scores.take(won))
        left = max(1 - self._age(situation), 0)
        order = self.scores.order()[: max(round(self.first_size * left), _FEWEST_MEMBERS)]
        self.points = np.vstack((members[order], former[: len(order)]))
        self.scores = self.scores.take(order)

    def _remember(self, rates: Array, before: Array, after: Array) -> None:
        with np.errstate(all="ignore"):
            gains = abs(before - after)
            weights = gains / gains.sum()
        if np.isfinite(weights).all():
            means = weights @ rates**2 / (weights @ rates + 1e-12)  # Lehmer's, which leans high
            self.rates = np.vstack((self.rates[1:], (self.rates[0] + means) / 2))
