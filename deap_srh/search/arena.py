"""The problem as a search sees it: a unit cube, a leader, and batches of evaluations."""

import numpy as np

from ..engine.objective import MatrixEvaluator
from ..engine.population import Matrix, Population, score_of, view
from ..engine.score import Score
from ..engine.state import State
from ..protocols import Array
from ..space.box import Box


def packed(score: Score) -> float:
    return 1e250 * score.violation**0.1 if score.violation else score.value


class Arena:
    """Made anew for each turn. Units of the box take the place of the papers' constants."""

    def __init__(self, state: State, box: Box) -> None:
        self.state, self.box, self.rng = state, box, state.rng
        self.members = view(state.population, state.toolbox)
        self.free = np.flatnonzero(box.width > 0)
        self.reals = np.flatnonzero((box.width > 0) & ~box.integer)
        best = state.best
        self.leader = box.to_unit(box.repair(np.array(best, dtype=float)))
        self.cost = packed(score_of(best))
        evaluator = state.evaluator
        self.constrained = (
            isinstance(evaluator, MatrixEvaluator) and evaluator.objective.constraints
        )

    @property
    def evals_left(self) -> float:
        return self.state.max_evals - self.state.nevals

    def evaluate(self, base: Array, columns: Array, values: Array) -> Population:
        """Evaluate copies of `base` that take their `columns` from the rows of `values`."""
        points = np.empty((len(values), len(base)))
        points[:] = base
        points[:, columns] = values
        batch = self.members.spawn(self.box.from_unit(points), [0] * len(points), self.box)
        self.state.evaluate(batch)
        costs = self.costs = np.array([*map(packed, batch.scores)])
        row = int(costs.argmin())
        if costs[row] < self.cost:
            self.leader, self.cost = points[row], float(costs[row])
        return batch

    def measure(self, base: Array, columns: Array, values: Array) -> Array:
        """For each point, its objective and then its constraints' values."""
        batch = self.evaluate(base, columns, values)
        if isinstance(batch, Matrix) and (found := batch.residuals) is not None:
            sides = found.columns[:, found.is_equality]
            limits = found.columns - 5e-7 * found.is_equality
            return np.column_stack((batch.scores.values, limits, -sides - 5e-7))
        return batch.scores.values[:, None]

    def is_noisy(self) -> bool:
        """Whether two evaluations of the leader differ by more than rounding."""
        twice = np.tile(self.leader[self.free], (2, 1))
        first, second = self.measure(self.leader, self.free, twice)[:, 0]
        return not np.isclose(first, second, rtol=1e-11, atol=0, equal_nan=True)
