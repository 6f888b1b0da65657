"""Stand-ins for `toolbox.evaluate` and `toolbox.map` while a hook runs.

A hook, or a user's own `shake`, evaluates the way any DEAP code does. The stand-ins send those
calls to the run's evaluator, so that they are counted and kept within the budget.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# The state whose hook is running. Other threads that share the toolbox see None.
active_state: ContextVar[Any] = ContextVar("active_state", default=None)


class _StandIn:
    def __init__(self, original: Any) -> None:
        self.original = original

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)  # toolbox.decorate reads func, args and keywords

    def __reduce__(self) -> Any:
        return copy.copy, (self.original,)


class _Evaluate(_StandIn):
    def __call__(self, individual: Any, *args: Any, **keywords: Any) -> Any:
        state = active_state.get()
        if state is None or args or keywords:
            return self.original(individual, *args, **keywords)
        return state._fitnesses([individual])[0]


class _EvaluateBatch(_StandIn):
    def __call__(self, individuals: Any) -> Any:
        state = active_state.get()
        return self.original(individuals) if state is None else state._fitnesses(individuals)


class _Map(_StandIn):
    def __call__(self, function: Any, *iterables: Any, **keywords: Any) -> Any:
        state = active_state.get()
        if state is not None and isinstance(function, _Evaluate) and len(iterables) == 1:
            return state._fitnesses(iterables[0])
        return self.original(function, *iterables, **keywords)


_STAND_INS = {"evaluate": _Evaluate, "evaluate_batch": _EvaluateBatch, "map": _Map}


def _install(toolbox: Any, state: Any) -> None:
    active_state.set(state)
    for alias, stand_in in _STAND_INS.items():
        current = getattr(toolbox, alias, None)
        if state is None and isinstance(current, _StandIn):
            setattr(toolbox, alias, current.original)
        elif state is not None and current is not None and not isinstance(current, _StandIn):
            setattr(toolbox, alias, stand_in(current))


@contextmanager
def counted(toolbox: Any, state: Any) -> Iterator[None]:
    """Within this block the toolbox evaluates through `state`; with None, by itself."""
    outer = active_state.get()
    if state is None and outer is None:
        yield
        return
    _install(toolbox, state)
    try:
        yield
    finally:
        _install(toolbox, outer if outer is not None and outer.toolbox is toolbox else None)
        active_state.set(outer)


def unwrapped(toolbox: Any) -> Any:
    return counted(toolbox, None)
