"""The best individuals so far, from which the script's own operators breed."""

from dataclasses import dataclass, field

import numpy as np

from ...engine.population.score import Scores
from ...protocols import Individual

_FEWEST = 2


def elite_size(spent: int, left: float, is_noisy: bool) -> int:
    """It begins near the root of the budget, and shrinks. Under noise, few would hold only luck."""
    planned = max(spent + left, 1)
    size = 1.5 * min(planned, 1e5) ** 0.5 * (left / planned) ** 1.5
    size = max(size, 0.3 * planned**0.5) if is_noisy else size
    return max(round(size), _FEWEST)


@dataclass
class Elite:
    """`members` are best first, and among equals the newest first."""

    members: list[Individual] = field(default_factory=list)
    scores: Scores = field(default_factory=lambda: Scores(np.empty(0)))

    def admit(self, individuals: list[Individual], scores: Scores, size: int) -> None:
        everyone, scores = individuals + self.members, scores + self.scores
        order = scores.order()[:size]
        self.members, self.scores = [everyone[row] for row in order], scores.take(order)
