"""Functions and individuals as bytes for another process."""

import contextlib
import io
from types import FunctionType

import cloudpickle
from deap import creator

from ..protocols import UserFunction
from .streams import Generator

_CODE = (type, FunctionType)
# Classes and functions that travel by name. Finding that out takes longer than pickling a chunk.
_importable: dict[int, object] = {}


def creator_class(name: str, base: type, attributes: dict[str, object]) -> object:
    """The receiver's own class if it has the same one; DEAP would rebind the name each time."""
    existing = getattr(creator, name, None)
    with contextlib.suppress(ValueError):  # an attribute that is an array has no truth value
        if getattr(existing, "reduce_args", None) == (name, base, attributes):
            return existing
    made = creator.MetaCreator(name, base, attributes)
    vars(creator).setdefault(name, made)
    return made


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    generators: list[Generator]

    def reducer_override(self, value: object) -> object:
        if isinstance(value, creator.MetaCreator):
            return creator_class, value.reduce_args
        if isinstance(value, Generator):
            self.generators.append(value)
        if not isinstance(value, _CODE) or id(value) in _importable:
            return NotImplemented
        reduced = super().reducer_override(value)
        if reduced is NotImplemented:
            _importable[id(value)] = value
        return reduced


def pack(value: object, what: str, generators: list[Generator] | None = None) -> bytes:
    """The random generators that `value` holds are added to `generators`."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.generators = [] if generators is None else generators
    try:
        pickler.dump(value)
    except Exception as error:
        raise TypeError(
            f"{what} cannot be sent to another process ({error}): "
            "open files, locks and connections inside the function that needs them"
        ) from error
    return buffer.getvalue()


def pack_function(function: UserFunction) -> bytes:
    """A pickle of the function, and of a list of the random generators that it holds."""
    generators: list[Generator] = []  # it is full by the time that the pickler reaches it
    return pack((function, generators), "the objective", generators)


def pack_creator_classes() -> list[bytes]:
    """For a process that does not import the script: an objective may look them up by name."""
    packed = []
    for name, each in vars(creator).items():
        if isinstance(each, creator.MetaCreator):
            with contextlib.suppress(TypeError):
                packed.append(pack(each, name))
    return packed
