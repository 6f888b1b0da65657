"""Under noise the best value is luck. This picks a point by repeats, and measures it afresh."""

from dataclasses import dataclass

import numpy as np

from ...engine.population.members import Matrix, Point
from ...engine.population.score import Score
from ...engine.run.state import State
from ...protocols import Array
from ..portfolio.portfolio import LARGEST_BATCH, Portfolio

_FIRST_AT = 300  # evaluations; then at each tripling, in case the run is stopped, and at its end
_SHARE, _FEWEST, _MOST = 0.08, 4, 600  # of the evaluations so far, for one estimate


def _cost(spent: float) -> int:
    return int(min(max(_SHARE * spent, _FEWEST), _MOST))


def _means(state: State, rows: Array, times: int) -> Array:
    """For each row its mean value, or inf if it was ever infeasible."""
    repeated = rows.repeat(times, axis=0)
    batches = np.split(repeated, range(LARGEST_BATCH, len(repeated), LARGEST_BATCH))
    costs = np.concatenate([state.evaluate(Matrix(each)).costs for each in batches])
    with np.errstate(all="ignore"):
        means: Array = np.nan_to_num(
            costs.reshape(-1, times).mean(axis=1), nan=np.inf, posinf=np.inf
        )
    return means


@dataclass
class Estimate:
    row: Array | None = None
    value: float = np.inf  # the mean of evaluations that had no part in choosing the row
    made_at: int = 0

    def reserve(self, state: State) -> int:
        return _cost(state.max_evals)

    def is_due(self, state: State) -> bool:
        left = state.max_evals - state.nevals
        in_passing = state.nevals > max(3 * self.made_at, _FIRST_AT) and left > state.nevals
        return in_passing or left <= self.reserve(state)

    def renew(self, state: State, portfolio: Portfolio) -> None:
        left = int(state.max_evals - state.nevals)
        budget = left if left <= self.reserve(state) else _cost(state.nevals)
        favourites = [self.row, *portfolio.favourites()]
        rows = np.array([each for each in favourites if each is not None])[: max(budget // 2, 1)]
        end = state.nevals + budget
        if times := budget // 2 // len(rows):
            rows = rows[[_means(state, rows, times).argmin()]]
        value = float(_means(state, rows[:1], end - state.nevals)[0])
        self.row, self.value = (rows[0] if value < np.inf else None), value
        self.made_at = state.nevals

    def point(self) -> Point | None:
        if self.row is None:
            return None
        point = Point(self.row.tolist(), Score(self.value))
        point.value, point.violation = self.value, 0.0
        return point
