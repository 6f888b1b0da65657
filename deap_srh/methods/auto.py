"""The method for when you do not want to choose one."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..engine.population import Matrix, score_of, scores_of
from ..engine.state import State
from ..protocols import Array, UserValue
from ..search.estimate import Estimate
from ..search.knobs import K
from ..search.leader import hand_over
from ..search.lineup import MAX_DIM
from ..search.rows_problem import RowsProblem, coordinates_for, objective_of
from ..space.box import Box
from ..space.encoding import Domain
from ..space.identity import row_keys
from .method import Method

_GENERATION = 100  # evaluations at least, or fewer of a small budget: then the hooks have a turn


@dataclass
class Auto(Method):
    """A first sample, and then batches from a portfolio of searches.

    The population is that sample, with each new leader in place of the worst member.
    """

    default_popsize = 20
    weighs_constraints = takes_orders = True
    batch = None  # set by minimize

    def default_budget(self, box: Domain, popsize: int) -> int:
        return max(5_000 * box.dim, popsize)

    def usual_size(self, box: Domain, max_evals: int | None) -> int:
        size = self.batch or min(K.first, max((max_evals or checks.MAX_POPSIZE) // 10, 5))
        return int(min(size, box.size, max_evals or size))

    def start(self, state: State, box: Domain, popsize: int) -> Matrix:
        checks.whole("the dimension for auto", box.dim, 1, MAX_DIM)
        coordinates = coordinates_for(objective_of(state), box)
        if coordinates.domain is None:
            return Matrix(box.sample(popsize, state.rng))
        rows = coordinates.rows_of(_spread(coordinates.domain, popsize, state.rng))
        if len(set(row_keys(rows))) < popsize:
            spares = coordinates.rows_of(coordinates.domain.sample(20 * popsize, state.rng))
            rows = np.vstack((rows, spares))
            firsts = np.sort(np.unique(row_keys(rows), return_index=True)[1])
            rows = rows[np.resize(firsts, popsize)]
        return Matrix(rows)

    def step(self, state: State, box: Domain) -> None:
        run = state.learned.get("auto")
        if not isinstance(run, _Run):
            run = state.learned["auto"] = _Run(state, box, self.batch, run)
        try:
            run.generation()
        finally:  # also when the time ends
            hand_over(state)

    def answer(self, state: State) -> UserValue:
        run = state.learned.get("auto")
        saved = run.as_data() if isinstance(run, _Run) and run.estimate.row is not None else run
        estimate = Estimate.restored(saved) if isinstance(saved, dict) else None
        return estimate.point() if estimate and estimate.row is not None else state.best


def _spread(domain: Domain, count: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube: each gene's range is covered evenly."""
    if not isinstance(domain, Box):
        return domain.sample(count, rng)
    strata = rng.random((count, domain.dim)).argsort(axis=0)
    unit = (strata + rng.random(strata.shape)) / count
    inner = unit[: count // 2 * K.centre]
    inner[:] = 0.5 + (inner - 0.5) * np.where(domain.categorical, 1, rng.random((len(inner), 1)))
    return domain.from_unit(unit)


class _Run:
    def __init__(self, state: State, domain: Domain, batch: int | None, saved: UserValue) -> None:
        self._state, self._size = state, domain.size
        self._problem = problem = RowsProblem(state, domain, batch, {})
        self.estimate = Estimate()
        if saved is None:
            problem.portfolio.plan(problem, state.nevals, state.max_evals - state.nevals)
            problem.portfolio.shares.charge("", state.nevals, problem.absorb([state.population]))
        else:
            problem.restore(saved)
            self.estimate = Estimate.restored(saved)

    def as_data(self) -> dict[str, UserValue]:
        return self._problem.as_data() | self.estimate.as_data()

    def generation(self) -> None:
        state, problem, portfolio = self._state, self._problem, self._problem.portfolio
        portfolio.situation.events = state.events
        if (
            state.nevals > portfolio.situation.spent
            and (best := score_of(state.best)) < portfolio.shares.best
        ):
            found = Matrix(np.array([state.best]), scores_of([state.best]))  # by a hook
            portfolio.shares.charge("", 0, problem.absorb([found]))
        end = state.nevals + min(_GENERATION, max(state.max_evals // 20, 1))
        while state.nevals < min(end, state.max_evals):
            left = state.max_evals - state.nevals
            if portfolio.seen.noise:
                if self.estimate.is_due(state):
                    self.estimate.renew(state, portfolio)
                    continue
                left -= self.estimate.reserve(state)
            elif portfolio.seen.noise is not None and len(portfolio.seen.values) >= self._size:
                state.stop("every point of the space was evaluated")
                return
            portfolio.plan(problem, state.nevals, left)
            if not portfolio.step(problem, left) and (
                portfolio.seen.noise or self._size > 1e5 or not portfolio.searches
            ):
                state.stop("no new point is left to evaluate")
                return
