"""Who gets the next evaluations: shares that are earned by improving on the best."""

import bisect
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ...engine.population.score import Score

_BOOST = 280  # the weight that the quickest gainer earns; base weights add up to about 100
# Gains and costs fade over a window of so many evaluations, and such a share of all so far.
_WINDOW, _WINDOW_SHARE = 20, 0.1
_LOOK_BACK = 3  # windows, whose whole progress is the unit of a gain
_WORTHWHILE = 0.06  # of that progress in one window: a slower gainer earns less than the boost
_DOUBT = 0.02  # of a window is added to each cost, so that one lucky point earns little
_NEGLIGIBLE = 1e-9  # of the value: progress in its last digits is no progress
_LINE_BONUS = 1.5  # a descent's gains come only after its slopes are paid for
_MOST_LEADERS = 2000  # kept in the history; then every other one is dropped


class Claim(NamedTuple):
    """A contender's standing before it has earned anything."""

    base: float  # its weight while it gains nothing
    boost: float = 1.0  # the share of the boost that it can earn
    patience: float = math.inf  # after so many evaluations without a gain, its base is halved


@dataclass
class Account:
    credit: float = 0.0  # evaluations that the contender is owed
    gains: float = 0.0  # a fading sum
    costs: float = 0.0  # likewise, of evaluations
    fruitless: float = 0.0  # evaluations since it last gained


@dataclass
class Shares:
    """Each batch is owed to all contenders by their weights, and paid for by the one that ran."""

    accounts: dict[str, Account] = field(default_factory=dict)
    spent: float = 0.0
    stake: float = 0.0  # what a cooling line has given up: far smaller gains are of little worth
    best: Score = field(default_factory=Score)
    # When each new best was found, and its value or, until one is feasible, its violation.
    times: list[float] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)
    claims: dict[str, Claim] = field(default_factory=dict, init=False)

    def enter(self, claims: dict[str, Claim]) -> None:
        self.claims = claims
        self.accounts = {name: self.accounts.get(name) or Account() for name in claims}

    def queue(self) -> list[str]:
        """The contenders, the most owed first."""
        return sorted(self.accounts, key=lambda name: -self.accounts[name].credit)

    def pass_over(self, name: str) -> None:
        """A contender with nothing to do saves up no credit."""
        self._set_credit(name, min(self.accounts[name].credit, 0.0))
        self.accounts[name].gains = 0.0

    def limit_debt(self, name: str, most: float) -> None:
        self._set_credit(name, max(self.accounts[name].credit, -most))

    def _set_credit(self, name: str, credit: float) -> None:
        """The others make up the difference."""
        difference = (self.accounts[name].credit - credit) / max(len(self.accounts) - 1, 1)
        for account in self.accounts.values():
            account.credit += difference
        self.accounts[name].credit = credit

    def charge(self, name: str, evaluations: float, found: Score, line_gain: float = 0.0) -> None:
        """Account for a batch whose best was `found`. A `name` without a claim pays nothing."""
        self.spent += evaluations
        window = _WINDOW + _WINDOW_SHARE * self.spent
        gain = self._advance(found, window) if found < self.best else 0.0
        if line_gain and len(self.levels) > 1:
            gain = max(gain, min(_LINE_BONUS * line_gain / self._progress(window), 1))
        if (payer := self.accounts.get(name)) is None:
            return
        accounts, fading = self.accounts.values(), math.exp(-evaluations / window)
        for account in accounts:
            account.gains *= fading
            account.costs *= fading
        payer.gains += gain
        payer.costs += evaluations
        payer.fruitless = (payer.fruitless + evaluations) * max(1 - gain / _WORTHWHILE, 0)
        rates = [account.gains / (account.costs + _DOUBT * window) for account in accounts]
        top = max(*rates, _WORTHWHILE / window)
        weights = [
            base / (1 + account.fruitless / patience) + boost * _BOOST * (rate / top) ** 2
            for (base, boost, patience), account, rate in zip(
                self.claims.values(), accounts, rates, strict=True
            )
        ]
        unit = evaluations / sum(weights)
        for account, weight in zip(accounts, weights, strict=True):
            account.credit += unit * weight
        payer.credit -= evaluations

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
        start = max(bisect.bisect(self.times, self.spent - _LOOK_BACK * window) - 1, 0)
        return max(
            self.levels[start] - self.levels[-1],
            self.stake,
            _NEGLIGIBLE * abs(self.levels[-1]),
            1e-300,
        )
