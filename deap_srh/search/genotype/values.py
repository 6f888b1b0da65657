"""The values that each gene has taken, and what more it may be trusted to take."""

from dataclasses import dataclass

import numpy as np

from ...protocols import Array

_SHORT_MENU, _LONGEST_MENU = 32, 128
_REPEATED_SHARE = 0.25  # of a gene's values that came up twice, which draws from a range never do
_TELLING_DRAWS = 12
_DECIMALS = 6  # a value that needs more is not round
_FINEST_GRID = 100_000  # levels


@dataclass
class Values:
    """For each gene a table of its values, until they are too many, and its range and grid."""

    table: Array  # a sorted line per gene, filled up with NaN
    overflowed: Array
    repeated: Array  # how many of its values were drawn more than once
    low: Array
    up: Array
    anchor: Array  # its first value
    grid: Array  # in millionths, what all its differences are multiples of; -1 if not all are round

    @classmethod
    def of(cls, rows: Array) -> "Values":
        """From a first population, each of whose genes is a draw of its own."""
        first, zeros = rows[0], np.zeros(rows.shape[1], dtype=np.int64)
        values = cls(np.empty((len(first), 0)), zeros > 0, zeros, first, first, first, zeros.copy())
        values.extend_range(rows)
        values.add(np.unique(rows, axis=0), drawn=True)
        return values

    @property
    def counts(self) -> Array:
        counts: Array = (~np.isnan(self.table)).sum(axis=1)
        return counts

    @property
    def has_menu(self) -> Array:
        counts = self.counts
        few = (self.grid >= 0) & (counts <= _SHORT_MENU)
        has_menu: Array = ~self.overflowed & (few | (self.repeated >= _REPEATED_SHARE * counts))
        return has_menu

    def doubt_menus(self, mutated: Array) -> None:
        """Relatives share values too. A gene whose mutations give only new ones has no menu."""
        present = ~np.isnan(mutated) & (self.grid < 0)
        draws, repeats = present.sum(axis=0), (self.listed(mutated) & present).sum(axis=0)
        are_all_new = not repeats.any() and draws.sum() >= _TELLING_DRAWS
        self.overflowed |= (
            (self.grid < 0) & (repeats == 0) & (draws >= (1 if are_all_new else _TELLING_DRAWS))
        )

    def stop_listing(self) -> None:
        """Once the draws are over, a gene without a menu can never get one."""
        self.overflowed |= ~self.has_menu

    def extend_range(self, rows: Array) -> bool:
        low, up = np.minimum(self.low, rows.min(axis=0)), np.maximum(self.up, rows.max(axis=0))
        changed = bool((low < self.low).any() or (up > self.up).any())
        self.low, self.up = low, up
        return changed

    def listed(self, rows: Array) -> Array:
        """Which entries are in their gene's table."""
        listed, genes = np.zeros(rows.shape, dtype=bool), np.flatnonzero(~self.overflowed)
        if len(genes):
            columns, found = rows[:, genes], listed[:, genes]
            for option in self.table[genes, : self.counts[genes].max()].T:
                found |= columns == option
            listed[:, genes] = found
        return listed

    def on_grid(self, rows: Array) -> Array:
        units, is_round = self._units(rows)
        on_grid: Array = (self.grid < 0) | is_round & (units % np.maximum(self.grid, 1) == 0)
        return on_grid

    def _units(self, rows: Array) -> tuple[Array, Array]:
        usable = abs(rows) < 1e12  # so that millionths fit an integer
        rounded = np.where(usable, rows, 0).round(_DECIMALS)
        offsets = np.where(usable, rounded - self.anchor.clip(-1e12, 1e12), 0)
        return np.rint(offsets * 10**_DECIMALS).astype(np.int64), usable & (rounded == rows)

    def add(self, rows: Array, drawn: bool = False) -> bool:
        """NaN is passed over. `drawn` values were not inherited, so their repeats are telling."""
        present = ~np.isnan(rows)
        unlisted = present & ~self.listed(rows)
        grid = self.grid
        if (unlisted & (grid >= 0)).any():
            units, is_round = self._units(rows)
            divisors = np.gcd(np.gcd.reduce(units, axis=0), grid)
            self.grid = np.where((grid >= 0) & (is_round | ~present).all(axis=0), divisors, -1)
        genes = np.flatnonzero((present if drawn else unlisted).any(axis=0) & ~self.overflowed)
        for gene in genes.tolist():
            line = np.concatenate((self.table[gene], rows[:, gene]))
            options, times = np.unique(line[~np.isnan(line)], return_counts=True)
            if drawn:
                self.repeated[gene] = max(self.repeated[gene], (times > 1).sum())
            self._list(gene, options)
        return bool(len(genes) or (grid != self.grid).any())

    def _list(self, gene: int, options: Array) -> None:
        if len(options) > _LONGEST_MENU:
            self.overflowed[gene] = True
            return
        if (missing := len(options) - self.table.shape[1]) > 0:
            self.table = np.hstack((self.table, np.full((len(self.table), missing), np.nan)))
        self.table[gene, : len(options)] = options

    def menus(self) -> dict[int, Array]:
        """The sorted values of each gene that does not take every real, or whole, number."""
        menus, counts = {}, self.counts
        listed = self.has_menu
        for gene in np.flatnonzero(listed).tolist():
            menus[gene] = self.table[gene, : counts[gene]]
        for gene in np.flatnonzero(
            ~listed & (self.grid > 0) & (self.grid != 10**_DECIMALS)
        ).tolist():
            step, low = self.grid[gene] / 10**_DECIMALS, self.low[gene]
            if (levels := round((self.up[gene] - low) / step)) < _FINEST_GRID:
                menus[gene] = (low + step * np.arange(levels + 1)).round(_DECIMALS)
        return menus
