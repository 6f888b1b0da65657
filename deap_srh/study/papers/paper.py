"""What a paper's experiments consist of, and the rules by which a result matches."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import TypeAlias

from ...records import Record
from ..tables import Rows
from ..trial import Cell

SHIFT_SEED = 1
VALUE_RULE = (
    "A mean *matches* if its gap to the optimum is within a factor of 10 of the paper's; otherwise "
    "ours is *better* or *worse*. A gap under 1e-8, or under 0.2% of the optimum, counts as that."
)
SHARE_RULE = (
    "A share *matches* if it is within 10 points of the paper's; "
    "otherwise ours is *higher* or *lower*."
)

Results: TypeAlias = list[list[Record]]  # each cell's runs


@dataclass(frozen=True)
class Paper:
    citation: str
    rule: str
    runs: dict[str, int]  # per cell: "full", "shifted" and "quick"
    cells: Callable[[int | None, bool], list[Cell]]  # from the shift's seed, and whether quick
    tables: Callable[[Results], dict[str, Rows]]
    is_plotted: Callable[[Sequence[Record]], bool] = lambda runs: True  # of one cell's runs


def published(name: str) -> list[dict[str, str]]:
    """The figures printed in a paper."""
    text = files("deap_srh.study.papers").joinpath(f"{name}.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


def judge_value(ours: float, theirs: float, optimum: float) -> str:
    floor = max(1e-8, 0.002 * abs(optimum))
    ratio = max(ours - optimum, floor) / max(theirs - optimum, floor)
    return "worse" if ratio > 10 else "better" if ratio < 0.1 else "matches"


def judge_share(ours: float, theirs: float) -> str:
    difference = round(ours - theirs, 9)
    return "higher" if difference > 0.1 else "lower" if difference < -0.1 else "matches"
