"""What a search is. It proposes points and is told their scores; it never calls the objective."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from ...engine.population.constraints import Residuals
from ...engine.population.score import Score, Scores
from ...protocols import Array

Draw: TypeAlias = Callable[[], float]
DomainT = TypeVar("DomainT")
AnyDomainT = TypeVar("AnyDomainT", covariant=True)
_FIRST_STAGE = 200  # evaluations per gene


@dataclass
class Context(Generic[AnyDomainT]):
    """What every search knows of the run."""

    domain: AnyDomainT
    rng: np.random.Generator
    constrained: bool
    leader: Array = field(default_factory=lambda: np.empty(0))  # the domain's best point so far
    score: Score = field(default_factory=Score)  # the leader's
    spent: int = 0  # evaluations so far
    left: float = math.inf  # evaluations that the run expects to make yet
    batch: int = 1  # the fewest points worth asking for at a time
    noise: float = 0.0  # about how far two values of one point lie apart
    smoothness: float = 0.5  # the recent share of quasi-Newton steps that were as good as foreseen
    interplay: float | None = None  # by what share two genes' effects miss their sum, once probed
    descents: int = 0  # from a leader, that have come to their end
    recent_values: list[float] = field(default_factory=list)  # those of the latest leaders
    events: list[str] = field(default_factory=list)

    @property
    def horizon(self) -> float:
        """The evaluations to plan for now. A run may be stopped early, so this grows in stages."""
        stage = 3 * self.spent + _FIRST_STAGE * len(self.leader)
        return stage if 2 * stage + self.spent < self.left else self.left

    def draws(self) -> Draw:
        """A source of uniform numbers in [0, 1) that is quick to call for one at a time."""
        return _uniforms(self.rng).__next__


def _uniforms(rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from rng.random(64).tolist()


@dataclass
class Trials:
    """Points as they were evaluated, which is after rounding and repair, and what they scored."""

    points: Array
    scores: Scores
    best: Score
    repeats: Array  # which points were known already
    residuals: Residuals | None = None


@dataclass
class Search(Generic[DomainT]):
    """The fields are all that a search remembers, and their names belong to the checkpoint."""

    name: ClassVar[str]
    needs_residuals: ClassVar[bool] = False  # whether it reads each constraint's own value
    watches: ClassVar[bool] = False  # whether it has a use for `watch`
    # The points that it holds. They are translated when the domain's coordinates change.
    points: Array = field(default_factory=lambda: np.empty((0, 0)))

    def ask(self, context: Context[DomainT], count: int) -> Array | None:
        """At most `count` points as rows, or None if the search has nothing to do for now."""
        raise NotImplementedError

    def tell(self, context: Context[DomainT], trials: Trials) -> None:
        """Learn from the points of the last `ask`."""
        raise NotImplementedError

    def watch(self, context: Context[DomainT], trials: Trials) -> None:
        """Learn from points that anyone proposed. Most searches need only the leader."""

    def is_midway(self) -> bool:
        """Whether its last points are of no use without the next, which should follow at once."""
        return False

    def stake(self, context: Context[DomainT]) -> float | None:
        """How much it has given up on purpose, in the hope of a greater gain."""
        return None

    def line_gain(self) -> float:
        """What its last batch gained on its own line of search, if that counts as paying."""
        return 0.0

    def favourite(self) -> Array | None:
        """The point that it would bet on under noise, where single values deceive."""
        return None


def power_law(draw: Draw, most: float, exponent: float = 1.5) -> int:
    """A whole number from 1 to `most`, each about as likely as itself to the minus `exponent`."""
    shape = 1 - exponent
    return int((1 + draw() * ((most + 1) ** shape - 1)) ** (1 / shape))
