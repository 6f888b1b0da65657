"""A portfolio that is the whole of a run: the generations of `auto`."""

import numpy as np

from ...engine.evaluation.evaluator import Data
from ...engine.population.members import Matrix, Point, score_of, scores_of
from ...engine.run.state import State
from ...protocols import UserValue
from ...space.encoding import Domain
from ..core.stored import from_data, to_data
from .estimate import Estimate
from .leader import hand_over
from .rows import RowsSearch

_GENERATION = 100  # evaluations at least, or a twentieth of a small budget: then the hooks run
_MISSES = 30  # random draws in a row that held no unseen point


class AutoDriver:
    """The population takes in the next points until it has `members`."""

    def __init__(
        self, state: State, domain: Domain, batch: int | None, members: int, saved: UserValue
    ) -> None:
        self._state, self._size, self._members = state, domain.size, members
        self._search = RowsSearch(state, domain, batch, in_a_loop=False)
        self.estimate, self._misses = Estimate(), 0
        if saved is None:
            self._search.portfolio.plan(state.nevals, state.max_evals - state.nevals)
            self._absorb(state.population, state.nevals)
        else:
            self._search.restore(saved)
            self.estimate = from_data(Estimate, saved["estimate"])

    def as_data(self) -> Data:
        return self._search.as_data() | {"estimate": to_data(self.estimate)}

    def _absorb(self, batch: Matrix, cost: int) -> None:
        self._search.portfolio.charge("", cost, self._search.absorb([batch]))

    def generation(self) -> None:
        state, portfolio = self._state, self._search.portfolio
        portfolio.context.events = state.events
        portfolio.plan(state.nevals, self._left())
        if score_of(best := state.best) < portfolio.progress.best:  # a hook has found it
            self._absorb(Matrix(np.array([best]), scores_of([best])), 0)
        end = state.nevals + min(_GENERATION, max(state.max_evals // 20, 1))
        try:
            while state.nevals < min(end, state.max_evals):
                if portfolio.seen.noise and self.estimate.is_due(state):
                    self.estimate.renew(state, portfolio)
                elif reason := self._step():
                    state.stop(reason)
                    return
        finally:  # also when the time ends
            for batch in state.evaluated:
                if (room := self._members - len(state.population)) > 0:
                    state.population += batch.take(np.arange(min(room, len(batch))))
            hand_over(state)

    def _left(self) -> float:
        state, is_noisy = self._state, self._search.portfolio.seen.noise
        return state.max_evals - state.nevals - (self.estimate.reserve(state) if is_noisy else 0)

    def _step(self) -> str | None:
        """One batch, or the reason why there can be no more."""
        portfolio = self._search.portfolio
        seen, left = portfolio.seen, self._left()
        if seen.noise == 0 and len(seen.values) >= self._size:
            return "every point of the space was evaluated"
        if self._search.step(left, left):
            self._misses = 0
            return None
        self._misses += 1
        return "no new point was found to evaluate" if self._misses > _MISSES else None


def estimate_in(learned: UserValue) -> Point | None:
    """The answer under noise, from an `AutoDriver` or from its data after a resume."""
    if isinstance(learned, dict):
        return from_data(Estimate, learned["estimate"]).point()
    return learned.estimate.point() if isinstance(learned, AutoDriver) else None
