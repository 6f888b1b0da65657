"""What a named method is made of."""

from dataclasses import dataclass
from typing import ClassVar

from ..engine.population.members import Matrix, Point
from ..engine.run.hook_calls import Hook
from ..engine.run.state import State
from ..space.box import Box


@dataclass
class Method:
    """A generation step on a matrix. A subclass's fields are the method's options."""

    smallest_population = 1
    default_popsize: ClassVar[int]
    weighs_constraints = False  # the papers' methods sum violations as they are

    takes_orders = False  # whether it can search a Permutation

    def usual_size(self, box: Box, max_evals: int | None) -> int:
        return min(self.default_popsize, max_evals or self.default_popsize)

    def answer(self, state: State) -> Point:
        """The run's result."""
        best: Point = state.best
        return best

    def caveat(self, state: State) -> str | None:
        """Why the answer's value cannot be trusted, if the method knows that it cannot."""
        return None

    def default_budget(self, box: Box, popsize: int) -> int:
        raise NotImplementedError

    def start(self, state: State, box: Box, popsize: int) -> Matrix:
        return Matrix(box.sample(popsize, state.rng))

    def step(self, state: State, box: Box) -> None:
        raise NotImplementedError

    def hooks(self, box: Box) -> list[Hook]:
        return []
