"""A portfolio that runs between a loop's generations, with the loop as one more contender."""

import math
from dataclasses import dataclass, field

from ...engine.evaluation.evaluator import Data
from ...engine.population.members import Matrix, score_of, scores_of, view
from ...engine.population.score import Scores
from ...engine.run.state import State
from ...protocols import UserValue
from ..core.stored import from_data, to_data
from ..genotype.declaration import Declaration
from ..genotype.operators import ScriptOperators
from ..portfolio.lineup import LOOP
from .leader import hand_over
from .rows import RowsSearch, objective_of
from .script import ScriptSearch

_FOR_ONE = 4  # without max_evals, the most evaluations for each of the loop's
_FOR_ONE_IN_BUDGET = 10  # with it the shares decide, and this only keeps the generations coming
_PACE = 3  # generations over which the loop's own progress is judged


@dataclass
class _Ledger:
    loop_spent: int = 0
    spent: int = 0  # by all, when the hook last returned
    generations: int = 0
    loop_levels: list[float] = field(default_factory=list)  # its best cost in recent generations


class HookDriver:
    def __init__(
        self, state: State, declaration: Declaration, batch: int | None, saved: UserValue
    ) -> None:
        self._state, self._ledger = state, _Ledger()
        self._reads_genotype = not declaration.has_bounds
        self._problem: RowsSearch | ScriptSearch
        if isinstance(state.population, Matrix):
            domain = declaration.within(objective_of(state).space.domain)
            self._problem = RowsSearch(state, domain, batch, in_a_loop=True)
        else:
            operators = ScriptOperators(state.toolbox, lambda: state.nevals)
            trusting = not state.hand_written
            self._problem = ScriptSearch(operators, declaration, state.rng, batch, trusting)
        if saved is not None:
            self._ledger = from_data(_Ledger, saved["ledger"])
            self._problem.restore(saved)

    def as_data(self) -> Data:
        return self._problem.as_data() | {"ledger": to_data(self._ledger)}

    def after_generation(self) -> None:
        state, ledger = self._state, self._ledger
        self._problem.portfolio.context.events = state.events
        try:
            self._absorb_generation()
            self._search()
        finally:  # also when the budget or the time ends
            ledger.spent = state.nevals
            if self._reads_genotype:
                state.record(genotype=self._problem.description)
            if self._loop_is_left_behind():
                hand_over(state)

    def _absorb_generation(self) -> None:
        state, ledger, portfolio = self._state, self._ledger, self._problem.portfolio
        cost, population = state.nevals - ledger.spent, state.population
        ledger.loop_spent += cost
        ledger.generations += 1
        portfolio.plan(state.nevals, self._left())
        if ledger.generations > 1:
            portfolio.charge(LOOP, max(cost, 1), self._problem.absorb(state.evaluated[:]))
            # The loop runs whenever the hook returns, owed or not.
            portfolio.shares.limit(LOOP, low=-max(cost, 1))
        else:
            members: UserValue = [population] if isinstance(population, Matrix) else population
            portfolio.charge("", cost, self._problem.absorb(members))

    def _search(self) -> None:
        state, portfolio = self._state, self._problem.portfolio
        ratio = self._ratio()
        end = (
            0
            if self._awaits_ngen()
            else min((1 + ratio) * self._ledger.loop_spent, state.max_evals)
        )
        # An allowance that is too small for a whole batch is saved up.
        least = 1 if end == state.max_evals else portfolio.batch or 1
        while end - state.nevals >= least:
            if not self._step(end - state.nevals):
                return

    def _step(self, limit: float) -> bool:
        state, search = self._state, self._problem
        if isinstance(search, RowsSearch):
            return search.step(self._left(), limit)
        batches = search.portfolio.ask(state.nevals, self._left(), limit)
        for batch in batches:
            if not batch.children and batch.rows is not None:
                batch.children = {row: search.individual(batch.rows[row]) for row in batch.new}
        try:
            state.evaluate([child for batch in batches for child in batch.children.values()])
        except BaseException:  # as when the time ends
            for batch in batches:
                search.portfolio.withdraw(batch)
            raise
        bred = [b.rows for b in batches if b.points is None and b.rows is not None]
        for batch in batches:
            children = [*batch.children.values()]
            search.portfolio.tell(batch, scores_of(children) if children else Scores.of([]))
        for rows in bred:
            search.learn_from_bred(rows)
        return bool(batches)

    def _ratio(self) -> int:
        return _FOR_ONE if self._state.max_evals == math.inf else _FOR_ONE_IN_BUDGET

    def _awaits_ngen(self) -> bool:
        """A hand-written loop says how long it will run only after generation 0."""
        state = self._state
        return state.hand_written and not state.gen and state.max_evals == math.inf

    def _left(self) -> float:
        """The evaluations that the run can be expected to make yet."""
        state, ledger = self._state, self._ledger
        if state.max_evals == state.last_gen == math.inf:
            return 1 if self._awaits_ngen() else 3 * state.nevals + 2000
        ratio = self._ratio()
        to_come = (state.last_gen - state.gen) * max(ledger.loop_spent / ledger.generations, 1)
        planned = (1 + ratio) * (ledger.loop_spent + to_come)
        return max(min(planned, state.max_evals) - state.nevals, 1)

    def _loop_is_left_behind(self) -> bool:
        """While the loop can catch up by itself, a better stranger would only take it over."""
        state, levels = self._state, self._ledger.loop_levels
        levels[:] = [*levels[-_PACE:], view(state.population).scores.best.cost]
        is_last = state.gen >= state.last_gen or state.nevals >= state.max_evals
        if is_last or self._problem.needs_the_loop():
            return True
        gap = levels[-1] - score_of(state.best).cost
        return len(levels) > 1 and not gap < levels[0] - levels[-1]
