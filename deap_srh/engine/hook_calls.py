"""Calls a hook, and leaves every member with a valid fitness whatever the hook did.

The package's own hooks may carry these marks:

- `_check(state)`: raises if the hook cannot work on this population; runs before any evaluation.
- `_trusted`: it evaluates only through `state.evaluate` and leaves no member invalid.
- `_observes`: it changes nothing, and so goes last to see what the others did.
- `_steers`: it changes the search, and so a checkpoint made without it is another run's.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from .clone import fast_clone
from .evaluation import BudgetSpent
from .population import Matrix
from .stand_ins import counted
from .state import State

Hook: TypeAlias = Callable[[State], Any]
Hooks: TypeAlias = Iterable[Hook] | Hook | None


def mark(hook: Hook, name: str) -> Any:
    """A user's hook may use these names for something else."""
    return getattr(hook, name, None) if type(hook).__module__.startswith("deap_srh.") else None


def checked_hooks(hooks: Any) -> list[Hook]:
    """Hooks in calling order."""
    listed = list(hooks) if np.iterable(hooks) else [] if hooks is None else [hooks]
    for hook in listed:
        if isinstance(hook, type):
            raise TypeError(f"hooks holds the class {hook.__name__}: call it, {hook.__name__}(...)")
        if not callable(hook):
            raise TypeError(f"hooks holds {hook!r}: a hook is a callable that takes the state")
    return sorted(listed, key=lambda hook: bool(mark(hook, "_observes")))


def call(hook: Hook, state: State) -> None:
    if mark(hook, "_trusted"):
        hook(state)
        return
    before = state.population
    before = before.take(np.arange(len(before))) if isinstance(before, Matrix) else before[:]
    try:
        with counted(state.toolbox, state):
            hook(state)
        _evaluate_newcomers(state, before)
    except BudgetSpent:
        for slot, member in enumerate(state.population):
            if not member.fitness.valid:
                earlier = before[slot % len(before)]
                state.population[slot] = (
                    earlier if earlier.fitness.valid else fast_clone(state.best)
                )
        raise


def _evaluate_newcomers(state: State, before: Any) -> None:
    population = state.population
    if not isinstance(population, Matrix):
        known = set(map(id, before))
        state.evaluate([m for m in population if id(m) not in known or not m.fitness.valid])
    elif len(slots := np.flatnonzero(np.isnan(population.scores.values))):
        population.put(slots, state.evaluate(population.take(slots)), np.arange(len(slots)))
