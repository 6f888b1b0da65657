"""A clone that gives what `copy.deepcopy` gives, without visiting every gene."""

import array
import copy
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from deap import base, creator, gp

# deepcopy shares values of these types, or makes copies that nothing can tell apart.
_IMMUTABLE = frozenset({bool, int, float, complex, str, bytes, type(None), np.float64, np.int64})


def cloner(toolbox: Any) -> Callable[[Any], Any]:
    """`fast_clone` where `toolbox.clone` is the stock one, and otherwise the user's own."""
    clone = getattr(toolbox, "clone", copy.deepcopy)
    unwrapped = clone.func if type(clone) is partial and not (clone.args or clone.keywords) else clone
    return fast_clone if unwrapped is copy.deepcopy else clone


def fast_clone(individual: Any) -> Any:
    copy_genes = _gene_copier(type(individual))  # type: ignore[arg-type]
    twin = copy_genes(individual) if copy_genes and "__deepcopy__" not in vars(individual) else None
    if twin is None:
        return copy.deepcopy(individual)
    memo = {id(individual): twin}
    attributes = twin.__dict__
    for name, value in individual.__dict__.items():
        if isinstance(value, base.Fitness) and id(value) not in memo:
            attributes[name] = memo[id(value)] = value.__deepcopy__(memo)
        else:
            attributes[name] = copy.deepcopy(value, memo)
    return twin


def _copy_list(individual: Any) -> Any:
    if not _IMMUTABLE.issuperset(map(type, individual)):
        return None
    twin: Any = list.__new__(type(individual))
    twin += individual
    return twin


def _copy_set(individual: Any) -> Any:
    # Through a list, as deepcopy does it: the order of insertion decides the order of iteration.
    flat = _IMMUTABLE.issuperset(map(type, individual))
    return type(individual)(list(individual)) if flat else None


_COPIERS: dict[type, Callable[[Any], Any]] = {
    list: _copy_list,
    set: _copy_set,
    gp.PrimitiveTree: lambda tree: type(tree)(tree),
    creator.class_replacers[np.ndarray]: np.ndarray.copy,
    creator.class_replacers[array.array]: lambda genes: genes.__new__(type(genes), genes),
}


@lru_cache(maxsize=64)
def _gene_copier(cls: Any) -> Callable[[Any], Any] | None:
    """A shortcut only for a `creator` class on a known base that overrides none of its methods."""
    if type(cls) is not creator.MetaCreator:
        return None
    _, parent, added = cls.reduce_args
    if any(hasattr(parent, name) or name.startswith("__") for name in added if name != "typecode"):
        return None
    if {"__deepcopy__", "__reduce__", "__reduce_ex__", "__getstate__", "__setstate__"} & {*vars(cls)}:
        return None
    return _COPIERS.get(parent)
