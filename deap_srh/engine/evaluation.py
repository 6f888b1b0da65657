"""The gate that every evaluation passes: it counts, checks, keeps the budget and the best."""

import math
import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from typing import Protocol, TypeAlias

import numpy as np
from deap import base, tools

from ..protocols import Array, Fitness, Individual, Map, Toolbox, UserFunction, UserValue
from .clone import copier
from .front import Front
from .population import Members
from .stand_ins import unwrapped

_fitness = operator.attrgetter("fitness")
_wvalues = operator.attrgetter("fitness.wvalues")  # compares as Fitness does, and much faster

Data: TypeAlias = dict[str, UserValue]  # arrays, numbers, text, containers and users' own values
Points: TypeAlias = Sequence[UserValue] | Array  # individuals, or the rows of a matrix
# Results in any order, each with its point's position. Those of one list came at the same time.
Arrivals: TypeAlias = Iterator[list[tuple[int, UserValue]]]
Compute: TypeAlias = Callable[[UserValue], Arrivals]  # it takes `Points`


class BudgetSpent(BaseException):
    """Ends the step or hook that asked for too much. A hook's `except Exception` lets it pass."""


class OutOfTime(BudgetSpent):
    """The same, when the budget is one of time."""


class Recorder(Protocol):
    """Keeps results as they arrive, and gives back those that an earlier process paid for."""

    def results(self, first: int, points: Points, compute: Compute) -> list[UserValue]:
        """One result for each point. `first` is the number of evaluations before these."""


class Evaluator:
    """What both storages share."""

    vectorized = False  # whether a batch is one call, with no work for each point

    def __init__(self, max_evals: int | None = None) -> None:
        self.max_evals = math.inf if max_evals is None else max_evals
        self.nevals = 0
        self.evaluated: list[UserValue] = []  # in this generation
        self.journal: Recorder | None = None
        self.is_late: Callable[[], bool] | None = None  # asked before each batch
        self._warned = False

    @property
    def best(self) -> UserValue:
        """The best individual, or None before any evaluation."""
        raise NotImplementedError

    @property
    def front(self) -> list[Individual]:
        """The non-dominated individuals. With one objective, that is the best alone."""
        return [] if self.best is None else [self.best]

    def __call__(self, batch: UserValue) -> None:
        """Evaluate the members that lack a fitness; raise `BudgetSpent` if not all could be."""
        raise NotImplementedError

    def scored_copies(self, individuals: list[Individual]) -> list[Individual]:
        """Evaluate the individuals themselves, valid or not, and give the fitnesses to copies."""
        raise NotImplementedError

    def measure(self, point: UserValue) -> Array:
        """Evaluate a point outside the run, with no count and no trace. Compare `numbers`."""
        raise NotImplementedError

    def numbers(self, result: UserValue) -> Array:
        """All that one result says of the problem, as a vector."""
        raise NotImplementedError

    def measure_of_best(self) -> tuple[Array, Callable[[], Array]] | None:
        """What the best point gave, and a way to ask again. None if it was not evaluated here."""
        raise NotImplementedError

    def as_data(self) -> Data:
        raise NotImplementedError

    def restore(self, data: Data) -> None:
        raise NotImplementedError

    def affordable(self, wanted: int) -> int:
        if self.is_late is not None and wanted and self.nevals < self.max_evals and self.is_late():
            raise OutOfTime
        return int(min(wanted, self.max_evals - self.nevals))

    def warn_of_nan(self) -> None:
        if not self._warned:
            self._warned = True
            message = "the objective returned NaN: such individuals get the worst possible fitness"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


def mapped(mapper: Map, function: UserFunction, items: Points, name: str) -> list[UserValue]:
    """One result per item, whether the map gives values or, as Dask's does, futures."""
    results = _one_each(mapper(function, items), len(items), name)
    return [future.result() for future in results] if _is_future(results[0]) else results


def arrivals(results: Iterable[UserValue], count: int, name: str, wait: bool = True) -> Arrivals:
    """A map's results as they come. With `wait`, a future stands for its result."""
    if isinstance(results, Sized) or not np.iterable(results):
        results = _one_each(results, count, name)
        if not (wait and _is_future(results[0])):
            yield list(enumerate(results))
            return
    arrived = 0
    for arrived, result in enumerate(results, 1):
        if arrived <= count:
            yield [(arrived - 1, result.result() if wait and _is_future(result) else result)]
    _one_each(range(arrived), count, name)


def _is_future(result: object) -> bool:
    return callable(getattr(result, "result", None))


def _one_each(results: Iterable[UserValue], count: int, name: str) -> list[UserValue]:
    if not np.iterable(results):
        raise TypeError(f"{name} returned {results!r}: it must return one result per individual")
    listed = list(results)
    if len(listed) != count:
        raise ValueError(
            f"{name} returned {len(listed)} results for {count} individuals: "
            "it must return one each, in order"
        )
    return listed


def objective_of(toolbox: Toolbox) -> UserFunction | None:
    return getattr(toolbox, "evaluate_batch", None) or getattr(toolbox, "evaluate", None)


def require_objective(toolbox: Toolbox) -> None:
    if objective_of(toolbox) is None:
        raise TypeError("the toolbox has no 'evaluate': call toolbox.register('evaluate', ...)")


class ToolboxEvaluator(Evaluator):
    """Evaluates DEAP individuals with `toolbox.evaluate_batch`, or `evaluate` through `map`."""

    def __init__(
        self,
        toolbox: Toolbox,
        halloffame: tools.HallOfFame | None = None,
        max_evals: int | None = None,
    ) -> None:
        super().__init__(max_evals)
        self.toolbox = toolbox
        self.halloffame = halloffame
        self._best: Individual | None = None
        self._best_is_measured = False  # else the script gave it its fitness
        self._front = Front()

    @property
    def best(self) -> Individual | None:
        return self._best

    @property
    def front(self) -> list[Individual]:
        return self._front.members or super().front

    def __call__(self, batch: Members | list[Individual]) -> None:
        individuals = batch.individuals if isinstance(batch, Members) else batch
        waiting = [each for each in individuals if not each.fitness.valid]
        paid = waiting[: self.affordable(len(waiting))]
        if paid:
            self._assign(paid, self._pay(paid))
        if len(paid) < len(waiting):
            self.remember(paid, paid)
            raise BudgetSpent
        self.remember(individuals, paid)

    def scored_copies(self, individuals: list[Individual]) -> list[Individual]:
        copies = []
        if paid := individuals[: self.affordable(len(individuals))]:
            results = self._pay(paid)
            copies = [*map(copier(self.toolbox), paid)]
            self._assign(copies, results)
            self.remember(copies, copies)
        if len(paid) < len(individuals):
            raise BudgetSpent
        return copies

    def _pay(self, individuals: list[Individual]) -> list[UserValue]:
        with unwrapped(self.toolbox):
            if self.journal is None:
                results = self._results(individuals)
            else:
                results = self.journal.results(self.nevals, individuals, self._arrivals)
        self.nevals += len(individuals)
        return results

    def _results(self, individuals: list[Individual]) -> list[UserValue]:
        toolbox = self.toolbox
        require_objective(toolbox)
        if hasattr(toolbox, "evaluate_batch"):
            results = toolbox.evaluate_batch(individuals)
            return _one_each(results, len(individuals), "evaluate_batch")
        return mapped(toolbox.map, toolbox.evaluate, individuals, "toolbox.map")

    def _arrivals(self, individuals: list[Individual]) -> Arrivals:
        toolbox = self.toolbox
        if hasattr(toolbox, "evaluate_batch") or not hasattr(toolbox, "evaluate"):
            return iter([list(enumerate(self._results(individuals)))])
        results = toolbox.map(toolbox.evaluate, individuals)
        return arrivals(results, len(individuals), "toolbox.map")

    def _assign(self, individuals: list[Individual], results: list[UserValue]) -> None:
        for fitness, result in zip(map(_fitness, individuals), results, strict=True):
            try:
                values = result if type(result) is tuple else _as_sequence(result)
                if len(values) != len(fitness.weights):
                    raise TypeError
                fitness.values = values
                total = sum(fitness.wvalues)
            except TypeError:
                del fitness.values
                raise TypeError(
                    f"evaluate returned {result!r}: it must return {len(fitness.weights)} "
                    "number(s), one for each of the fitness's weights"
                ) from None
            if total != total:
                self.rank_nan_last(fitness)
        self.evaluated += individuals

    def rank_nan_last(self, fitness: Fitness) -> None:
        """DEAP's own selections compare `wvalues`, so that is where NaN must lose."""
        if any(value != value for value in fitness.wvalues):
            fitness.wvalues = (-math.inf,) * len(fitness.wvalues)
            self.warn_of_nan()

    def remember(self, individuals: list[Individual], measured: list[Individual]) -> None:
        """Update the best, the front and the hall of fame. `measured` hold `evaluate`'s results."""
        if not len(individuals):
            return
        kind = type(individuals[0].fitness)
        usual_order = (kind.__gt__, getattr(kind, "__le__", None)) == _USUAL_ORDER
        leader = max(individuals, key=_wvalues if usual_order else _fitness)
        if self._best is None or leader.fitness > self._best.fitness:
            self._best = copier(self.toolbox)(leader)
            self._best_is_measured = id(leader) in map(id, measured)
        if len(leader.fitness.weights) > 1:
            self._front.update(individuals, copier(self.toolbox))
        if self.halloffame is not None:
            compares_by_eq = getattr(self.halloffame, "similar", None) is operator.eq
            if compares_by_eq and isinstance(leader, np.ndarray):
                self.halloffame.similar = np.array_equal  # == on arrays has no truth value
            self.halloffame.update(individuals)

    def measure(self, point: UserValue) -> Array:
        with unwrapped(self.toolbox):
            return self.numbers(self._results([point])[0])

    def numbers(self, result: UserValue) -> Array:
        return np.array([*map(float, np.ravel(np.array(_as_sequence(result), dtype=object)))])

    def measure_of_best(self) -> tuple[Array, Callable[[], Array]] | None:
        best = self._best
        if best is None or not self._best_is_measured or -math.inf in best.fitness.wvalues:
            return None
        weights = self.numbers(best.fitness.weights)

        def again() -> Array:
            point = copier(self.toolbox)(best)
            del point.fitness.values
            found = self.measure(point)
            return found * weights if found.shape == weights.shape else found

        return self.numbers(best.fitness.wvalues), again

    def as_data(self) -> Data:
        return {
            "best": self._best,
            "best is measured": self._best_is_measured,
            "front": self._front.members,
        }

    def restore(self, data: Data) -> None:
        self._best, self._best_is_measured = data["best"], data["best is measured"]
        self._front = Front()
        if data["front"]:
            self._front.update(data["front"], copier(self.toolbox))


_USUAL_ORDER = (base.Fitness.__gt__, base.Fitness.__le__)


def _as_sequence(result: UserValue) -> Sequence[float]:
    if isinstance(result, np.ndarray) and result.ndim == 0:
        return (result.item(),)
    is_sequence = hasattr(result, "__len__") and not isinstance(result, bytes | dict)
    values: Sequence[float] = result if is_sequence else (result,)
    return values
