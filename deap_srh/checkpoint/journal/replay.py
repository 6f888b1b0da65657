"""Giving a point what the journal holds of its evaluation, as if it had been evaluated again."""

import contextlib
import copy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...engine.evaluation.failures import is_failed
from ...engine.evaluation.stand_ins import bare
from ...engine.run.state import State
from ...protocols import UserFunction, UserValue
from ...space.identity import attributes, key_or_unique
from ..script_state.generators import Generator, set_state
from ..searching_toolbox import holds_search, slots_of, with_function


class Evaluation(NamedTuple):
    result: object
    edited: object  # the individual afterwards, if the evaluation changed it
    generators: dict[int, object]  # the new state of each that was drawn from, by its position


def replay(
    found: list[tuple[object, Evaluation]], state: State, generators: list[Generator]
) -> None:
    """Leave the points, the generators and the toolbox's search as the evaluations left them."""
    waiting = dict(enumerate(found))
    evaluate = bare(getattr(state.toolbox, "evaluate", id))
    is_batched = hasattr(state.toolbox, "evaluate_batch")
    if holds_search(state.toolbox) and slots_of(evaluate) and not is_batched:
        places = {id(point): place for place, (point, _) in waiting.items()}

        def through_search(point: object) -> None:
            if (place := places.pop(id(point), None)) is not None:
                evaluation = waiting.pop(place)[1]
                _tell_search(evaluate, point, evaluation)
                _set_generators(generators, evaluation)

        _send(_OnlyHere(through_search), [point for point, _ in found], state)
    for point, evaluation in waiting.values():
        if evaluation.edited is not None:
            _overwrite(point, evaluation.edited)
        _set_generators(generators, evaluation)


def _set_generators(generators: list[Generator], evaluation: Evaluation) -> None:
    for position, generator in enumerate(generators):
        if position in evaluation.generators:
            set_state(generator, evaluation.generators[position])


class _OnlyHere:
    """Like an operator of the toolbox, it reaches the search only in this process."""

    def __init__(self, function: Callable[[object], None]) -> None:
        self._function = function

    def __call__(self, point: object) -> None:
        self._function(point)

    def __reduce__(self) -> tuple[type, tuple[UserFunction]]:
        return partial, (id,)


def _send(function: _OnlyHere, points: list[object], state: State) -> None:
    """By the way that the evaluations took, since that decides whether the search saw them."""
    dispatch, mapper = state.evaluator.dispatch, bare(state.toolbox.map)
    if dispatch.has_workers(mapper):
        list(map(function, points if dispatch.evaluates_here(mapper) else ()))
    elif state.hand_written and len(points) == 1:  # the loop called `toolbox.evaluate` itself
        function(points[0])
    else:
        list(mapper(function, points))


class _Failed(Exception):
    """Stands for the error that the objective raised."""


def _tell_search(evaluate: UserFunction, point: object, evaluation: Evaluation) -> None:
    """Call the toolbox's `evaluate`, with the journal in place of the objective."""
    evaluated = copy.deepcopy(point) if evaluation.edited is None else evaluation.edited

    def objective(individual: object) -> object:
        # The result belongs to these genes, whichever the search has chosen this time.
        if evaluation.edited is not None or key_or_unique(individual) != key_or_unique(evaluated):
            _overwrite(individual, evaluated)
        if is_failed(evaluation.result):
            raise _Failed
        return evaluation.result

    with contextlib.suppress(_Failed):
        with_function(evaluate, objective)(point)


def _overwrite(individual: UserValue, edited: UserValue) -> None:
    if isinstance(individual, set | dict):
        individual.clear()
        individual.update(edited)
    elif isinstance(individual, list):
        list.__setitem__(individual, slice(None), edited)  # a GP tree refuses a whole slice
    elif hasattr(individual, "__setitem__") and (
        hasattr(edited, "dtype") or hasattr(edited, "typecode")
    ):
        individual[:] = edited
    named = attributes(edited)
    if "fitness" in named:
        vars(individual.fitness).update(vars(named.pop("fitness")))
    for name in attributes(individual).keys() - named.keys() - {"fitness"}:
        delattr(individual, name)
    for name, value in named.items():
        object.__setattr__(individual, name, value)
