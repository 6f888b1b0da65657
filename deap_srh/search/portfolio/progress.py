"""What a result has gained, as a share of all recent gains, whatever the objective's units."""

import bisect
import math
from dataclasses import dataclass, field

from ...engine.population.score import Score

# Gains are judged over a window of so many evaluations, and such a share of all so far.
_WINDOW, _WINDOW_SHARE = 20, 0.1
_LOOK_BACK = 3  # windows, whose whole progress is the unit of a gain
_NEGLIGIBLE = 1e-9  # of the value: progress in its last digits is no progress
_LINE_BONUS = 1.5  # a descent's gains come only after its slopes are paid for
_MOST_LEADERS = 2000  # kept in the history; then every other one is dropped


@dataclass
class Progress:
    """The history of the best score."""

    spent: float = 0.0
    setback: float = 0.0  # what annealing has given up: far smaller gains are of little worth
    best: Score = field(default_factory=Score)
    # When each new best was found, and its value or, until one is feasible, its violation.
    times: list[float] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)

    @property
    def window(self) -> float:
        """The evaluations that count as recent."""
        return _WINDOW + _WINDOW_SHARE * self.spent

    def level_at(self, time: float) -> float:
        """The best value after so many evaluations, or inf where none was feasible."""
        index = bisect.bisect(self.times, time) - 1
        return math.inf if index < 0 or self.best.violation else self.levels[index]

    def gain(self, evaluations: float, found: Score, line_gain: float = 0.0) -> float:
        """Note a batch whose best was `found`, and return its gain, from 0 to 1."""
        self.spent += evaluations
        gain = self._advance(found) if found < self.best else 0.0
        if line_gain and len(self.levels) > 1:
            return max(gain, min(_LINE_BONUS * line_gain / self._recent(), 1))
        return gain

    def _advance(self, found: Score) -> float:
        if bool(found.violation) != bool(self.best.violation) or not math.isfinite(self.best.value):
            self.times, self.levels = [], []
        self.best, level = found, found.violation or found.value
        before = self.levels[-1] if self.levels else math.inf
        if len(self.times) > _MOST_LEADERS:
            self.times, self.levels = self.times[::2], self.levels[::2]
        self.times.append(self.spent)
        self.levels.append(level)
        recent = self._recent()
        if not math.isfinite(before - level + recent):
            return float(self.spent > self.window)
        return (before - level) / recent

    def _recent(self) -> float:
        start = max(bisect.bisect(self.times, self.spent - _LOOK_BACK * self.window) - 1, 0)
        return max(
            self.levels[start] - self.levels[-1],
            self.setback,
            _NEGLIGIBLE * abs(self.levels[-1]),
            1e-300,
        )
