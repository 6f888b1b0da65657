"""The gate that every evaluation passes: it counts, checks, keeps the budget and the best."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

import numpy as np
from deap import base, tools

from ... import checks
from ...protocols import Array, Fitness, Individual, Map, Toolbox, UserFunction, UserValue
from ...space.identity import canonical
from ..population.clone import copier
from ..population.front import Front
from ..population.members import Members
from .cache import Cache
from .dispatch import Dispatch, Task
from .failures import ExitIsAnError, FailedEvaluation, is_failed, report
from .maps import Arrivals, Points, arrivals, in_order, mapped, one_each, subset
from .stand_ins import unwrapped

_fitness = operator.attrgetter("fitness")
_wvalues = operator.attrgetter("fitness.wvalues")  # compares as Fitness does, and much faster
_USUAL_ORDER = (base.Fitness.__gt__, base.Fitness.__le__)

Data: TypeAlias = dict[str, UserValue]  # arrays, numbers, text, containers and users' own values
# It takes `Points`, and the number of each one's evaluation within the run.
Compute: TypeAlias = Callable[[UserValue, Sequence[int]], Arrivals]


class BudgetSpent(BaseException):
    """Ends the step or hook that asked for too much. A hook's `except Exception` lets it pass."""


class OutOfTime(BudgetSpent):
    """The same, when the budget is one of time."""


class TargetReached(BudgetSpent):
    """The same, when nothing more needs to be spent."""


class Recorder(Protocol):
    """Keeps results as they arrive, and gives back those that an earlier process paid for."""

    def results(
        self, first: int, points: Points, compute: Compute, at_once: bool
    ) -> list[UserValue]:
        """One result for each point. `first` is the number of evaluations before these.

        With `at_once`, results come from workers: that one follows another soon does not make it
        cheap, and each is written.
        """


class Evaluator:
    """What both storages share."""

    vectorized = False  # whether a batch is one call, with no work for each point

    def __init__(self, max_evals: int | None = None) -> None:
        self.max_evals = math.inf if max_evals is None else max_evals
        self.nevals = 0
        self.evaluated: list[UserValue] = []  # in this generation
        self.journal: Recorder | None = None
        self.is_late: Callable[[], bool] | None = None  # asked before each batch
        self.targets: Sequence[Callable[[], bool]] = ()  # the same: whether each is reached
        self.dispatch = Dispatch()
        self.cache: Cache | None = None
        self.failures: list[FailedEvaluation] = []
        self._warned_of_nan = self._warned_of_failure = False
        self._measured = 0  # evaluations outside the run; their numbers count down from -1

    def configure(
        self, workers: int | Map | None, cache: bool, timeout: float | None, on_error: str
    ) -> None:
        """Take the user's four keywords."""
        self.cache = Cache() if checks.flag("cache", cache) else None
        self.dispatch = Dispatch(workers, timeout, on_error)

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

    def shown(self, point: UserValue) -> object:
        """The point as `logbook.failures` lists it."""
        raise NotImplementedError

    def has_workers(self) -> bool:
        return self.dispatch.has_workers()

    def history(self) -> Data:
        """What a checkpoint holds of either storage's evaluations."""
        cache = self.cache and {"results": self.cache.results, "repeats": self.cache.repeats}
        return {"failures": self.failures, "cache": cache, "stream key": self.dispatch.stream_key}

    def restore_history(self, data: Data) -> None:
        self.failures, self.dispatch.stream_key = data["failures"], data["stream key"]
        if self.cache and (cache := data["cache"]):
            self.cache.results, self.cache.repeats = cache["results"], cache["repeats"]

    def affordable(self, points: Points) -> int:
        """How many of the points, from the first on, the budget and the time allow."""
        is_open = len(points) and self.nevals < self.max_evals
        if self.is_late is not None and is_open and self.is_late():
            raise OutOfTime
        if self.targets and is_open and any(is_reached() for is_reached in self.targets):
            raise TargetReached
        return self.within_budget(points)

    def within_budget(self, points: Points) -> int:
        if len(points) <= (left := max(self.max_evals - self.nevals, 0)):
            return len(points)
        if self.cache is None:
            return int(left)
        return [*self.cache.look_up(points)[1][int(left) :], len(points)][0]

    def pay(self, points: Points, compute: Compute, recorded: bool = True) -> list[UserValue]:
        """A result or a failure for each point: from the cache, the journal or `compute`.

        Unless `recorded`, the result depends on more than the point, and is kept nowhere.
        """
        if self.cache is None or not recorded:
            return self._pay_all(points, compute, recorded)
        keys, new = self.cache.look_up(points)
        found = self._pay_all(subset(points, new), compute, recorded) if new else []
        return self.cache.complete(keys, new, found)

    def _pay_all(self, points: Points, compute: Compute, recorded: bool) -> list[UserValue]:
        numbers = range(self.nevals, self.nevals + len(points))
        with ExitIsAnError():
            if self.journal is not None and recorded:
                results = self.journal.results(self.nevals, points, compute, self.has_workers())
            else:
                results = in_order(compute(points, numbers))
        self.nevals += len(points)
        if dict in map(type, results):
            for number, point, result in zip(numbers, points, results, strict=True):
                if is_failed(result):
                    self._note_failure(report(result, number, self.shown(point)))
        return results

    def _note_failure(self, failure: FailedEvaluation) -> None:
        self.failures.append(failure)
        if not self._warned_of_failure:
            self._warned_of_failure = True
            checks.warn(
                f"the objective failed at {failure['point']!r:.200} ({failure['message']:.300}). "
                "Such points rank last, and logbook.failures lists them"
            )

    def _outside_the_run(self, points: Points, compute: Compute) -> list[UserValue]:
        """For one point, with random streams that no other evaluation has."""
        self._measured += 1
        with ExitIsAnError():
            return in_order(compute(points, [-self._measured]))

    def warn_of_nan(self) -> None:
        if not self._warned_of_nan:
            self._warned_of_nan = True
            message = "the objective returned NaN: such individuals get the worst possible fitness"
            checks.warn(message)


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
        paid = waiting[: self.affordable(waiting)]
        if paid:
            self._assign(paid, self._pay(paid))
        if len(paid) < len(waiting):
            self.remember(paid, paid)
            raise BudgetSpent
        self.remember(individuals, paid)

    def scored_copies(self, individuals: list[Individual]) -> list[Individual]:
        copies = []
        if paid := individuals[: self.affordable(individuals)]:
            results = self._pay(paid)
            copies = [*map(copier(self.toolbox), paid)]
            self._assign(copies, results)
            self.remember(copies, copies)
        if len(paid) < len(individuals):
            raise BudgetSpent
        return copies

    def _pay(self, individuals: list[Individual]) -> list[UserValue]:
        with unwrapped(self.toolbox):
            if self.journal is None and self.cache is None and self.is_plain():
                with ExitIsAnError():
                    results = self._results(individuals)
                self.nevals += len(individuals)
                return results
            results = self.pay(individuals, self._arrivals)
        return [*map(worst_if_failed, results, map(_fitness, individuals))]

    def is_plain(self) -> bool:
        return self.dispatch.is_plain(getattr(self.toolbox, "map", map))

    def has_workers(self) -> bool:
        return self.dispatch.has_workers(getattr(self.toolbox, "map", map))

    def shown(self, point: UserValue) -> object:
        genes = canonical(point)  # it pickles, whatever the individual is
        return list(genes) if isinstance(genes, tuple) else genes

    def _results(self, individuals: list[Individual]) -> list[UserValue]:
        toolbox = self.toolbox
        require_objective(toolbox)
        if hasattr(toolbox, "evaluate_batch"):
            results = toolbox.evaluate_batch(individuals)
            return one_each(results, len(individuals), "evaluate_batch")
        return mapped(toolbox.map, toolbox.evaluate, individuals, "toolbox.map")

    def _arrivals(self, individuals: list[Individual], numbers: Sequence[int]) -> Arrivals:
        toolbox = self.toolbox
        if not self.is_plain() and (objective := objective_of(toolbox)):
            in_blocks = hasattr(toolbox, "evaluate_batch")
            task = Task(objective, in_blocks, map if in_blocks else toolbox.map)
            return self.dispatch.arrivals(task, individuals, numbers, self.journal is not None)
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
            (result,) = self._outside_the_run([point], self._arrivals)
        return np.array([np.nan]) if is_failed(result) else self.numbers(result)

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


def worst_if_failed(result: UserValue, fitness: Fitness) -> UserValue:
    if not is_failed(result):
        return result
    return tuple(-math.inf / weight if weight else 0.0 for weight in fitness.weights)


def _as_sequence(result: UserValue) -> Sequence[float]:
    if isinstance(result, np.ndarray) and result.ndim == 0:
        return (result.item(),)
    is_sequence = hasattr(result, "__len__") and not isinstance(result, bytes | dict)
    values: Sequence[float] = result if is_sequence else (result,)
    return values
