"""Functions and individuals as bytes for another process."""

import contextlib
import io
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeVar

import cloudpickle
from deap import creator

Item = TypeVar("Item")


def creator_class(name: str, base: type, attributes: dict[str, Any]) -> Any:
    """The receiver's own class if it has the same one; DEAP would rebind the name each time."""
    existing = getattr(creator, name, None)
    with contextlib.suppress(ValueError):  # an attribute that is an array has no truth value
        if getattr(existing, "reduce_args", None) == (name, base, attributes):
            return existing
    made = creator.MetaCreator(name, base, attributes)
    vars(creator).setdefault(name, made)
    return made


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, creator.MetaCreator):
            return creator_class, value.reduce_args
        return super().reducer_override(value)


def pack(value: Any, what: str) -> bytes:
    buffer = io.BytesIO()
    try:
        _Pickler(buffer).dump(value)
    except Exception as error:
        raise TypeError(
            f"{what} cannot be sent to another process ({error}): "
            "open files, locks and connections inside the function that needs them"
        ) from error
    return buffer.getvalue()


def split(items: Sequence[Item], parts: int) -> list[Sequence[Item]]:
    """Consecutive runs of nearly equal length, the longer ones first, and none empty."""
    size, longer = divmod(len(items), parts)
    starts = [part * size + min(part, longer) for part in range(min(parts, len(items)) + 1)]
    return [items[start:end] for start, end in pairwise(starts)]
