"""Keeps most of the population good, however boldly the searches explore."""

from dataclasses import dataclass

import numpy as np

from ...engine.population.score import Scores
from ..portfolio.progress import Progress

_LAG = 3  # a member is good if it equals the best after this part of the evaluations so far
_GOOD_MEMBERS = 0.6  # the share to aim for
_RISE, _FALL = 1.0, 0.3  # how quickly the copies follow what is missing, and what is to spare
_MOST_COPIES = 0.75  # of the children
_LAST_GENERATIONS, _LAST_COPIES = 2.5, 0.5


@dataclass
class Upkeep:
    """A share of the children become copies of the best, as large as it takes.

    While the search gains, its trials are better than the earlier best and no copies are needed.
    Once it has stalled, the population settles on the best, as it does under the script alone.
    """

    share: float = 0.0
    owed: float = 0.0

    def is_due(self) -> bool:
        """For the next child."""
        self.owed += self.share
        if is_due := self.owed >= 1:
            self.owed -= 1
        return is_due

    def review(self, scores: Scores, progress: Progress, noise: float, left: float) -> None:
        """`scores` are the population's. The run has `left` generations to go."""
        is_ending = left < _LAST_GENERATIONS
        level = progress.level_at(progress.spent / (1 if is_ending else _LAG))
        good = np.mean(scores.costs <= level + 2 * noise)
        missing = _GOOD_MEMBERS - float(good)
        share = self.share + missing * (_RISE if missing > 0 else _FALL)
        self.share = min(max(share, _LAST_COPIES * (is_ending and missing > 0)), _MOST_COPIES)
