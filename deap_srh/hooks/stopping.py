"""Hooks that end a run. Each judges by the best individual ever seen."""

import math
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..engine.population.front import costs_matrix
from ..engine.population.members import require_one_objective, score_of
from ..engine.run.hook_calls import Hook
from ..engine.run.state import State
from ..protocols import Array, UserValue

_MARGIN = 0.1  # the reference point lies this share of the front's span beyond its worst values
# The exact hypervolume takes time that grows as size ** (objectives - 2). Beyond this many it is
# estimated along fixed directions, so the same fronts always give the same gain.
_MOST_EXACT_OBJECTIVES = 4
_DIRECTIONS = 4096


@dataclass(frozen=True)
class Target(Hook):
    """Stop once the fitness reaches `value`: at most it if minimising, at least it if maximising.

    The run ends with that generation. `AdaptiveShakeRegicide` starts no further batch in it.

    Examples:
        >>> from deap_srh import benchmarks, hooks, minimize
        >>> stop = hooks.Target(1.0)
        >>> log = minimize(benchmarks.sphere, [(-5, 5)] * 4, method="de", hooks=[stop]).logbook
        >>> log.stop_reason
        'reached the target 1'
    """

    value: float
    observes = evaluates_through_state = True

    def __post_init__(self) -> None:
        if self.value not in (math.inf, -math.inf):
            checks.number("the target value", self.value)

    def check(self, state: State) -> None:
        require_one_objective(state.population, "Target")
        if type(self).__call__ is Target.__call__:  # a subclass may have another rule
            state.targets.append(lambda: self._is_reached(state))

    def __call__(self, state: State) -> None:
        if self._is_reached(state):
            state.stop(f"reached the target {self.value:g}")

    def _is_reached(self, state: State) -> bool:
        best = state.best
        if score_of(best).violation:
            return False
        return bool(best.fitness.wvalues[0] >= self.value * best.fitness.weights[0])


@dataclass(frozen=True)
class Stagnation(Hook):
    """Stop after `patience` generations in which the best gained no more than `tol` in all.

    While no point is feasible, a smaller violation is a gain. With several objectives the gain
    is that of the hypervolume of `logbook.front`, in the product of the objectives' units.

    Examples:
        >>> from deap_srh import hooks, minimize
        >>> stop = hooks.Stagnation(3)
        >>> log = minimize(lambda x: 7.0, [(-5, 5)] * 4, method="de", hooks=[stop]).logbook
        >>> log[-1]["gen"], log.stop_reason
        (3, 'stagnation: no improvement in 3 generations')
    """

    patience: int
    tol: float = 0.0
    observes = evaluates_through_state = True

    def __post_init__(self) -> None:
        checks.whole("patience", self.patience, 1)
        checks.number("tol", self.tol, 0)

    def __call__(self, state: State) -> None:
        fitness = state.best.fitness
        level: UserValue = fitness.wvalues[0] if fitness.valid else -math.inf
        if has_front := len(fitness.weights) > 1 and fitness.valid:
            scales = abs(np.array(fitness.weights, dtype=float))
            level = costs_matrix(state.evaluator.front) / np.where(scales, scales, 1)
        now = level, state.gen, score_of(state.best).violation
        mark, since, violation = state.memory.setdefault(repr(self), now)
        if now[2] < violation:
            gained = True
        elif has_front:
            gained = _gains_hypervolume(mark, level, self.tol)
        else:
            gained = level > mark + self.tol * abs(fitness.weights[0])
        if gained:
            state.memory[repr(self)] = now
        elif state.gen - since >= self.patience:
            state.stop(f"stagnation: no improvement in {self.patience} generations")


def _gains_hypervolume(old: Array, new: Array, tol: float) -> bool:
    """Whether the new costs add more than `tol` to the volume that the old ones dominate."""
    import moocore

    known = set(map(bytes, old))
    fresh = [row for row in new if bytes(row) not in known and not (old <= row).all(axis=1).any()]
    if not (fresh and tol):
        return bool(fresh)  # any point that the old front does not cover adds some volume
    both = np.concatenate((old, fresh))
    span = np.ptp(both, axis=0)
    reference = both.max(axis=0) + np.where(span > 0, _MARGIN * span, 1)
    if both.shape[1] <= _MOST_EXACT_OBJECTIVES:
        before, after = (moocore.hypervolume(each, ref=reference) for each in (old, both))
    else:
        before, after = (
            moocore.hv_approx(each, ref=reference, nsamples=_DIRECTIONS) for each in (old, both)
        )
    return not after - before <= tol  # a volume too large for a float counts as a gain


@dataclass(frozen=True)
class TimeLimit(Hook):
    """Stop between two batches of evaluations, once `seconds` have passed since the call began.

    A run resumed from its checkpoint gets the full time again, which suits a queue's time slots.

    Examples:
        >>> from deap_srh import benchmarks, hooks, minimize
        >>> stop = hooks.TimeLimit(0)
        >>> log = minimize(benchmarks.sphere, [(-5, 5)] * 4, method="de", hooks=[stop]).logbook
        >>> log.stop_reason
        'reached the time limit of 0 s'
    """

    seconds: float
    observes = evaluates_through_state = True

    def __post_init__(self) -> None:
        checks.number("seconds", self.seconds, 0)

    def check(self, state: State) -> None:
        if type(self).__call__ is TimeLimit.__call__:  # a subclass may have another rule
            state.stop_after(self.seconds, self._reason)

    def __call__(self, state: State) -> None:
        if state.elapsed >= self.seconds:
            state.stop(self._reason, final=False)

    @property
    def _reason(self) -> str:
        return f"reached the time limit of {self.seconds:g} s"
