"""When a line of search may take a loss, and when a regicide ends it."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..engine.score import Score
from ..protocols import Array
from .knobs import K
from .protocol import Situation


@dataclass
class Cooling:
    """The first line only climbs. Each later one is longer, and takes losses ever more rarely.

    The temperature follows the wanted rate of such steps, so that no units come into it.
    """

    tried: int = 0  # points in this line
    length: float = 0.0  # how many it cools for; 0 in the first line
    last_gain: int = 0
    lowest: Score = field(default_factory=Score)
    losses: Array = field(default_factory=lambda: np.empty(0))  # a sample of recent ones
    temperature: float = 0.0
    started: int = 0  # the run's evaluations when this line began

    def regicide(self, situation: Situation[object], neighbours: float) -> bool:
        """Begin a new line if this one has stalled, where a point has so many `neighbours`."""
        patience = min(
            K.patience * neighbours, K.impatience * situation.left + K.patience0 * neighbours
        )
        # Once the first line has had its quick gains, the rest of the budget is better spent cooling.
        is_slow = not self.length and self.tried > max(K.quick * neighbours, K.quick_share * situation.left)
        is_slow = is_slow and situation.left > K.worth_cooling * neighbours
        if not is_slow and (self.tried <= self.length or self.tried - self.last_gain <= patience):
            return False
        situation.events.append("regicide")
        pace = min(self.tried / max(situation.spent - self.started, 1), 3)
        affordable = K.afford * pace * situation.left
        length = K.longer * max(self.tried, 10 * neighbours)
        self.length = affordable if affordable < 2 * length else length
        self.tried = self.last_gain = 0
        self.started, self.lowest, self.temperature = situation.spent, Score(), 0.0
        return True

    def tolerance(self, losses: Array, hottest: float, rng: np.random.Generator) -> Array | float:
        """How much of each loss is forgiven. At first the share `hottest` of all losses is."""
        uphill = losses[(losses > 0) & (losses < math.inf)]
        self.losses = np.concatenate((self.losses[-K.sample :], uphill))
        if self.tried >= self.length or not len(self.losses):
            return 0.0
        wanted = hottest * K.cool ** (self.tried / self.length)
        self.temperature = self.temperature or float(np.quantile(self.losses, wanted))
        rate = np.exp(self.losses / -self.temperature).sum() / len(self.losses)
        speed = min(len(losses) / K.lag, 0.5)
        self.temperature *= math.exp(speed * min(max(math.log(wanted / (rate + 1e-9)), -1), 1))
        return self.temperature * rng.standard_exponential(len(losses))

    def note(self, tried: int, score: Score) -> None:
        self.tried += tried
        if score < self.lowest or self.tried < self.length:
            self.lowest, self.last_gain = score, self.tried
