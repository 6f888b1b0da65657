"""Who gets the next evaluations: shares that are earned by improving on the best."""

import bisect
import math
from dataclasses import dataclass, field

from ..engine.score import Score
from .knobs import K

_MOST_LEADERS = 2000  # kept in the history; then every other one is dropped


@dataclass
class Shares:
    """Each contender has a base share, and its recent gain per evaluation can multiply that."""

    base: dict[str, float] = field(default_factory=dict)
    credit: dict[str, float] = field(default_factory=dict)  # evaluations that each is owed
    gains: dict[str, float] = field(default_factory=dict)  # fading sums
    costs: dict[str, float] = field(default_factory=dict)  # likewise, of evaluations
    spent: float = 0.0
    greed: dict[str, float] = field(default_factory=dict)
    best: Score = field(default_factory=Score)
    # When each new best was found, and its value or, until one is feasible, its violation.
    times: list[float] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)

    def enter(self, base: dict[str, float]) -> None:
        self.base = dict(base)
        for ledger in (self.credit, self.gains, self.costs):
            ledger.update({name: 0.0 for name in base if name not in ledger})

    def queue(self) -> list[str]:
        """The contenders, the most owed first."""
        return sorted(self.base, key=self.credit.__getitem__, reverse=True)

    def pass_over(self, name: str) -> None:
        """A contender with nothing to do saves up no credit."""
        self._set_credit(name, min(self.credit[name], 0.0))
        self.gains[name] = 0.0

    def limit_debt(self, name: str, most: float) -> None:
        self._set_credit(name, max(self.credit[name], -most))

    def _set_credit(self, name: str, credit: float) -> None:
        """The others make up the difference, so that all credits still add up to 0."""
        difference = (self.credit[name] - credit) / max(len(self.base) - 1, 1)
        self.credit = {each: old + difference for each, old in self.credit.items()} | {name: credit}

    def charge(self, name: str, evaluations: float, found: Score, ahead: float = 0.0) -> None:
        """Account for a batch, whose best score was `found`."""
        self.spent += evaluations
        window = K.window0 + K.window * self.spent
        gain = self._advance(found, window) if found < self.best else 0.0
        if ahead and len(self.levels) > 1:
            gain = max(gain, min(K.own * ahead / self._progress(window), 1))
        if name not in self.base:
            return
        fading = math.exp(-evaluations / window)
        self.gains = gains = {each: fading * old for each, old in self.gains.items()}
        self.costs = costs = {each: fading * old for each, old in self.costs.items()}
        gains[name] += gain
        costs[name] += evaluations
        doubt = K.doubt * window
        rates = [gains[each] / (costs[each] + doubt) for each in self.base]
        top = max(*rates, K.floor / window)
        weights = [
            base + self.greed.get(each, 1) * K.boost * (rate / top) ** K.power
            for (each, base), rate in zip(self.base.items(), rates, strict=True)
        ]
        unit, credit = evaluations / sum(weights), self.credit
        for each, weight in zip(self.base, weights, strict=True):
            credit[each] += unit * weight
        credit[name] -= evaluations

    def _advance(self, found: Score, window: float) -> float:
        """Note a new best. Returns the gain as a share of all recent gains, whatever its units."""
        if bool(found.violation) != bool(self.best.violation) or not math.isfinite(self.best.value):
            self.times, self.levels = [], []
        self.best, level = found, found.violation or found.value
        before = self.levels[-1] if self.levels else math.inf
        if len(self.times) > _MOST_LEADERS:
            self.times, self.levels = self.times[::2], self.levels[::2]
        self.times.append(self.spent)
        self.levels.append(level)
        progress = self._progress(window)
        if not math.isfinite(before - level + progress):
            return float(self.spent > window)
        return (before - level) / progress

    def _progress(self, window: float) -> float:
        """All recent gains. Those that are lost in the value's last digits earn next to nothing."""
        start = max(bisect.bisect(self.times, self.spent - K.look * window) - 1, 0)
        return max(self.levels[start] - self.levels[-1], K.tiny * abs(self.levels[-1]), 1e-300)
