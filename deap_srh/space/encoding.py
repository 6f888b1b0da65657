"""Between a user's points and the rows of numbers that are searched."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from .. import checks
from ..protocols import Array, UserValue
from .box import Box, Integrality
from .identity import canonical
from .orders import Orders
from .variables import Choice, Integer, Permutation, Real

Domain: TypeAlias = Box | Orders
Variable: TypeAlias = Real | Integer | Choice | Sequence[float]
Declared: TypeAlias = Permutation | Iterable[Variable] | Mapping[UserValue, Variable]


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _column(values: list[object]) -> Array | list[object]:
    """An array, unless that would turn numbers into text or nest the values."""
    is_uniform = len({isinstance(each, str | bytes) for each in values}) == 1
    return np.array(values) if is_uniform and all(map(np.isscalar, values)) else values


@dataclass
class Space:
    """A domain of rows, and what they stand for.

    A number stands for itself. A gene that has `options`, and each gene of an order of `items`,
    is a position among them.
    """

    domain: Domain
    options: dict[int, Sequence[object]] = field(default_factory=dict)
    items: Sequence[object] = ()
    names: tuple[Hashable, ...] | None = None
    # The array that holds a point, or None if a gene is no number.
    dtype: type | None = float

    @property
    def is_plain(self) -> bool:
        """Whether a row is its own point."""
        return self.dtype is float and not (self.options or self.items or self.names)

    def genes(self, row: Array) -> list[UserValue]:
        if isinstance(self.domain, Orders):
            return [self.items[position] for position in row.astype(int).tolist()]
        genes: list[UserValue] = row.tolist()
        for gene in np.flatnonzero(self.domain.integer).tolist():
            whole = int(genes[gene])
            genes[gene] = self.options[gene][whole] if gene in self.options else whole
        return genes

    def point(self, row: Array) -> UserValue:
        """A dict for named variables, a list if a gene is no number, and otherwise an array."""
        if self.is_plain:
            return row.copy()
        genes = self.genes(row)
        if self.names is not None:
            return dict(zip(self.names, genes, strict=True))
        return genes if self.dtype is None else np.array(genes, self.dtype)

    def points(self, rows: Array) -> UserValue:
        """Many points for a vectorized function: a dict of columns, a list, or a matrix."""
        if self.is_plain:
            return rows.copy()
        listed = [self.point(row) for row in rows]
        if self.names is None:
            return listed if self.dtype is None else np.array(listed)
        columns = {name: [each[name] for each in listed] for name in self.names}
        return {name: _column(column) for name, column in columns.items()}

    def row(self, point: object, what: str) -> Array:
        """The row of a user's point, or an error that says why `what` is not in the space."""
        if isinstance(point, Mapping) and self.names is not None:
            if point.keys() != set(self.names):
                raise ValueError(f"{what} must have the keys {list(self.names)}, not {[*point]}")
            point = [point[name] for name in self.names]
        if not isinstance(point, Sized) or len(point) != self.domain.dim:
            raise ValueError(f"{what} must have {self.domain.dim} values, one for each variable")
        genes: Iterable[object] = point  # type: ignore[assignment]
        if isinstance(self.domain, Orders):
            return self._order(genes, what)
        return np.array([self._number(self.domain, *each, what) for each in enumerate(genes)])

    def _order(self, genes: Iterable[object], what: str) -> Array:
        unused, positions = dict(enumerate(self.items)), []
        for gene in genes:
            position = _position(gene, unused.items())
            if position is None:
                raise ValueError(f"{what} has {gene!r} once too often: use each item once")
            positions.append(position)
            del unused[position]
        return np.array(positions, dtype=float)

    def _number(self, box: Box, gene: int, value: object, what: str) -> float:
        fault = f"{what} has {value} for {repr(self.names[gene]) if self.names else f'gene {gene}'}"
        if gene in self.options:
            position = _position(value, enumerate(self.options[gene]))
            if position is None:
                raise ValueError(f"{fault}: it must be one of {list(self.options[gene])!r:.200}")
            return float(position)
        low, up = box.low[gene], box.up[gene]
        if not (isinstance(value, numbers.Real | np.bool_) and low <= float(value) <= up):
            raise ValueError(f"{fault}: it must lie within the bounds ({low:.15g}, {up:.15g})")
        return float(value)


def _position(value: object, candidates: Iterable[tuple[int, object]]) -> int | None:
    key = canonical(value)
    return next((place for place, each in candidates if canonical(each) == key), None)


def _dtype(values: Iterable[object]) -> type | None:
    listed = list(values)
    if not all(map(is_number, listed)):
        return None
    return int if all(isinstance(each, numbers.Integral) for each in listed) else float


def as_pairs(bounds: UserValue, x0: UserValue = None) -> UserValue:
    """SciPy's `Bounds` as pairs. As in SciPy, `x0` says how many if it has only one."""
    if not hasattr(bounds, "lb"):
        return bounds
    pairs = np.column_stack(np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub))
    return pairs.repeat(np.shape(x0)[-1], axis=0) if len(pairs) == 1 and np.ndim(x0) else pairs


def space_of(declared: Declared, integrality: Integrality = None, what: str = "bounds") -> Space:
    """The space that a user declared as the argument `what`."""
    if isinstance(declared, Space):
        return declared
    if isinstance(declared, Permutation):
        items = declared.items
        return Space(Orders(np.arange(len(items))), items=items, dtype=_dtype(items))
    if not isinstance(declared, Iterable) or isinstance(declared, str):
        raise _not_a_variable(what, declared)
    if isinstance(declared, Sized):
        checks.whole(f"the number of {what}", len(declared), 1, checks.MAX_DIM)
    names = tuple(declared) if isinstance(declared, Mapping) else None
    variables = list(declared.values() if isinstance(declared, Mapping) else declared)
    ranges = [_range(each, what) for each in variables]
    low, up, integer, log = zip(*ranges, strict=True) if ranges else ((),) * 4
    options: dict[int, Sequence[UserValue]] = {}
    categorical = np.zeros(len(variables), dtype=bool)
    for gene, each in enumerate(variables):
        if isinstance(each, Choice):
            categorical[gene] = _dtype(each.options) is None
            options[gene] = each.options if categorical[gene] else sorted(each.options)
    integer_or_flagged = Box(None, None, len(variables), integrality).integer | np.array(integer)
    box = Box(low, up, len(variables), integer_or_flagged, np.array(log), categorical)
    samples = [value for each in options.values() for value in each]
    return Space(box, options, (), names, _dtype([*samples, 0 if all(integer) else 0.0]))


def _range(variable: Variable, what: str) -> tuple[float, float, bool, bool]:
    """The lower and upper bound, whether it is whole, and whether it has a log scale."""
    if isinstance(variable, Real | Integer):
        return variable.low, variable.up, isinstance(variable, Integer), bool(variable.log)
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1, True, False
    if isinstance(variable, Permutation):
        raise TypeError(f"a Permutation is a whole space: pass it alone as {what}, not in a list")
    try:
        low, up = variable
        return (
            -np.inf if low is None else float(low),
            np.inf if up is None else float(up),
            False,
            False,
        )
    except (TypeError, ValueError):
        raise _not_a_variable(what, variable) from None


def _not_a_variable(what: str, found: object) -> ValueError:
    return ValueError(
        f"{what} must hold one (low, up) pair per variable, such as [(-5, 5)] * 10, or Real, "
        f"Integer and Choice from deap_srh.space (for categories); found {found!r:.80}"
    )
