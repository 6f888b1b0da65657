"""Notes where in the user's code the evaluations are made, and what its variables hold there."""

import sys
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from deap import base, tools

from ..distributed.libraries import is_library
from .scratch import Scratch
from .tally import frames

LOOPS = ("eaSimple", "eaMuPlusLambda", "eaMuCommaLambda", "eaGenerateUpdate", "eaHybrid")


class Place(NamedTuple):
    file: Path
    line: int
    call: int  # tells the calls of one function apart


@dataclass
class Stretch:
    """Evaluations in a row that came from one place."""

    places: tuple[Place, ...]  # the user's frames, innermost first
    loop: int  # which call of a ready-made loop made them, or 0
    is_deaps: bool  # whether that loop is DEAP's, and not ours
    count: int = 0


@dataclass
class Survey:
    stretches: list[Stretch] = field(default_factory=list)
    # By file and line: the variables that hold a "population", a "toolbox" or a "halloffame".
    variables: dict[tuple[Path, int], dict[str, str]] = field(default_factory=dict)
    largest: int = 0  # population


class Surveyor:
    def __init__(self, mirror: Scratch) -> None:
        self.survey = Survey()
        self._mirror = mirror
        self._calls: dict[FrameType, int] = {}
        self._visits: Counter[tuple[Path, int]] = Counter()
        self._file = cache(self._users_file)

    def _users_file(self, name: str) -> Path | None:
        path = self._mirror.original(Path(name))
        return path if path.is_absolute() and not is_library(path) else None

    def note(self) -> None:
        places: list[Place] = []
        loop, is_deaps, calls, stretches = 0, False, {}, self.survey.stretches
        for frame in frames(sys._getframe()):
            module, name = frame.f_globals.get("__name__"), frame.f_code.co_name
            if module == f"{__package__}.run":
                break
            calls[frame] = call = self._calls.get(frame, len(stretches) + 1)
            if module in ("deap.algorithms", "deap_srh.algorithms") and name in (*LOOPS, "loop"):
                places, loop, is_deaps = [], call, module == "deap.algorithms"
            elif file := self._file(frame.f_code.co_filename):
                places.append(Place(file, frame.f_lineno, call))
                self._look_at(frame, (file, frame.f_lineno))
        self._calls = calls
        if not stretches or (stretches[-1].places, stretches[-1].loop) != (tuple(places), loop):
            stretches.append(Stretch(tuple(places), loop, is_deaps))
        stretches[-1].count += 1

    def _look_at(self, frame: FrameType, where: tuple[Path, int]) -> None:
        self._visits[where] += 1
        if self._visits[where].bit_count() > 1:  # look ever more seldom
            return
        found, variables = self.survey.variables.setdefault(where, {}), dict(frame.f_locals)
        attributes = getattr(variables.get("self"), "__dict__", {})
        variables |= {f"self.{name}": each for name, each in attributes.items()}
        variables |= {name: each for name, each in frame.f_globals.items() if name not in variables}
        for name, each in variables.items():
            if type(each) is list and each and all(hasattr(one, "fitness") for one in each):
                found[name] = "population"
                self.survey.largest = max(self.survey.largest, len(each))
            elif isinstance(each, base.Toolbox) and hasattr(each, "evaluate"):
                found[name] = "toolbox"
            elif isinstance(each, tools.HallOfFame):
                found[name] = "halloffame"
