"""Hooks that end a run. Each judges by the best individual ever seen."""

import math
from dataclasses import dataclass

from .. import checks
from ..engine.hook_calls import Hook
from ..engine.population import require_one_objective
from ..engine.state import State


@dataclass(frozen=True)
class Target(Hook):
    """Stop once the fitness reaches `value`: at most it if minimising, at least it if maximising.

    Examples:
        >>> _, log = run(hooks=[hooks.Target(1.0)])
        >>> log.stop_reason
        'reached the target 1'
    """

    value: float
    observes = evaluates_through_state = True

    def __post_init__(self) -> None:
        if self.value not in (math.inf, -math.inf):
            checks.number("the target value", self.value)

    def check(self, state: State) -> None:
        require_one_objective(state.population, "Target")

    def __call__(self, state: State) -> None:
        fitness = state.best.fitness
        if fitness.wvalues[0] >= self.value * fitness.weights[0]:
            state.stop(f"reached the target {self.value:g}")


@dataclass(frozen=True)
class Stagnation(Hook):
    """Stop after `patience` generations in which the best gained no more than `tol` in all.

    Examples:
        >>> toolbox.register("evaluate", lambda individual: 7.0)
        >>> _, log = run(hooks=[hooks.Stagnation(3)])
        >>> log[-1]["gen"], log.stop_reason
        (3, 'stagnation: no improvement in 3 generations')
    """

    patience: int
    tol: float = 0.0
    observes = evaluates_through_state = True

    def __post_init__(self) -> None:
        checks.whole("patience", self.patience, 1)
        checks.number("tol", self.tol, 0)

    def check(self, state: State) -> None:
        require_one_objective(state.population, "Stagnation")

    def __call__(self, state: State) -> None:
        fitness = state.best.fitness
        level = fitness.wvalues[0]
        mark, since = state.memory.setdefault(repr(self), (level, state.gen))
        if level > mark + self.tol * abs(fitness.weights[0]):
            state.memory[repr(self)] = (level, state.gen)
        elif state.gen - since >= self.patience:
            state.stop(f"stagnation: no improvement in {self.patience} generations")


@dataclass(frozen=True)
class TimeLimit(Hook):
    """Stop after the first generation that ends `seconds` or more after the call began.

    A run resumed from its checkpoint gets the full time again, which suits a queue's time slots.

    Examples:
        >>> _, log = run(hooks=[hooks.TimeLimit(0)])
        >>> log.stop_reason
        'reached the time limit of 0 s'
    """

    seconds: float
    observes = evaluates_through_state = True

    def __post_init__(self) -> None:
        checks.number("seconds", self.seconds, 0)

    def __call__(self, state: State) -> None:
        if state.elapsed >= self.seconds:
            state.stop(f"reached the time limit of {self.seconds:g} s", final=False)
