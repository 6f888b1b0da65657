"""One small population interface on two storages: DEAP individuals, or a matrix.

Both offer `genes` (one row per member) and `costs` (lower is better, inf for NaN), and three
moves: `take` some members, `spawn` unevaluated ones, and `put` members into slots.
"""

import array
from collections.abc import Callable, Iterator, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from deap import base

from .box import Array, Bound, Box, Integrality
from .clone import cloner, fast_clone

Slots: TypeAlias = Sequence[int] | Array


class Members:
    """A view of a list of DEAP individuals. It replaces members and never edits one."""

    def __init__(self, individuals: list[Any], clone: Callable[[Any], Any] = fast_clone) -> None:
        self.individuals = individuals
        self.clone = clone

    def __len__(self) -> int:
        return len(self.individuals)

    @property
    def genes(self) -> Array:
        return genes_of(self.individuals)

    @property
    def costs(self) -> Array:
        return costs_of(self.individuals)

    def box(self, low: Bound, up: Bound, integrality: Integrality) -> Box:
        """Unless they are declared, integer genes are those that are integers in every member."""
        dim = self.genes.shape[1]
        if integrality is None:
            columns = zip(*self.individuals, strict=True)
            integrality = [all(isinstance(g, Integral | np.bool_) for g in c) for c in columns]
        return Box(low, up, dim, integrality)

    def take(self, rows: Slots) -> "Members":
        return Members([self.clone(self.individuals[row]) for row in rows], self.clone)

    def spawn(self, genes: Array, like: Slots, box: Box) -> "Members":
        """Clones of the members in the slots `like`, so that attributes survive, with new genes."""
        children = self.take(like)
        for child, row in zip(children.individuals, box.repair(genes), strict=True):
            write_genes(child, row, box)
            del child.fitness.values
        return children

    def put(self, slots: Slots, source: Any, rows: Slots) -> None:
        for slot, row in zip(slots, rows, strict=True):
            self.individuals[slot] = source.individuals[row]


class Cost(base.Fitness):  # type: ignore[misc]
    weights = (-1.0,)


class Point(list[float]):
    """The DEAP individual that a `Matrix` makes on demand."""

    def __init__(self, genes: Any = (), cost: float = np.nan) -> None:
        super().__init__(genes)
        self.fitness = Cost(() if np.isnan(cost) else (float(cost),))


class Matrix:
    """Members as rows. To a hook it also reads as a list of DEAP individuals."""

    # Set on a freshly evaluated batch: the objective, and each constraint's g(x) as a column.
    values: Array
    limits: Array | None = None

    def __init__(
        self, genes: Array, costs: Array | None = None, traits: Array | None = None
    ) -> None:
        self.genes = genes
        self.costs = np.full(len(genes), np.nan) if costs is None else costs  # NaN: not evaluated
        self.traits = traits  # rows that travel with the members, such as step sizes

    def __len__(self) -> int:
        return len(self.genes)

    def box(self, low: Bound, up: Bound, integrality: Integrality) -> Box:
        return Box(low, up, self.genes.shape[1], integrality)

    def take(self, rows: Slots) -> "Matrix":
        return Matrix(self.genes.take(rows, axis=0), self.costs.take(rows), self._traits(rows))

    def spawn(self, genes: Array, like: Slots, box: Box) -> "Matrix":
        return Matrix(box.repair(genes), None, self._traits(like))

    def put(self, slots: Slots, source: Any, rows: Slots) -> None:
        self.genes[slots] = source.genes.take(rows, axis=0)
        self.costs[slots] = source.costs.take(rows)
        if self.traits is not None:
            self.traits[slots] = source.traits.take(rows, axis=0)

    def __add__(self, other: "Matrix") -> "Matrix":
        joined = Matrix(
            np.concatenate((self.genes, other.genes)), np.concatenate((self.costs, other.costs))
        )
        if self.traits is not None and other.traits is not None:
            joined.traits = np.concatenate((self.traits, other.traits))
        return joined

    def _traits(self, rows: Slots) -> Array | None:
        return None if self.traits is None else self.traits.take(rows, axis=0)

    def __iter__(self) -> Iterator[Point]:
        return map(Point, self.genes.tolist(), self.costs)

    def __getitem__(self, slot: Any) -> Any:
        if isinstance(slot, slice):
            return list(Matrix(self.genes[slot], self.costs[slot]))
        return Point(self.genes[slot].tolist(), self.costs[slot])

    def __setitem__(self, slot: Any, individual: Any) -> None:
        slots = np.atleast_1d(np.arange(len(self))[slot])
        newcomers = list(individual) if isinstance(slot, slice) else [individual]
        if len(newcomers) != len(slots):
            raise ValueError("under minimize the population keeps its size: replace slot by slot")
        for each, newcomer in zip(slots, newcomers, strict=True):
            evaluated = hasattr(newcomer, "fitness") and newcomer.fitness.valid
            self.genes[each] = newcomer
            self.costs[each] = cost_of(newcomer) if evaluated else np.nan


Population: TypeAlias = Members | Matrix


def view(population: Any, toolbox: Any = None) -> Population:
    """The population interface on whatever a user or a loop holds."""
    return population if isinstance(population, Matrix) else Members(population, cloner(toolbox))


def require_members(individuals: Any) -> None:
    if len(individuals) == 0:
        raise ValueError("the population is empty: it needs at least 1 individual")


def require_one_objective(individuals: Any, user: str) -> None:
    require_members(individuals)
    objectives = len(individuals[0].fitness.weights)
    if objectives > 1:
        raise ValueError(
            f"{user} needs one objective, and this fitness has {objectives}: "
            "combine them into one, or use an operator made for several"
        )


def costs_of(individuals: Any) -> Array:
    """The negated weighted fitnesses. `values` would be rounded by the division by the weight."""
    require_one_objective(individuals, "ranking by fitness")
    try:
        costs = -np.array([each.fitness.wvalues[0] for each in individuals], dtype=float).ravel()
    except IndexError:
        raise ValueError("an individual has no valid fitness: evaluate the population") from None
    return np.where(np.isnan(costs), np.inf, costs)


def cost_of(individual: Any) -> float:
    return float(costs_of([individual])[0])


def genes_of(individuals: Any) -> Array:
    require_members(individuals)
    try:
        genes = np.array(individuals)
    except (TypeError, ValueError):
        genes = np.array(None)
    if genes.ndim != 2 or genes.dtype.kind not in "biuf":
        raise TypeError(
            "this operator needs individuals that are flat sequences of numbers, all of one "
            "length. For trees, sets and the like, register an operator of your own "
            "(toolbox.shake and toolbox.regicide, for ShakeRegicide)"
        )
    return genes.astype(float, copy=False)


def holds_only_integers(individual: Any) -> bool:
    if isinstance(individual, array.array):
        return individual.typecode not in "fd"
    return isinstance(individual, np.ndarray) and individual.dtype.kind in "biu"


def write_genes(individual: Any, genes: Array, box: Box) -> None:
    """Write `genes` into the individual, keeping its container and its integer genes' type."""
    values = genes.tolist()
    if box.has_integers:
        for gene in np.flatnonzero(box.integer):
            values[gene] = int(values[gene])
    if not isinstance(individual, array.array | np.ndarray):
        individual[:] = values
        return
    stored = np.asarray(individual)  # the individual's own memory
    if holds_only_integers(individual):
        # Beyond 2 ** 53 a float is no exact integer, and could round past the container's limit.
        limits = np.iinfo(stored.dtype) if stored.dtype.kind != "b" else None
        low, up = (max(limits.min, -(2**53)), min(limits.max, 2**53)) if limits else (0, 1)
        stored[:] = np.rint(genes).clip(low, up)
        return
    largest = np.finfo(stored.dtype).max
    stored[:] = genes.clip(-largest, largest)
    if stored.itemsize < genes.itemsize:  # rounding to single precision can cross a bound
        np.nextafter(stored, -largest, out=stored, where=stored > box.up)
        np.nextafter(stored, largest, out=stored, where=stored < box.low)
