"""A global search along one gene of the leader at a time."""

from dataclasses import dataclass, field

import numpy as np

from ...engine.population.score import Scores
from ...protocols import Array
from ...space.box import Box
from ..core.search import Batch, Context, Search, Trials

_FIRST_BATCH, _BATCH, _ROUNDS = 16, 8, 8  # about 80 evaluations resolve a gene with 10 dips


@dataclass
class Scan(Search[Box]):
    """Sample a gene's whole range, then keep halving the gaps likeliest to hide a better value.

    A gap is ranked by the curvature that a parabola through its ends needs to dip under the best
    value, a rule known as STEP. `points` holds the point whose gene is scanned.
    """

    name = "scan"
    genes: list[int] = field(default_factory=list)  # the last is being scanned; the others wait
    places: Array = field(default_factory=lambda: np.empty(0))  # the gene's values so far
    scores: Scores = field(default_factory=lambda: Scores(np.empty(0)))
    waiting: Array = field(default_factory=lambda: np.empty(0))  # values to try next
    rounds: int = 0

    def ask(self, context: Context[Box], count: int) -> Batch | None:
        if not len(self.waiting):
            self._next_gene(context)
        rows = self.points.repeat(min(count, len(self.waiting)), axis=0)
        rows[:, self.genes[-1]] = self.waiting[:count]
        return Batch(rows)

    def _next_gene(self, context: Context[Box]) -> None:
        box, rng = context.domain, context.rng
        self.genes = self.genes[:-1] or rng.permutation(box.dim).tolist()
        gene = self.genes[-1]
        count = int(min(_FIRST_BATCH, box.width[gene] + 1)) if box.integer[gene] else _FIRST_BATCH
        self.waiting = box.from_unit((np.arange(count) + rng.random()) / count, np.array([gene]))
        self.points, self.rounds = context.leader[None].copy(), 0
        self.places, self.scores = self.points[:, gene].copy(), Scores.of([context.score])

    def tell(self, context: Context[Box], trials: Trials) -> None:
        box, gene = context.domain, self.genes[-1]
        self.waiting = self.waiting[len(trials.points) :]
        self.places = np.concatenate((self.places, trials.points[:, gene]))
        self.scores += trials.scores
        if len(self.waiting) or self.rounds == _ROUNDS:
            return
        self.rounds += 1
        order = self.places.argsort()
        places = self.places[order]
        heights = self.scores.take(order).losses(self.scores.best).clip(0, 1e200)
        roots = np.sqrt(heights + 1e-3 * np.sort(heights)[len(heights) // 2])
        gaps = places[1:] - places[:-1]
        wide = np.flatnonzero(gaps > (1 if box.integer[gene] else 1e-9 * box.width[gene]))
        chosen = wide[((roots[wide] + roots[wide + 1]) / gaps[wide]).argsort()[:_BATCH]]
        self.waiting = places[chosen] + gaps[chosen] / 2
