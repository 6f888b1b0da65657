"""When two genes, or two genotypes, are the same. The answer is the same in every process."""

import array
import hashlib
import numbers
from collections import deque
from collections.abc import Hashable, Mapping
from enum import Enum
from functools import lru_cache
from types import MemberDescriptorType

import numpy as np
from deap import gp

from ..protocols import Array

_ATOMS = frozenset({bool, int, float, str, bytes, type(None)})
_DEEPEST = 12  # levels of nesting; it also ends a walk through objects that refer to each other


def canonical(value: object, depth: int = _DEEPEST) -> Hashable:
    """Plain tuples that are equal for a value and its deep copy, and leave out any fitness."""
    if type(value) in _ATOMS:
        atom: Hashable = value
        return atom
    if isinstance(value, np.generic):
        return repr(value) if isinstance(plain := value.item(), np.generic) else canonical(plain)
    if isinstance(value, numbers.Number | Enum | range | str | bytes):
        return repr(value)
    if not depth:
        return None
    if isinstance(value, gp.PrimitiveTree):
        # A random constant has its generator's name, so a leaf goes by its value.
        return " ".join([node.name if node.arity else _leaf(node.value) for node in value])
    if isinstance(value, np.ndarray | array.array):
        return canonical(value.tolist(), depth)
    if isinstance(value, list | tuple | bytearray | deque):
        flat = _ATOMS.issuperset(map(type, value))
        return tuple(value if flat else (canonical(each, depth - 1) for each in value))
    if isinstance(value, Mapping):
        return "dict", canonical([*value.items()], depth)
    if isinstance(value, set | frozenset):
        flat = _ATOMS.issuperset(map(type, value))
        return "set", *sorted(
            map(repr, value if flat else (canonical(v, depth - 1) for v in value))
        )
    if hasattr(value, "__qualname__"):  # a class or a function; lambdas differ by their line
        return value.__qualname__, getattr(getattr(value, "__code__", None), "co_firstlineno", 0)
    state = attributes(value)
    state.pop("fitness", None)
    return type(value).__name__, canonical(state, depth) if state else repr(value)


def attributes(owner: object) -> dict[str, object]:
    kind: type = type(owner)
    slots = {name: getattr(owner, name) for name in _slots(kind) if hasattr(owner, name)}
    try:
        return slots | dict(object.__getattribute__(owner, "__dict__"))
    except (AttributeError, TypeError):
        return slots


@lru_cache(maxsize=256)
def _slots(kind: type) -> list[str]:
    declaring = (each for each in kind.__mro__ if "__slots__" in vars(each))
    return [n for k in declaring for n, v in vars(k).items() if type(v) is MemberDescriptorType]


def _leaf(value: object) -> str:
    return value if type(value) is str else repr(canonical(value, 2))


def genotype_key(individual: object) -> int:
    """A 64-bit digest of any genotype."""
    text = repr(canonical(individual)).encode(errors="backslashreplace")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def row_keys(rows: Array) -> list[int]:
    """A 64-bit digest of each row of floats."""
    # SplitMix64's finaliser on each gene, salted by its position, and then their sum.
    words = (rows + 0.0).view(np.uint64) + _salts(rows.shape[1])  # adding 0 makes -0.0 into 0.0
    for shift, multiplier in _MIXING:
        words ^= words >> shift
        words *= multiplier
    words ^= words >> _LAST_SHIFT
    keys: list[int] = words.sum(axis=1).tolist()
    return keys


_MIXING = np.array([(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)], np.uint64).tolist()
_LAST_SHIFT = 31


@lru_cache(maxsize=8)
def _salts(dim: int) -> Array:
    return np.arange(1, dim + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
