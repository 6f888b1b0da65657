"""The method for when you do not want to choose one."""

from dataclasses import dataclass

from .. import checks
from ..engine.population import Matrix
from ..engine.state import State
from ..search.portfolio import Portfolio, crown
from ..space.box import Box
from ..tools.descent import MAX_DIM
from .method import Method


@dataclass
class Auto(Method):
    """A random sample, then one turn of the portfolio per generation.

    The population is that sample, with each new leader in place of the worst member.
    """

    default_popsize = 20

    def default_budget(self, box: Box, popsize: int) -> int:
        return max(5_000 * box.dim, popsize)

    def start(self, state: State, box: Box, popsize: int) -> Matrix:
        checks.whole("the dimension for auto", box.dim, 1, MAX_DIM)
        return super().start(state, box, popsize)

    def step(self, state: State, box: Box) -> None:
        try:
            state.memory.setdefault("auto", Portfolio()).turn(state, box)
        finally:
            crown(state)  # also when the budget ends the turn
