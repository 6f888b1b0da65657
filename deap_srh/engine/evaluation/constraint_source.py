"""Notices constraints that the script tests outside `toolbox.evaluate`.

The run knows only `evaluate`, so it would take every point that it evaluates itself for feasible.
"""

from collections.abc import Iterable

from ... import checks
from ...protocols import Individual
from ..population.feasibility import VIOLATION, violation_of

_CURE = "set individual.fitness.constraint_violation inside evaluate"


class ConstraintSource:
    def __init__(self) -> None:
        self.is_evaluate = False  # whether `evaluate` has been seen to set the violations
        self._marks_feasible = self._marks_infeasible = self._warned = False

    def note(self, individuals: Iterable[Individual]) -> None:
        """See which kinds of individual have their violations set, by whatever code."""
        for fitness in (each.fitness for each in individuals):
            if violation_of(fitness):
                self._marks_infeasible = True
            elif getattr(fitness, VIOLATION, None) is not None:
                self._marks_feasible = True

    def check(self, evaluated: list[Individual]) -> None:
        """These have just been evaluated by the run itself, without a failure."""
        if any(getattr(each.fitness, VIOLATION, None) is not None for each in evaluated):
            self.is_evaluate = True
        if self.is_evaluate or not evaluated:
            return
        if self._marks_feasible:
            raise ValueError(
                "the members' ConstrainedFitness has a constraint_violation, but toolbox.evaluate "
                f"sets none, so the run cannot tell whether a new point is feasible: {_CURE}"
            )
        if self._marks_infeasible and not self._warned:
            self._warned = True
            checks.warn(
                "some members violate their ConstrainedFitness, and toolbox.evaluate has reported "
                "no violation so far. The run takes the points that it evaluates for feasible "
                f"unless you {_CURE}"
            )
