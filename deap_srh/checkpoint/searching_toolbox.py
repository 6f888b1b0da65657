"""A toolbox that holds a search, such as `AdaptiveToolbox`.

It has `state_as_data()` and `restore_state(data)`, and a checkpoint looks no further into it. Its
operators are partials of a subclass that refers to the search in a slot, and that reaches the
registered function through its own `func`, `args` and `keywords`.
"""

from functools import partial
from typing import Protocol, TypeGuard

from deap import base

from ..protocols import Toolbox, UserFunction, UserValue
from ..space.exact import ATOMS, attributes


class SearchingToolbox(Protocol):
    def state_as_data(self) -> dict[str, UserValue]:
        """Plain values, arrays and individuals. It must leave the search as it is."""

    def restore_state(self, data: dict[str, UserValue]) -> None:
        """Replace all of the search's state. One resume may call it twice."""


def holds_search(value: object) -> TypeGuard[SearchingToolbox]:
    methods = ("state_as_data", "restore_state")
    return isinstance(value, base.Toolbox) and all(hasattr(type(value), each) for each in methods)


def slots_of(operator: object) -> dict[str, object]:
    """Empty for anything but an operator of such a toolbox."""
    if not isinstance(operator, partial):
        return {}
    return {name: each for name, each in attributes(operator).items() if name not in vars(operator)}


def has_searching_operators(value: object) -> bool:
    return isinstance(value, base.Toolbox) and any(map(slots_of, vars(value).values()))


def searches_of(operators: list[UserFunction]) -> list[object]:
    found = (each for operator in operators for each in slots_of(operator).values())
    return [each for each in found if type(each) not in ATOMS]


def registered_in(toolbox: Toolbox) -> dict[str, UserValue]:
    """What the script put into the toolbox, which leaves out the search."""
    named = vars(toolbox)
    if not holds_search(toolbox):
        return dict(named)
    searches = {id(each) for each in searches_of([*named.values()])}
    own = [name for name, each in named.items() if name[0] == "_" and not isinstance(each, partial)]
    return {n: each for n, each in named.items() if n not in own and id(each) not in searches}


def with_function(operator: UserFunction, function: UserFunction) -> UserFunction:
    """A twin of the operator that has the same search, and calls another function."""
    kind: UserValue = type(operator)
    twin: UserFunction = partial.__new__(kind, function)
    for name, each in attributes(operator).items():
        setattr(twin, name, each)
    return twin
