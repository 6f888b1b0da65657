"""What all of a loop's individuals have in common, beyond each gene's own values."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...protocols import Array

_FIRST_WITNESSES, _MOST_WITNESSES = 100, 300
_PAIRS_UP_TO = 300  # genes; above it only neighbours are compared
_ROUNDING = 1e-6  # of a row's size: sums in single precision are no more exact


def _ordered_pairs(columns: Array) -> Array:
    """The pairs `(i, j)` with `i <= j` in every row, though their ranges overlap."""
    dim = columns.shape[1]
    pairs: Array
    if dim <= _PAIRS_UP_TO:
        pairs = np.argwhere(~np.eye(dim, dtype=bool))
    else:
        pairs = np.array([*pairwise(range(dim)), *pairwise(reversed(range(dim)))])
    pairs = pairs[columns.max(axis=0)[pairs[:, 0]] > columns.min(axis=0)[pairs[:, 1]]]
    for row in columns:
        pairs = pairs[row[pairs[:, 0]] <= row[pairs[:, 1]]]
    return np.asarray(pairs)


def _telling_pairs(columns: Array) -> Array:
    """The ordered pairs, unless unrelated columns would give nearly as many."""
    pairs = _ordered_pairs(columns)
    by_chance = _ordered_pairs(np.random.default_rng(0).permuted(columns, axis=0))
    return pairs if len(pairs) > 3 * len(by_chance) else pairs[:0]


@np.errstate(over="ignore")
def _running_sums(rows: Array) -> Array:
    """Column `k` is the sum of the first `k` genes. The last column is the sum of all squares."""
    return np.column_stack((np.zeros(len(rows)), rows.cumsum(axis=1), (rows**2).sum(axis=1)))


@dataclass
class Invariants:
    """They are worked out from `witnesses`: the first rows, and each later one that broke one."""

    witnesses: Array
    sum_range: Array  # limits at which the first rows' sums piled up, for as long as they hold

    def __post_init__(self) -> None:
        self._derive()

    @classmethod
    def of(cls, rows: Array) -> "Invariants":
        rows = np.unique(rows[:_FIRST_WITNESSES], axis=0)
        sums = rows.sum(axis=1)
        ends = np.array([sums.min(), sums.max()])
        piled = np.isclose(sums[:, None], ends, rtol=_ROUNDING, atol=0).sum(axis=0) > 1
        return cls(rows, np.where(piled, ends, [-np.inf, np.inf]))

    def _derive(self) -> None:
        rows = self.witnesses
        ordered = np.sort(rows, axis=1)
        self.fixed = (rows == rows[0]).all(axis=0)
        # The items that every row is an order of, if there are such.
        self.items = ordered[0] if (ordered == ordered[0]).all() else None
        self._distinct = bool((np.diff(ordered) > 0).all() and (rows % 1 == 0).all())
        self._pairs = _telling_pairs(self._comparable(rows))
        self._windows = self._constant_sums(rows)

    def _comparable(self, rows: Array) -> Array:
        """For a permutation, where each item stands."""
        return rows.argsort(axis=1) if self.items is not None and self._distinct else rows

    @np.errstate(invalid="ignore")
    def _constant_sums(self, rows: Array) -> Array:
        """Pairs of running sums whose difference is the same in every row, and not trivially."""
        sums, dim = _running_sums(rows), rows.shape[1]
        sums -= sums[0]
        tolerance = self._tolerances(rows)
        varied = np.concatenate(([0], (~self.fixed).cumsum()))  # among the first k genes
        blend = np.random.default_rng(0).random(len(rows)) @ sums[:, :-1]
        order = blend.argsort(kind="stable")
        windows = [(0, dim + 1), *map(sorted, pairwise(order.tolist()))]
        return np.array([
            (start, end) for start, end in windows
            if varied[min(end, dim)] - varied[start] > 1
            and abs(sums[:, end] - sums[:, start]).max() <= tolerance[end]
        ], dtype=int).reshape(-1, 2)  # fmt: skip

    @staticmethod
    def _tolerances(rows: Array) -> Array:
        whole = (rows % 1 == 0).all()
        tolerances: Array = _running_sums(abs(rows)).max(axis=0) * (0 if whole else _ROUNDING)
        return tolerances

    @property
    def ties_genes(self) -> bool:
        """Whether a sum is fixed that moves on single genes, or on a whole order, would break."""
        if self.items is None:
            return bool(len(self._windows))
        return any(
            not self.fixed[:start].all() or not self.fixed[end:].all()
            for start, end in self._windows
        )

    def allow(self, rows: Array) -> Array:
        """Which rows keep the invariants that the searches' own moves do not."""
        allowed = np.ones(len(rows), dtype=bool)
        if len(self._pairs):
            columns = self._comparable(rows)
            allowed &= (columns[:, self._pairs[:, 0]] <= columns[:, self._pairs[:, 1]]).all(axis=1)
        if self.items is None:
            if self._distinct:
                allowed &= (np.diff(np.sort(rows, axis=1)) > 0).all(axis=1)
            if np.isfinite(self.sum_range).any():
                sums, (low, up) = rows.sum(axis=1), self._limits()
                allowed &= (low <= sums) & (sums <= up)
        return allowed

    def is_at_a_limit(self, row: Array) -> bool:
        total = float(row.sum())
        return any(abs(total - end) <= _ROUNDING * abs(total) for end in self.sum_range.tolist())

    def _limits(self) -> Array:
        limits: Array = self.sum_range + np.array([-1e-12, 1e-12]) * abs(self.sum_range)
        return limits

    def hold(self, rows: Array) -> Array:
        """Which rows keep all of them."""
        held = self.allow(rows)
        if self.items is not None:
            held &= (np.sort(rows, axis=1) == self.items).all(axis=1)
            held &= (rows == self.witnesses[0])[:, self.fixed].all(axis=1)
        if self.ties_genes:
            changes = _running_sums(rows) - _running_sums(self.witnesses[:1])
            start, end = self._windows.T
            tolerance = 2 * self._tolerances(self.witnesses)[end]
            held &= (abs(changes[:, end] - changes[:, start]) <= tolerance).all(axis=1)
        return held

    def learn(self, rows: Array) -> bool:
        """Drop what these rows break. Returns whether there was any."""
        if self.hold(rows).all():
            return False
        sums, (low, up) = rows.sum(axis=1), self._limits()
        slack = _ROUNDING * abs(self.sum_range.clip(-1e300, 1e300))
        broken = [sums.min() < low - slack[0], sums.max() > up + slack[1]]
        self.sum_range = np.where(broken, [-np.inf, np.inf], self.sum_range)
        for _ in range(5):
            breakers = rows[~self.hold(rows)][:: max(len(rows) // 10, 1)]
            if not len(breakers) or len(self.witnesses) > _MOST_WITNESSES:
                break
            self.witnesses = np.vstack((self.witnesses, breakers))
            self._derive()
        return True
