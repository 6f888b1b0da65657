"""Dataclasses as plain data and back, so that a checkpoint names fields and never a class."""

import dataclasses
import typing
from functools import cache
from typing import TypeVar

from ..protocols import UserValue

Stored = TypeVar("Stored")


def to_data(instance: UserValue) -> dict[str, UserValue]:
    """The fields that the constructor takes. The others can be worked out again."""
    data = {name: getattr(instance, name) for name in _field_types(type(instance))}
    nested = _nested(type(instance))
    return data | {name: to_data(data[name]) for name in nested if data[name] is not None}


def from_data(kind: type[Stored], data: dict[str, UserValue]) -> Stored:
    nested = {
        name: from_data(inner, data[name])
        for name, inner in _nested(kind).items()
        if data[name] is not None
    }
    return kind(**data | nested)


@cache
def _field_types(kind: type) -> dict[str, type]:
    hints = typing.get_type_hints(kind)
    return {each.name: hints[each.name] for each in dataclasses.fields(kind) if each.init}


@cache
def _nested(kind: type) -> dict[str, type]:
    """The fields that hold a dataclass, or None in its place."""
    return {
        name: option
        for name, hint in _field_types(kind).items()
        for option in (hint, *typing.get_args(hint)[:1])
        if isinstance(option, type) and dataclasses.is_dataclass(option)
    }
