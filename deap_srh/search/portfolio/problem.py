"""What a portfolio asks of the run that it serves."""

from dataclasses import dataclass
from typing import Protocol

from ...engine.population.constraints import Residuals
from ...engine.population.score import Scores
from ...protocols import Array, Individual
from .shares import Claim

LOOP = "loop"  # the contender that stands for the loop around a hook
# Its base weight is small, and while it gains the most it outweighs all searches together.
LOOP_CLAIM = Claim(5, boost=1.5)
REPEAT = "repeat"  # in place of a contender: the leader once more, to measure the noise


@dataclass
class Proposal:
    """One contender's part of a batch: rows, individuals, or both."""

    name: str
    keys: list[int]
    new: list[int]  # which of them are to be evaluated
    rows: Array | None = None
    points: Array | None = None  # the rows in the searches' coordinates
    individuals: list[Individual] | None = None  # one for each that is new


class Problem(Protocol):
    def claims(self) -> dict[str, Claim]:
        """Those of the contenders that it asks and tells itself."""

    def keys(self, rows: Array) -> list[int]:
        """A digest of each row's genotype."""

    def allows(self, rows: Array) -> Array | None:
        """Which rows may be evaluated; None for all."""

    def ask(self, name: str, count: int) -> Proposal | None:
        """For one of its own contenders, or for `REPEAT`."""

    def evaluate(self, proposals: list[Proposal]) -> tuple[Scores, Residuals | None]:
        """All that is new in the proposals, as one batch."""

    def tell(self, proposal: Proposal, scores: Scores) -> None: ...
