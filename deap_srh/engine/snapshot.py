"""A run's state as bytes, and back. State only: the script supplies the code again."""

import copyreg
import io
import pickle
import random
from collections.abc import Iterator
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from deap import base, creator, gp

from .checkpoint_file import CheckpointError
from .describe import values_used
from .state import State

_UNPICKLABLE = (pickle.PicklingError, TypeError, AttributeError, ValueError, RuntimeError)


def created_class(name: str) -> Any:
    """Stands in the file for a `creator` class, which DEAP would define anew on loading."""
    return getattr(creator, name)


def ephemeral_class(name: str) -> Any:
    """Likewise for a tree's random constant, whose class holds code."""
    return {cls.__name__: cls for cls in gp.MetaEphemeral.cache.values()}[name]


def _dumps(value: Any) -> bytes:
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, protocol=4)  # at 5, NumPy 1 cannot read NumPy 2's arrays
    by_name = {
        creator.MetaCreator: lambda cls: (created_class, (cls.__name__,)),
        gp.MetaEphemeral: lambda cls: (ephemeral_class, (cls.__name__,)),
    }
    pickler.dispatch_table = copyreg.dispatch_table | by_name
    pickler.dump(value)
    return buffer.getvalue()


def owners(function: Any, closures: bool = False) -> Iterator[Any]:
    """The objects whose attributes a callable may change: itself, or those that it is bound to."""
    if isinstance(function, partial):
        for part in (function.func, *function.args, *function.keywords.values()):
            yield from owners(part, closures)
    elif isinstance(function, MethodType):
        yield from owners(function.__self__)
    elif isinstance(function, np.random.Generator):  # given to an operator as rng=
        yield function.bit_generator
    elif isinstance(function, FunctionType):
        for part in values_used(function).values() if closures else ():
            yield from owners(part)
    elif not isinstance(function, type | ModuleType | base.Toolbox) and _attributes(function):
        yield function


def _attributes(owner: Any) -> dict[str, Any]:
    if isinstance(owner, np.random.BitGenerator):
        return {"state": owner.state}
    slots = [name for cls in type(owner).__mro__ for name in getattr(cls, "__slots__", ())]
    found = {
        name: getattr(owner, name) for name in slots if name[0:2] != "__" and hasattr(owner, name)
    }
    return found | getattr(owner, "__dict__", {})


class Snapshots:
    """Takes and restores snapshots of one run.

    Of users' objects (hooks, a strategy, the hall of fame) and of operators' keywords it keeps
    what the run has changed. The rest is settings, which the resuming script gives itself.
    """

    def __init__(self, state: State, objects: list[Any], owns_globals: bool) -> None:
        self._state = state
        self._owns_globals = owns_globals
        self._objects: dict[str, Any] = {}
        for each in {id(each): each for each in objects}.values():
            kind = type(each).__name__
            rank = sum(name.partition(" ")[0] == kind for name in self._objects)
            self._objects[f"{kind} {rank}"] = each
        self._shared = {id(each) for each in (*objects, state, state.toolbox, state.population)}
        self._at_start = self._loose_state()
        self._changed: set[tuple[str, str, str]] = set()

    def _loose_state(self) -> dict[tuple[str, str, str], bytes]:
        values: dict[tuple[str, str, str], Any] = {
            ("random", "", "python"): random.getstate(),
            ("random", "", "numpy"): np.random.get_state(),
        }
        for label, owner in self._objects.items():
            values |= {("object", label, name): each for name, each in _attributes(owner).items()}
        for alias, operator in vars(self._state.toolbox).items():
            for name, each in getattr(operator, "keywords", {}).items():
                if isinstance(each, int | float) and alias not in ("map", "evaluate"):
                    values["keyword", alias, name] = each
        pickled = {}
        for key, value in values.items():
            if not callable(value) and id(value) not in self._shared:
                try:
                    pickled[key] = _dumps(value)
                except _UNPICKLABLE:
                    continue  # open files, figures and locks belong to the process
        return pickled

    def take(self) -> bytes:
        state = self._state
        loose = self._loose_state()
        self._changed |= {key for key, value in loose.items() if value != self._at_start.get(key)}
        kept = self._changed | {key for key in loose if key[0] == "random" and self._owns_globals}
        content = {
            "gen": state.gen,
            "nevals": state.nevals,
            "best": state.best,
            "population": state.population,
            "logbook": state.logbook,
            "memory": state.memory,
            "learned": {
                name: each.as_data() if hasattr(each, "as_data") else each
                for name, each in state.learned.items()
            },
            "rng": None if state._rng is None else state._rng.bit_generator.state,
            "loose": {key: value for key, value in loose.items() if key in kept},
        }
        try:
            return _dumps(content)
        except _UNPICKLABLE as error:
            raise CheckpointError(
                f"cannot checkpoint this run: {error}. Individuals, statistics' results and "
                "state.memory must pickle: use module-level classes and functions in them"
            ) from error

    def load(self, data: bytes) -> Any:
        member = self._state.population[0]
        # creator's own name may have been bound to another class since the population was made.
        classes = vars(creator) | {
            type(each).__name__: type(each) for each in (member, member.fitness)
        }

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                found = super().find_class(module, name)
                return classes.__getitem__ if found is created_class else found

        return Unpickler(io.BytesIO(data)).load()

    def restore(self, content: dict[str, Any]) -> None:
        state = self._state
        state.gen, state.memory, state.logbook = (
            content["gen"],
            content["memory"],
            content["logbook"],
        )
        state.learned = content.get("learned", {})
        state.population = content["population"]
        state.evaluator.nevals, state.evaluator.best = content["nevals"], content["best"]
        if content["rng"] is not None:
            state.rng.bit_generator.state = content["rng"]
        self._changed = set(content["loose"])
        for (kind, label, name), data in content["loose"].items():
            value = self.load(data)
            if kind == "random":
                (random.setstate if name == "python" else np.random.set_state)(value)
            elif kind == "keyword" and hasattr(state.toolbox, label):
                state.tune(label, **{name: value})
            elif label in self._objects:
                _set_attribute(self._objects[label], name, value)


def _set_attribute(owner: Any, name: str, value: Any) -> None:
    """Generators and containers are refilled, because the script may hold them elsewhere too."""
    current = getattr(owner, name, None)
    if isinstance(owner, np.random.BitGenerator):
        owner.state = value
    elif type(current) is type(value) is np.random.Generator:
        current.bit_generator.state = value.bit_generator.state
    elif type(current) is type(value) is list:
        current[:] = value
    elif type(current) is type(value) is dict:
        current.clear()
        current.update(value)
    else:
        object.__setattr__(owner, name, value)
