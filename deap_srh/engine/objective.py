"""Evaluation of matrix rows by a plain function, under bounds and constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from .box import Array, Box
from .evaluation import BudgetSpent, Evaluator, mapped
from .population import Matrix, Point
from .stand_ins import active_state

EQUALITY_TOLERANCE = 1e-6
INFEASIBLE = 1e200  # costs above this stand for a violation, not for a value of the objective
_BLOCKS = 32  # how many pieces of a matrix a vectorized objective's workers share


@dataclass(frozen=True)
class Objective:
    """All that a worker needs: the function, its extra arguments and the constraints."""

    fun: Callable[..., Any]
    args: tuple[Any, ...] = ()
    constraints: tuple[Any, ...] = ()
    vectorized: bool = False

    def __call__(self, x: Array) -> tuple[Array, Array | None]:
        """Values and constraint values for a block of rows, or for a single point."""
        rows = np.atleast_2d(x)
        fun, args = self.fun, self.args
        if self.vectorized:
            results = fun(rows.copy(), *args)
        else:
            results = [fun(row, *args) for row in rows.copy()] if args else [*map(fun, rows.copy())]
        limits = np.array([self._limits(row) for row in rows]) if self.constraints else None
        return checks.one_number_each(results, len(rows)), limits

    def _limits(self, x: Array) -> Array:
        return np.concatenate([_as_limits(each, x.copy()) for each in self.constraints])


def _as_limits(constraint: Any, x: Array) -> Array:
    """One constraint as numbers that must all be at most 0."""
    if callable(constraint):
        return _constraint_values(constraint(x))
    if hasattr(constraint, "A"):
        values = _constraint_values(constraint.A @ x)
    else:
        values = _constraint_values(constraint.fun(x) if hasattr(constraint, "fun") else x)
    low, up = (np.broadcast_to(side, values.shape) for side in (constraint.lb, constraint.ub))
    slack = np.where(low == up, EQUALITY_TOLERANCE, 0)
    below, above = np.isfinite(low), np.isfinite(up)
    return np.concatenate(
        ((low - slack)[below] - values[below], values[above] - (up + slack)[above])
    )


def _constraint_values(result: Any) -> Array:
    values = np.ravel(result)
    if values.dtype.kind not in "iuf":
        raise TypeError(f"a constraint returned {result!r}: return numbers g(x), feasible if <= 0")
    return values.astype(float)


def violations(limits: Array) -> Array:
    total: Array = np.where(np.isnan(limits), np.inf, limits).clip(0).sum(axis=-1)
    return total


def constrained_costs(values: Array, limits: Array) -> Array:
    """One number that orders feasible points by value, then infeasible ones by violation."""
    violation = violations(limits)
    # The root maps every positive float into 1e217..1e281, above all feasible costs.
    costs = np.where(violation > 0, 1e250 * violation**0.1, values.clip(None, INFEASIBLE))
    return np.where(np.isnan(values) | (values == np.inf), values, costs)


class MatrixEvaluator(Evaluator):
    """Evaluates a `Matrix`, after moving each row into the box."""

    def __init__(self, objective: Objective, box: Box, mapper: Any, max_evals: int) -> None:
        super().__init__(max_evals)
        self.objective = objective
        self.box = box
        self.mapper = mapper
        self.best_cost = np.inf
        self._best: dict[str, Any] | None = None

    @property
    def best(self) -> Any:
        """The best point, which also knows the objective's `value` and its `violation`."""
        if self._best is None:
            return None
        point = Point(self._best["genes"].tolist(), self.best_cost)
        vars(point).update(value=self._best["value"], violation=self._best["violation"])
        return point

    @best.setter
    def best(self, point: Any) -> None:
        self.best_cost = np.inf if point is None else point.fitness.values[0]
        self._best = None if point is None else vars(point) | {"genes": np.array(point)}

    def __call__(self, batch: Any) -> None:
        if isinstance(batch, Matrix):
            self._evaluate(batch)
        elif waiting := [each for each in batch if not each.fitness.valid]:
            matrix = Matrix(np.array(waiting, dtype=float))
            self._evaluate(matrix)
            for individual, point in zip(waiting, matrix, strict=True):
                individual[:] = point
                individual.fitness.values = point.fitness.values

    def _evaluate(self, batch: Matrix) -> None:
        paid = self.affordable(len(batch))
        if paid:
            genes = self.box.repair(batch.genes)[:paid]
            values, limits = self._results(genes)
            self.nevals += paid
            costs = values if limits is None else constrained_costs(values, limits)
            leader = costs.argmin()
            if costs[leader] != costs[leader]:  # argmin finds any NaN first
                self.warn_of_nan()
                costs = np.where(np.isnan(costs), np.inf, costs)
                leader = costs.argmin()
            if costs[leader] < self.best_cost or self._best is None:
                self.best_cost = float(costs[leader])
                self._best = {
                    "genes": genes[leader].copy(),
                    "value": float(values[leader]),
                    "violation": 0.0 if limits is None else float(violations(limits[leader])),
                }
            batch.costs[:paid] = costs
            batch.values, batch.limits = values, limits
        if paid < len(batch):
            raise BudgetSpent

    def _results(self, genes: Array) -> tuple[Array, Array | None]:
        outer = active_state.set(None)  # the objective may hold a run of its own
        try:
            if self.mapper is None:
                return self.objective(genes)
            blocks = min(_BLOCKS, len(genes))
            pieces = np.array_split(genes, blocks) if self.objective.vectorized else list(genes)
            results = mapped(self.mapper, self.objective, pieces, "workers")
        finally:
            active_state.reset(outer)
        values, limits = zip(*results, strict=True)
        return np.concatenate(values), None if limits[0] is None else np.concatenate(limits)
