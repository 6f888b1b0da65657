"""A portfolio for a run of `minimize`, whose points are rows of a matrix."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ...engine.evaluation.objective import MatrixEvaluator, Objective
from ...engine.population.constraints import Constraint, Residuals
from ...engine.population.members import Matrix
from ...engine.population.score import Score, Scores
from ...engine.run.state import State
from ...space.box import Box
from ...space.encoding import Domain, Space
from ..core.coordinates import Coordinates, Equalities
from ..portfolio.portfolio import Portfolio


def evaluator_of(state: State) -> MatrixEvaluator:
    return cast(MatrixEvaluator, state.evaluator)


def objective_of(state: State) -> Objective:
    return evaluator_of(state).objective


def coordinates_for(space: Space, constraints: Sequence[Constraint], domain: Domain) -> Coordinates:
    """With the linear equalities built in, where the rows are the points' own numbers."""
    matrices, targets = [], []
    for each in constraints:
        if each.matrix is not None:
            equal = np.broadcast_to(each.low == each.up, len(each.matrix))
            matrices += list(each.matrix[equal])
            targets += list(np.broadcast_to(each.up, equal.shape)[equal])
    if not matrices or space.options or not isinstance(domain, Box):
        return Coordinates(domain)
    return Coordinates(domain, equalities=Equalities(np.array(matrices), np.array(targets)))


class RowsSearch:
    def __init__(self, state: State, domain: Domain, batch: int | None, in_a_loop: bool) -> None:
        objective = objective_of(state)
        self._state = state
        self._coordinates = coordinates_for(objective.space, objective.constraints, domain)
        self.description = self._coordinates.genotype
        self.portfolio = Portfolio(state.rng, batch, bool(objective.constraints))
        self.portfolio.context.loop_is_needed = self.needs_the_loop if in_a_loop else None
        self.portfolio.move_to(self._coordinates)
        self.as_data, self.restore = self.portfolio.as_data, self.portfolio.restore

    def needs_the_loop(self) -> bool:
        return False

    def absorb(self, matrices: list[Matrix]) -> Score:
        """Learn from what others have evaluated. Returns the best of it."""
        best = Score()
        for matrix in matrices:
            done = matrix.take(np.flatnonzero(~np.isnan(matrix.scores.values)))
            if len(done):
                self.portfolio.absorb(self.portfolio.keys(done.genes), done.genes, done.scores)
                best = min(best, done.scores.best)
        return best

    def residuals_of(self, evaluated: Matrix) -> Residuals | None:
        """Those that the searches have to mind: the coordinates keep the linear equalities."""
        residuals = evaluated.residuals
        if residuals is not None and self._coordinates.equalities:
            return residuals.without_linear_equalities()
        return residuals

    def step(self, left: float, limit: float) -> bool:
        """Evaluate at most `limit` points at once. False if it is the loop's turn, or nobody's."""
        portfolio = self.portfolio
        batches = portfolio.ask(self._state.nevals, left, limit)
        parts = [b.rows.take(b.new, axis=0) for b in batches if b.new and b.rows is not None]
        scores, residuals = Scores(np.empty(0)), None
        try:
            if parts:
                matrix = Matrix(parts[0] if len(parts) == 1 else np.concatenate(parts))
                self._state.evaluator(matrix)
                scores, residuals = matrix.scores, self.residuals_of(matrix)
        except BaseException:  # as when the time ends
            for batch in batches:
                portfolio.withdraw(batch)
            raise
        if len(batches) == 1:
            portfolio.tell(batches[0], scores, residuals)
            return True
        end = 0
        for batch in batches:
            own = np.arange(end, end := end + len(batch.new))
            own_residuals = residuals and replace(residuals, columns=residuals.columns[own])
            portfolio.tell(batch, scores.take(own), own_residuals)
        return bool(batches)
