"""DEAP's own logbook, which also holds individuals, and pickles even if they do not."""

import copy
import pickle
from functools import partial

from deap import tools

from ...protocols import Individual
from ..population.clone import UNPICKLABLE

# They are set on the instance: a subclass would break DEAP's `Logbook.pop`.
_METHODS = ("__reduce_ex__", "__deepcopy__")


def new_logbook() -> tools.Logbook:
    logbook = tools.Logbook()
    vars(logbook).update(stop_reason=None, best=None, front=[], failures=[])
    logbook.__reduce_ex__ = partial(_reduce, logbook)
    logbook.__deepcopy__ = partial(_deep_copy, logbook)
    return logbook


def attributes_of(logbook: tools.Logbook) -> dict[str, object]:
    return {name: value for name, value in vars(logbook).items() if name not in _METHODS}


def _reduce(logbook: tools.Logbook, protocol: int) -> tuple[object, ...]:
    attributes = attributes_of(logbook)
    if not _pickles([logbook.best, logbook.front]):
        front = [each for each in map(_picklable_part, logbook.front) if each is not None]
        attributes |= {"best": _picklable_part(logbook.best), "front": front}
    return tools.Logbook, (), attributes, iter(logbook)


def _deep_copy(logbook: tools.Logbook, memo: dict[int, object]) -> tools.Logbook:
    twin = memo[id(logbook)] = new_logbook()
    twin.extend(copy.deepcopy(list(logbook), memo))
    for name, value in attributes_of(logbook).items():
        try:
            setattr(twin, name, copy.deepcopy(value, memo))
        except UNPICKLABLE:
            setattr(twin, name, value)
    return twin


def _picklable_part(individual: Individual) -> Individual | None:
    """The individual without the attributes that do not pickle, or None if its genes do not."""
    try:
        twin = copy.copy(individual)
        twin.__dict__ = {name: each for name, each in vars(individual).items() if _pickles(each)}
    except UNPICKLABLE:
        return None
    return twin if _pickles(twin) else None


def _pickles(value: object) -> bool:
    try:
        pickle.dumps(value)
    except UNPICKLABLE:
        return False
    return True
