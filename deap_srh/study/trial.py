"""One run of one contender on one problem, scored by an outside count of its evaluations."""

import json
import random
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ..benchmarks import Problem
from ..engine.describe import describe, digest
from ..optimize import minimize
from ..protocols import Array

Contender: TypeAlias = Mapping[str, Any] | Callable[[Problem, int], Any]
_TRACE_POINTS = 40  # on each of a linear and a logarithmic axis


@dataclass(frozen=True)
class Cell:
    """What the runs of one contender on one problem share."""

    method: str
    contender: Contender
    problem: Problem
    max_evals: int
    seed: int
    stop_at: float | None = None  # a value beyond which there is nothing to learn

    def settings(self) -> dict[str, Any]:
        """Everything that decides the results. Stored runs count only if all of it matches."""
        problem = self.problem
        return {
            "method": self.method,
            "contender": describe(self.contender, deep=True),
            "problem": problem.name,
            "function": describe(problem.function, deep=True),
            "bounds": describe(problem.bounds),
            "dim": problem.dim,
            "optimum": problem.optimum if problem.optimum is None else float(problem.optimum),
            "target": problem.target if problem.target is None else float(problem.target),
            "maximize": bool(problem.maximize),
            "max_evals": self.max_evals,
            "seed": self.seed,
            "stop_at": self.stop_at,
        }


class _Over(BaseException):
    """Ends a run from within its objective."""


class _Referee:
    """Stands between a contender and the function. It works in costs: lower is better."""

    def __init__(self, cell: Cell) -> None:
        self.problem, self.max_evals = cell.problem, cell.max_evals
        self.sign = -cell.problem.weights[0]
        self.target = -np.inf if cell.problem.target is None else self.sign * cell.problem.target
        self.enough = -np.inf if cell.stop_at is None else self.sign * cell.stop_at
        self.nevals, self.best = 0, np.inf
        self.hit: int | None = None
        self.improvements: list[tuple[int, float]] = []

    def costs(self, points: Array) -> Array:
        paid = points[: self.max_evals - self.nevals]
        if not len(paid):
            raise _Over
        costs: Array = self.sign * self.problem(paid)
        if (lowest := float(np.fmin.reduce(costs))) < self.best:
            self.best = lowest
            self.improvements.append((self.nevals + int((costs == lowest).argmax()) + 1, lowest))
            if self.hit is None and lowest <= self.target:
                self.hit = self.nevals + int((costs <= self.target).argmax()) + 1
        self.nevals += len(paid)
        if len(paid) < len(points) or self.best <= self.enough:
            raise _Over
        return costs

    def values(self, points: Array) -> Array:
        return self.sign * self.costs(points)

    def trace(self) -> list[tuple[int, float]]:
        """The first improvement, and the last one before each of a fixed set of counts."""
        counts = [count for count, _ in self.improvements]
        marks = [space(1, self.max_evals, _TRACE_POINTS) for space in (np.linspace, np.geomspace)]
        kept = np.unique((np.searchsorted(counts, np.concatenate(marks), "right") - 1).clip(0))
        return [(counts[i], self.sign * self.improvements[i][1]) for i in kept if counts]


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed `random` and `numpy.random` for this block only."""
    outer = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(divmod(seed % 2**64, 2**32))
    try:
        yield
    finally:
        random.setstate(outer[0])
        np.random.set_state(outer[1])


def play(job: tuple[Cell, int]) -> dict[str, Any]:
    """The result of a cell's numbered run. Its seed depends on nothing but names and numbers."""
    cell, number = job
    seed = int(digest(json.dumps([cell.seed, cell.method, cell.problem.name, number]).encode()), 16)
    referee, started = _Referee(cell), time.perf_counter()
    try:
        with seeded_globals(seed):
            if callable(cell.contender):
                refereed = replace(cell.problem, function=referee.values, vectorized=True)
                cell.contender(refereed, cell.max_evals)
            else:
                fixed = {"max_evals": cell.max_evals, "seed": seed, "vectorized": True}
                minimize(referee.costs, cell.problem.bounds, **{**cell.contender, **fixed})
        if not referee.nevals:
            return {"error": "the contender never called the problem in its own process"}
    except _Over:
        pass
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
    return {
        "value": referee.sign * referee.best,
        "nevals": referee.nevals,
        "evals_to_target": referee.hit,
        "trace": referee.trace(),
        "seconds": round(time.perf_counter() - started, 4),
    }
