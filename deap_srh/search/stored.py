"""Dataclasses as plain data and back, so that a checkpoint names fields and never a class."""

import dataclasses
import typing
from collections.abc import Hashable
from functools import cache
from typing import TypeVar, cast

from ..engine.evaluation import Data
from ..protocols import UserValue

Stored = TypeVar("Stored")
# Saved with the searches' state. A release that changes a field raises it, and then migrates the
# older state or starts its searches afresh from the population.
LAYOUT = 1


def to_data(instance: object) -> Data:
    """The fields that the constructor takes. The others can be worked out again."""
    data = {}
    for name, inner in _fields(cast(Hashable, type(instance))).items():
        value = getattr(instance, name)
        if inner and isinstance(value, dict):
            value = {key: to_data(each) for key, each in value.items()}
        elif inner and value is not None:
            value = to_data(value)
        data[name] = value
    return data


def from_data(kind: type[Stored], data: Data) -> Stored:
    values, hints = dict(data), typing.get_type_hints(kind)
    for name, inner in _fields(cast(Hashable, kind)).items():
        if inner and typing.get_origin(hints[name]) is dict:
            values[name] = {key: from_data(inner, each) for key, each in data[name].items()}
        elif inner and data[name] is not None:
            values[name] = from_data(inner, data[name])
    return kind(**values)


@cache
def _fields(kind: UserValue) -> dict[str, type | None]:
    """For each field, the dataclass that it holds: itself, in place of None, or in a dict."""
    hints = typing.get_type_hints(kind)

    def inner(hint: UserValue) -> type | None:
        options = (hint, *typing.get_args(hint))
        return next(
            (o for o in options if isinstance(o, type) and dataclasses.is_dataclass(o)), None
        )

    return {each.name: inner(hints[each.name]) for each in dataclasses.fields(kind) if each.init}
