"""The gate that every evaluation passes: it counts, checks, keeps the budget and the best."""

import math
import operator
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from deap import base

from .clone import fast_clone
from .population import Members
from .stand_ins import unwrapped

_fitness = operator.attrgetter("fitness")
_wvalues = operator.attrgetter("fitness.wvalues")  # compares as Fitness does, and much faster


class BudgetSpent(BaseException):
    """Ends the step or hook that asked for too much. A hook's `except Exception` lets it pass."""


class Evaluator:
    """What both storages share. `best` is a DEAP individual, or None before any evaluation."""

    best: Any
    halloffame: Any = None

    def __init__(self, max_evals: int | None = None) -> None:
        self.max_evals = math.inf if max_evals is None else max_evals
        self.nevals = 0
        self.evaluated: list[Any] = []  # in this generation
        self._warned = False

    def __call__(self, batch: Any) -> None:
        """Evaluate the members that lack a fitness; raise `BudgetSpent` if not all could be."""
        raise NotImplementedError

    def affordable(self, wanted: int) -> int:
        return int(min(wanted, self.max_evals - self.nevals))

    def warn_of_nan(self) -> None:
        if not self._warned:
            self._warned = True
            message = "the objective returned NaN: such individuals get the worst possible fitness"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


def mapped(mapper: Callable[..., Any], function: Any, items: Sequence[Any], name: str) -> list[Any]:
    """One result per item, whether the map gives values or, as Dask's does, futures."""
    results = _one_each(mapper(function, items), items, name)
    if callable(getattr(results[0], "result", None)):
        return [future.result() for future in results]
    return results


def _one_each(results: Any, items: Sequence[Any], name: str) -> list[Any]:
    if not np.iterable(results):
        raise TypeError(f"{name} returned {results!r}: it must return one result per individual")
    listed = list(results)
    if len(listed) != len(items):
        raise ValueError(
            f"{name} returned {len(listed)} results for {len(items)} individuals: "
            "it must return one each, in order"
        )
    return listed


class ToolboxEvaluator(Evaluator):
    """Evaluates DEAP individuals with `toolbox.evaluate_batch`, or `evaluate` through `map`."""

    def __init__(self, toolbox: Any, halloffame: Any = None, max_evals: int | None = None) -> None:
        super().__init__(max_evals)
        if not (hasattr(toolbox, "evaluate") or hasattr(toolbox, "evaluate_batch")):
            raise TypeError("the toolbox has no 'evaluate': call toolbox.register('evaluate', ...)")
        self.toolbox = toolbox
        self.halloffame = halloffame
        self.best = None

    def __call__(self, batch: Any) -> None:
        individuals = batch.individuals if isinstance(batch, Members) else batch
        waiting = [each for each in individuals if not each.fitness.valid]
        paid = waiting[: self.affordable(len(waiting))]
        if paid:
            results = self._results(paid)
            self.nevals += len(paid)
            self._assign(paid, results)
            self.evaluated += paid
        if len(paid) < len(waiting):
            self._remember(paid)
            raise BudgetSpent
        self._remember(individuals)

    def _results(self, individuals: list[Any]) -> list[Any]:
        toolbox = self.toolbox
        with unwrapped(toolbox):
            if hasattr(toolbox, "evaluate_batch"):
                return _one_each(toolbox.evaluate_batch(individuals), individuals, "evaluate_batch")
            return mapped(toolbox.map, toolbox.evaluate, individuals, "toolbox.map")

    def _assign(self, individuals: list[Any], results: list[Any]) -> None:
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

    def rank_nan_last(self, fitness: Any) -> None:
        """DEAP's own selections compare `wvalues`, so that is where NaN must lose."""
        if any(value != value for value in fitness.wvalues):
            fitness.wvalues = (-math.inf,) * len(fitness.wvalues)
            self.warn_of_nan()

    def _remember(self, individuals: list[Any]) -> None:
        if not individuals:
            return
        kind = type(individuals[0].fitness)
        usual_order = (kind.__gt__, kind.__le__) == (base.Fitness.__gt__, base.Fitness.__le__)
        leader = max(individuals, key=_wvalues if usual_order else _fitness)
        if self.best is None or leader.fitness > self.best.fitness:
            self.best = fast_clone(leader)
        if self.halloffame is not None:
            compares_by_eq = getattr(self.halloffame, "similar", None) is operator.eq
            if compares_by_eq and isinstance(leader, np.ndarray):
                self.halloffame.similar = np.array_equal  # == on arrays has no truth value
            self.halloffame.update(individuals)


def _as_sequence(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.ndim == 0:
        return (result.item(),)
    return (
        result if hasattr(result, "__len__") and not isinstance(result, bytes | dict) else (result,)
    )
