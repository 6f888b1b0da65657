"""Counts and scores a script's evaluations where they all show: at `fitness.values = ...`."""

import copy
import math
import statistics
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from types import FrameType

from deap import base

from ..engine.attach.assignments import listen
from ..engine.attach.watch import Watch
from ..protocols import Fitness, UserValue

_CHECKS, _REPEATS = 3, 20  # fresh evaluations of the best: to notice noise, and to average it
_MOST_READS = 100_000


class Unsuitable(BaseException):
    """Ends a script that cannot be compared. It passes the script's `except Exception`."""


def frames(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


class Tally:
    """It patches DEAP for good, so it needs a process of its own."""

    def __init__(self, listeners: Sequence[Callable[[], None]]) -> None:
        self.nevals, self.sign = 0, 0.0
        self.trace: list[tuple[int, float]] = []  # each improvement
        self._listeners, self._on = listeners, True
        self._best: UserValue = None
        self._toolbox: UserValue = None
        self._refused: Counter[Watch] = Counter()
        self._reads: dict[int, object] = {}
        register = base.Toolbox.register

        def registering(toolbox: object, alias: str, /, *args: object, **more: object) -> None:
            register(toolbox, alias, *args, **more)
            if alias == "evaluate":
                self._toolbox = toolbox

        listen(base.Fitness, self, always=True)
        base.Toolbox.register = registering

    def read(self, values: Sequence[float]) -> None:
        if len(self._reads) > _MOST_READS:
            self._reads.clear()
        self._reads[id(values)] = values

    def assigned(
        self, fitness: Fitness, values: Sequence[float], was_valid: bool, frame: FrameType
    ) -> None:
        if self._on and id(values) not in self._reads:  # else it is a copy
            self._count(fitness)

    def _count(self, fitness: Fitness) -> None:
        if len(fitness.weights) > 1:
            raise Unsuitable(
                f"its fitness has {len(fitness.weights)} objectives, so runs have no single best "
                "value to rank, and the adaptive hook needs one. Combine them into one; or keep "
                "tools.selNSGA2, and use hooks.Stagnation, logbook.front and plot.front"
            )
        sign = math.copysign(1, fitness.weights[0])
        if self.sign == -sign:
            raise Unsuitable("it both minimises and maximises: try one problem at a time")
        self.sign, self.nevals = sign, self.nevals + 1
        value = float(fitness.wvalues[0] / (fitness.weights[0] or 1))
        if sign * value > (sign * self.trace[-1][1] if self.trace else -math.inf):
            self.trace.append((self.nevals, value))
            self._best = self._copy_of_owner(fitness)
        elif self._was_refused():
            self.nevals -= 1
        for listener in self._listeners:
            listener()

    def _was_refused(self) -> bool:
        """Past its budget, `attach` gives the loop values that cost no evaluation."""
        watch = getattr(getattr(self._toolbox, "evaluate", None), "watch", None)
        if not isinstance(watch, Watch) or watch.refused <= self._refused[watch]:
            return False
        self._refused[watch] += 1
        return True

    def _copy_of_owner(self, fitness: Fitness) -> object:
        self._on = False
        try:
            for frame in frames(sys._getframe()):
                variables = [*frame.f_locals.values()]
                lists = (each for each in variables if type(each) is list)
                for group in (variables, *lists):
                    for each in group:
                        if getattr(each, "__dict__", {}).get("fitness") is fitness:
                            return copy.deepcopy(each)
        except Exception:  # the script's own objects may refuse either step
            pass
        finally:
            self._on = True
        return None

    def noisy_value(self) -> float | None:
        """The best individual's mean over fresh evaluations, or None if they are all alike."""
        self._on = False

        def fresh(count: int) -> list[float]:
            results = [self._toolbox.evaluate(copy.deepcopy(self._best)) for _ in range(count)]
            return [float(each[0] if hasattr(each, "__len__") else each) for each in results]

        first = fresh(_CHECKS)
        if all(math.isclose(each, first[0], rel_tol=1e-12) for each in first):
            return None
        mean = statistics.fmean(fresh(_REPEATS))
        return -self.sign * math.inf if math.isnan(mean) else mean
