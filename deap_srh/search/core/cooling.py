"""When a line of search may take a loss, and when a regicide ends it."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...engine.population.score import Score
from ...protocols import Array
from .search import Context

_CLIMBING = 0.2  # of what is left, the most that the first line takes
_COOLING = 0.85  # of what is left, the most that a line cools for: it must climb at the end
_COLDEST = 0.08  # the rate of losses taken at the end of a line, as a share of that at its start
_SAMPLE = 300  # recent losses, from which the rate is worked out
_LAG = 100  # points over which the temperature follows it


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
    pace: float = 0.0  # the points that it should try for each evaluation of the run

    def regicide(self, context: Context[object], neighbours: float) -> bool:
        """Begin a new line if this one has stalled, where a point has so many `neighbours`."""
        # Where others take more of the budget than was foreseen, it must still be cold in time.
        due = min(self.pace * (context.spent - self.started), self.length)
        self.tried = max(self.tried, int(due))
        if not (self._has_stalled(context, neighbours) or self._is_slow(context, neighbours)):
            return False
        context.events.append("regicide")
        self.pace = min(self.tried / max(context.spent - self.started, 1), 3)
        affordable = _COOLING * self.pace * context.left
        length = 3 * max(self.tried, 10 * neighbours)
        self.length = affordable if affordable < 2 * length else length
        self.tried = self.last_gain = 0
        self.started, self.lowest, self.temperature = context.spent, Score(), 0.0
        return True

    def _has_stalled(self, context: Context[object], neighbours: float) -> bool:
        patience = min(3 * neighbours, 0.7 * neighbours + 0.1 * context.left)
        return self.tried > self.length and self.tried - self.last_gain > patience

    def _is_slow(self, context: Context[object], neighbours: float) -> bool:
        """Once the first line has had its quick gains, the budget is better spent on cooling."""
        has_had_time = self.tried > max(neighbours, _CLIMBING * context.left)
        return not self.length and has_had_time and context.left > 5 * neighbours

    def tolerance(self, losses: Array, hottest: float, rng: np.random.Generator) -> Array | float:
        """How much of each loss is forgiven. At first the share `hottest` of all losses is."""
        uphill = losses[(losses > 0) & (losses < math.inf)]
        self.losses = np.concatenate((self.losses[-_SAMPLE:], uphill))
        if self.tried >= self.length or not len(self.losses):
            return 0.0
        wanted = hottest * _COLDEST ** (self.tried / self.length)
        self.temperature = self.temperature or float(np.quantile(self.losses, wanted))
        rate = np.exp(self.losses / -self.temperature).sum() / len(self.losses)
        speed = min(len(losses) / _LAG, 0.5)
        self.temperature *= math.exp(speed * min(max(math.log(wanted / (rate + 1e-9)), -1), 1))
        return self.temperature * rng.standard_exponential(len(losses))

    def note(self, tried: int, score: Score) -> None:
        self.tried += tried
        if score < self.lowest or self.tried < self.length:
            self.lowest, self.last_gain = score, self.tried
