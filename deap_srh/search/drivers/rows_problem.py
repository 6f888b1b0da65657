"""A run of `minimize`, as a portfolio sees it."""

import numpy as np

from ...engine.evaluation.evaluator import Data
from ...engine.evaluation.objective import MatrixEvaluator, Objective
from ...engine.population.constraints import Residuals
from ...engine.population.members import Matrix
from ...engine.population.score import Score, Scores
from ...engine.run.state import State
from ...protocols import Array
from ...space.box import Box
from ...space.encoding import Domain
from ...space.identity import row_keys
from ..core.coordinates import Coordinates, Equalities
from ..portfolio.portfolio import Portfolio
from ..portfolio.problem import LOOP, LOOP_CLAIM, REPEAT, Proposal
from ..portfolio.shares import Claim


def objective_of(state: State) -> Objective:
    evaluator: MatrixEvaluator = state.evaluator  # type: ignore[assignment]
    return evaluator.objective


def coordinates_for(objective: Objective, domain: Domain) -> Coordinates:
    """With the linear equalities built in, where the rows are the points' own numbers."""
    matrices, targets = [], []
    for each in objective.constraints:
        if each.matrix is not None:
            equal = np.broadcast_to(each.low == each.up, len(each.matrix))
            matrices += list(each.matrix[equal])
            targets += list(np.broadcast_to(each.up, equal.shape)[equal])
    if not matrices or objective.space.options or not isinstance(domain, Box):
        return Coordinates(domain)
    return Coordinates(domain, equalities=Equalities(np.array(matrices), np.array(targets)))


class RowsProblem:
    def __init__(self, state: State, domain: Domain, batch: int | None, in_a_loop: bool) -> None:
        objective = objective_of(state)
        self._state, self._in_a_loop = state, in_a_loop
        self._coordinates = coordinates_for(objective, domain)
        self.genotype = self._coordinates.genotype
        self.portfolio = Portfolio(self, state.rng, batch, bool(objective.constraints))
        self.portfolio.move_to(self._coordinates)

    def claims(self) -> dict[str, Claim]:
        return {LOOP: LOOP_CLAIM} if self._in_a_loop else {}

    def needs_the_loop(self) -> bool:
        return False

    def as_data(self) -> Data:
        return self.portfolio.as_data()

    def restore(self, data: Data) -> None:
        self.portfolio.restore(data)

    def absorb(self, batches: list[Matrix]) -> Score:
        """Learn from what others have evaluated. Returns the best of it."""
        best = Score()
        for batch in batches:
            done = batch.take(np.flatnonzero(~np.isnan(batch.scores.values)))
            if len(done):
                self.portfolio.absorb(row_keys(done.genes), done.genes, done.scores)
                best = min(best, done.scores.best)
        return best

    def keys(self, rows: Array) -> list[int]:
        return row_keys(rows)

    def allows(self, rows: Array) -> None:
        return None

    def ask(self, name: str, count: int) -> Proposal | None:
        row = self.portfolio.leader_row
        return None if row is None else Proposal(REPEAT, row_keys(row[None]), [0], row[None])

    def evaluate(self, proposals: list[Proposal]) -> tuple[Scores, Residuals | None]:
        parts = [each.rows.take(each.new, axis=0) for each in proposals if each.rows is not None]
        batch = Matrix(parts[0] if len(parts) == 1 else np.concatenate(parts))
        self._state.evaluator(batch)
        residuals = batch.residuals
        if residuals is not None and self._coordinates.equalities:
            residuals = residuals.without_linear_equalities()
        return batch.scores, residuals

    def tell(self, proposal: Proposal, scores: Scores) -> None:
        pass
