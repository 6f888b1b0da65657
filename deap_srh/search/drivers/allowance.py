"""How many evaluations the hook may add after each generation of a loop."""

import math
from dataclasses import dataclass

from ...engine.run.state import State

_FOR_ONE = 4  # without max_evals, the most evaluations for each of the loop's
_FOR_ONE_IN_BUDGET = 10  # with it the shares decide, and this only keeps the generations coming
_SAFETY = 3  # standard deviations of the loop's need, which are kept in reserve


@dataclass
class Allowance:
    """Given `ngen`, the hook gets only what the loop does not need, in equal parts."""

    loop_spent: int = 0
    spent: int = 0  # by all, when the hook last returned
    generations: int = 0
    # Of the loop's evaluations in each generation after the first population:
    count: int = 0
    total: int = 0
    squares: int = 0
    most: int = 0

    def note_generation(self, state: State) -> int:
        """Returns what the loop has spent on it."""
        cost = state.nevals - self.spent
        self.loop_spent += cost
        self.generations += 1
        if self.generations > 1:
            self.count, self.total = self.count + 1, self.total + cost
            self.squares, self.most = self.squares + cost**2, max(self.most, cost)
        return cost

    @property
    def _mean(self) -> float:
        return self.total / self.count if self.count else self.loop_spent / max(self.generations, 1)

    def _capped(self, state: State, loop_spent: float) -> float:
        ratio = _FOR_ONE if state.max_evals == math.inf else _FOR_ONE_IN_BUDGET
        return min((1 + ratio) * loop_spent, state.max_evals)

    def end(self, state: State, can_choose: bool) -> float:
        """The run's evaluations at which the hook must return.

        Unless it `can_choose` the children's genes, it has no other way to search. It then also
        takes a share of a budget that is too small for all the loop's generations.
        """
        if _awaits_ngen(state):
            return 0
        cap, to_come = self._capped(state, self.loop_spent), state.last_gen - state.gen
        if state.max_evals == math.inf or to_come in (0, math.inf):
            return cap
        if not self.count:
            return 0
        likely, margin = to_come * self._mean, _SAFETY * self._spread(to_come)
        if not can_choose and self.loop_spent + likely - margin > state.max_evals:
            return cap
        # A last generation is begun only if there is room for a costly one.
        need = likely + margin + max(self.most, len(state.population)) - self._mean
        return min(state.nevals + (state.max_evals - state.nevals - need) // (to_come + 1), cap)

    def _spread(self, generations: float) -> float:
        """The standard deviation of what so many more generations will need."""
        mean = self._mean
        # While few generations have been seen, the spread is taken to be that of a count.
        variance = max(self.squares / self.count - mean**2, 0) + mean / self.count
        return math.sqrt(variance * (generations + generations**2 / self.count))

    def left(self, state: State) -> float:
        """The evaluations that the run can be expected to make yet."""
        if state.max_evals == state.last_gen == math.inf:
            return 1 if _awaits_ngen(state) else 3 * state.nevals + 2000
        to_come = (state.last_gen - state.gen) * max(self._mean, 1)
        return max(self._capped(state, self.loop_spent + to_come) - state.nevals, 1)


def _awaits_ngen(state: State) -> bool:
    """A hand-written loop says how long it will run only after generation 0."""
    return state.hand_written and not state.gen
