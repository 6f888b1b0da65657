"""Counts the evaluations of a hand-written loop, and keeps them within the budget where it can.

A call of `toolbox.evaluate` in the loop's own thread passes the run's gate. Any other evaluation,
in a pool or by a plain call, shows only when its result is assigned to `fitness.values`.
"""

import copy
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Number
from types import CodeType, FrameType
from typing import cast

from ... import checks
from ...protocols import Fitness, Individual, UserFunction, UserValue
from ..evaluation.dispatch import Task
from ..evaluation.evaluator import Compute, ToolboxEvaluator
from ..evaluation.failures import is_failed
from ..evaluation.maps import Arrivals, arrivals
from ..evaluation.results import worst_values
from ..evaluation.stand_ins import StandIn, bare
from ..population.clone import copier
from . import assignments

# Of values and individuals, no more than this many are held for one generation. Counts stay exact.
_MOST_HELD = 100_000
# So many refused calls are no longer the end of one generation: the loop does not heed the stop.
_MOST_REFUSED = 10_000

_watches: list["Watch"] = []  # the open ones; several loops may take turns in one thread


class _Evaluate(StandIn):
    __slots__ = ("watch",)

    def __init__(self, original: UserFunction, watch: "Watch") -> None:
        super().__init__(original)
        self.watch = watch

    def __call__(self, *args: object, **keywords: object) -> object:
        if not (args and self.watch.is_on()):
            return self.original(*args, **keywords)

        def compute(points: list[object], numbers: Sequence[int]) -> Arrivals:
            if self.watch.evaluator.is_plain():
                return iter([[(0, self.original(*args, **keywords))]])
            function = partial(_call_with, self.original, args[1:], keywords)
            return self.watch.dispatched(function, points, numbers)

        return self.watch.pay([args[0]], compute, recorded=len(args) == 1 and not keywords)[0]


def _call_with(
    function: UserFunction, args: tuple[object, ...], keywords: dict[str, object], point: object
) -> object:
    return function(point, *args, **keywords)


class _Map(_Evaluate):
    __slots__ = ()

    def __call__(self, *args: UserValue, **keywords: object) -> object:
        is_plain = self.watch.evaluator.is_plain()
        # The built-in map calls the stand-in, as late as the loop wants each result.
        is_lazy = is_plain and getattr(self.original, "func", self.original) is map
        if is_lazy or len(args) != 2 or type(args[0]) is not _Evaluate or not self.watch.is_on():
            return self.original(*args, **keywords)

        def compute(points: list[object], numbers: Sequence[int]) -> Arrivals:
            if not is_plain:
                function = partial(_call_with, args[0].original, (), {})
                return self.watch.dispatched(function, points, numbers)
            results = self.original(args[0].original, points, **keywords)
            return arrivals(results, len(points), "toolbox.map", wait=False)

        return self.watch.pay(list(args[1]), compute, recorded=True)


class Watch:
    """It is on while the user's code has control."""

    def __init__(self, evaluator: ToolboxEvaluator, give_way: Callable[[], bool]) -> None:
        self.evaluator, self.toolbox, self.give_way = evaluator, evaluator.toolbox, give_way
        self.refused = 0  # calls that came after the budget was spent
        self._home = os.getpid(), threading.get_ident()
        self._on = False
        self._kind = ""  # the name of the fitness class
        self._stop_listening: Callable[[], None] = lambda: None
        self._latest: UserValue = None  # the latest result of `toolbox.evaluate`
        self._worst: object = None  # what a refused call returns
        self._worst_values: list[object] = []  # the same, as a list
        self._false: set[tuple[float, ...]] = set()  # the `wvalues` that came of refused calls
        self.set_population(())
        self._clear()
        for other in [each for each in _watches if each.toolbox is self.toolbox]:
            if other._home[0] == self._home[0] and not other.give_way():
                raise RuntimeError("another run is using this toolbox: give each run its own")
        _watches.append(self)

    def set_population(self, population: Sequence[Individual]) -> None:
        """Note the members that the loop starts a generation with."""
        self._population = list(population)
        self._owners = {id(each.fitness): each for each in population}
        self._earlier = {each.fitness.wvalues for each in population}

    def is_idle(self) -> bool:
        """Whether nothing has been evaluated since the last `collect`."""
        return not (self._paid or self._unguarded or self._unclaimed or self.refused)

    def _clear(self) -> None:
        self._asked: dict[int, tuple[Fitness, bool]] = {}  # and whether the call was paid for
        self._results: dict[int, object] = {}
        self._reads: dict[int, object] = {}
        self._variables: dict[tuple[CodeType, int], str | None] = {}
        self._paid = self._unassigned = self._unguarded = self._unclaimed = 0
        self._copies: list[Individual] = []
        self._unclaimed_copies: list[Individual] = []
        self._measured: list[Individual] = []
        self._copy = copier(self.toolbox)

    def listen(self, kind: type) -> None:
        self._kind, self._stop_listening = kind.__name__, assignments.listen(kind, self)

    def is_on(self) -> bool:
        return self._on and self._home == (os.getpid(), threading.get_ident())

    def turn(self, on: bool) -> None:
        self._on = on
        for alias, stand_in in (("evaluate", _Evaluate), ("map", _Map)):
            current = getattr(self.toolbox, alias, None)
            if isinstance(current, _Evaluate):
                setattr(self.toolbox, alias, current := current.original)
            if on and current is not None:
                setattr(self.toolbox, alias, stand_in(current, self))

    def close(self) -> None:
        self.turn(False)
        self._stop_listening()
        _watches.remove(self)

    def pay(self, points: list[UserValue], compute: Compute, recorded: bool) -> list[UserValue]:
        """The results of `toolbox.evaluate`; beyond the budget, the worst values in its place."""
        evaluator, results = self.evaluator, []
        self._claim([self])
        count = evaluator.within_budget(points)
        if paid := points[: count if recorded or evaluator.nevals < evaluator.max_evals else 0]:
            self._on = False
            try:
                results = evaluator.pay(paid, compute, recorded)
            finally:
                self._on = True
            if dict in map(type, results):
                results = [*map(self._worst_if_failed, results, paid)]
            self._paid += len(paid)
            self._unassigned += len(paid)
            self._latest = results[-1]
        for table in (self._asked, self._results):
            if len(table) > _MOST_HELD:
                table.clear()
        self._results.update(zip(map(id, results), results, strict=True))
        for position, point in enumerate(points):
            if (fitness := getattr(point, "fitness", None)) is not None:
                self._asked[id(fitness)] = fitness, position < len(paid)
                if len(self._owners) < _MOST_HELD:
                    self._owners[id(fitness)] = point
        return results + self._refuse(points[len(paid) :])

    def dispatched(
        self, function: UserFunction, points: list[object], numbers: Sequence[int]
    ) -> Arrivals:
        evaluator, task = self.evaluator, Task(function, mapper=bare(self.toolbox.map))
        return evaluator.dispatch.arrivals(task, points, numbers, evaluator.journal is not None)

    def _worst_if_failed(self, result: UserValue, point: object) -> object:
        if not is_failed(result):
            return result
        owners = (point, self.evaluator.best, *self._population[:1])
        fitness = next((each.fitness for each in owners if hasattr(each, "fitness")), None)
        if fitness is None:
            raise RuntimeError(
                "an evaluation failed, and without a fitness it is not known which value is the "
                "worst: call run.start first, or give toolbox.evaluate an individual"
            )
        worst = worst_values(fitness)
        return worst[0] if isinstance(self._latest, Number) else worst

    def _refuse(self, points: Sequence[object]) -> list[object]:
        if not points:
            return []
        if not self.refused:
            self._worst = self._worst_result(points[0])
            self._worst_values = [*self._worst] if isinstance(self._worst, tuple) else [self._worst]
        limit, before = max(_MOST_REFUSED, 10 * len(self._population)), self.refused
        self.refused += len(points)
        if before <= limit < self.refused:
            checks.warn(
                "max_evals is spent, and toolbox.evaluate now returns the worst values seen: "
                "go on to run.step, or end the run with run.close()"
            )
        return [self._worst] * len(points)

    def _worst_result(self, point: object) -> object:
        """Like a real result, and finite if those are, so that the loop's own arithmetic works."""
        known = [e.fitness for e in (*self._population, *self._copies) if e.fitness.valid]
        best = self.evaluator.best
        fitness = getattr(point if best is None else best, "fitness", None)
        if fitness is None or not (known or best is not None):
            return copy.copy(self._latest)
        columns = zip(*(each.wvalues for each in known or [fitness]), strict=True)
        worst = tuple(min(c) / (w or 1) for c, w in zip(columns, fitness.weights, strict=True))
        if isinstance(self._latest, Number):
            return worst[0]
        is_like = isinstance(self._latest, Sequence) and len(self._latest) == len(worst)
        is_like = is_like and all(isinstance(each, Number) for each in self._latest)
        return worst if is_like or self._latest is None else copy.copy(self._latest)

    def read(self, values: Sequence[float]) -> None:
        if self._on:
            if len(self._reads) > _MOST_HELD:
                self._reads.clear()
            self._reads[id(values)] = values

    def assigned(
        self, fitness: Fitness, values: Sequence[float], was_valid: bool, frame: FrameType
    ) -> None:
        peers = self._peers()
        if type(fitness).__name__ not in (each._kind for each in peers):
            return
        if all(each._on for each in peers) and id(values) not in self._reads:  # else it is a copy
            waiting = (each for each in peers if id(fitness) in each._asked or each._unassigned)
            next(waiting, self)._account(fitness, values, was_valid, frame)

    def _peers(self) -> list["Watch"]:
        return _watches if len(_watches) == 1 else [w for w in _watches if w._home == self._home]

    def _account(
        self, fitness: Fitness, values: Sequence[float], was_valid: bool, frame: FrameType
    ) -> None:
        is_result = id(values) in self._results
        # Where `evaluate` was given other objects than the individuals, results come in order.
        is_due = bool(self._unassigned) and list(values) != self._worst_values
        was_asked = id(fitness) in self._asked
        _, was_paid = self._asked.pop(id(fitness), (None, is_result or is_due))
        if self.refused and not was_paid:
            self._false.add(fitness.wvalues)
        elif self._unassigned:
            self._unassigned -= 1
            copies = self._copy_of_owner(fitness, frame, len(self._copies))
            self._copies += copies
            self._measured += copies if is_result and was_asked else []
        elif not (is_result or (was_valid and self._paid)):  # else it is reused, or adjusted
            self._unclaimed += 1
            held = len(self._unclaimed_copies)
            self._unclaimed_copies += self._copy_of_owner(fitness, frame, held)

    def _copy_of_owner(self, fitness: Fitness, frame: FrameType, held: int) -> list[Individual]:
        """A copy, since the loop may edit the individual later. Empty if it is not to be found."""
        owner = self._owners.get(id(fitness))
        if owner is None or owner.fitness is not fitness:
            owner = self._among_variables(fitness, frame)
        if owner is None or held > _MOST_HELD:
            return []
        self._on = False  # the user's clone may assign values
        try:
            twin = self._copy(owner)
        finally:
            self._on = True
        self.evaluator.rank_nan_last(twin.fitness)
        return [twin]

    def _among_variables(self, fitness: Fitness, frame: FrameType) -> Individual | None:
        """In `child.fitness.values = ...` the individual is a variable of the assigning frame."""
        line, variables = (frame.f_code, frame.f_lasti), frame.f_locals
        if line not in self._variables:
            names = (name for name, each in variables.items() if _owns(each, fitness))
            self._variables[line] = next(names, None)
        found = variables.get(self._variables[line] or "")
        return found if _owns(found, fitness) else None

    def _claim(self, watches: Iterable["Watch"]) -> None:
        for each in watches:
            if each._unclaimed and each._kind == self._kind:
                self.evaluator.nevals += each._unclaimed
                self._unguarded += each._unclaimed
                self._copies += each._unclaimed_copies
                each._unclaimed, each._unclaimed_copies = 0, []

    def disown(self) -> None:
        """What other open runs have heard so far was not this run's."""
        for each in self._peers():
            each._unclaimed, each._unclaimed_copies = 0, []

    def collect(self, population: Sequence[Individual]) -> tuple[list[Individual], int]:
        """Tell the evaluator of what was evaluated. Return that, and how many passed no gate."""
        self._claim(self._peers() if population else [self])
        known = self._earlier | self._false | {each.fitness.wvalues for each in self._copies}
        unheard = [
            self._copy(each)
            for each in {id(each): each for each in population}.values()
            if each.fitness.valid and each.fitness.wvalues not in known
        ]
        for each in unheard:
            self.evaluator.rank_nan_last(each.fitness)
        if not (self._paid or self._unguarded):  # a pool sent them back with their fitnesses
            self.evaluator.nevals += len(unheard)
            self._unguarded += len(unheard)
        evaluated, unguarded = self._copies + unheard, self._unguarded
        self.evaluator.remember(evaluated, self._measured)
        self._clear()
        return evaluated, unguarded

    def mend(self, population: list[Individual], evaluated: Sequence[Individual]) -> None:
        """Replace the members that the budget left with no fitness, or with a false one."""
        spare = sorted(evaluated, key=lambda each: each.fitness)
        for slot, member in enumerate(population):
            if not member.fitness.valid or member.fitness.wvalues in self._false:
                population[slot] = (
                    spare.pop() if spare else self._copy(cast(Individual, self.evaluator.best))
                )


def _owns(candidate: object, fitness: Fitness) -> bool:
    """Without running any code of the variable's class."""
    try:
        return object.__getattribute__(candidate, "__dict__").get("fitness") is fitness
    except (AttributeError, TypeError):
        return False
