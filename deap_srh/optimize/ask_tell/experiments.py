"""The points that are pending, and the results that were told. No search is needed to read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.evaluation.evaluator import Data
from ...engine.population.constraints import Constraint, Residuals
from ...engine.population.score import Scores
from ...protocols import Array
from ...search.drivers.sample import SMALLEST_SAMPLE
from ...space.encoding import Space
from ...space.identity import row_keys
from .rounding import lost_digits, rounded_from


class Experiment(NamedTuple):
    """A point as it was told, and what it gave."""

    row: Array
    values: list[float]  # one for each objective; NaN after a failure
    constraint_values: list[list[float]]  # a list for each constraint


def key_of(row: Array) -> int:
    return row_keys(row[None])[0]


class Experiments:
    """A pending point has a number, which counts the points that were asked before it."""

    def __init__(self, space: Space, constraints: Sequence[Constraint]) -> None:
        self.space, self.constraints = space, constraints
        self.told: list[Experiment] = []
        self.pending: dict[int, Array] = {}
        self.asked = 0
        self.is_rounded = False  # whether a point has come back with fewer digits
        self.places: dict[int, list[int]] = {}  # in `told`, by the key of the point
        self.numbers: dict[int, list[int]] = {}  # in `pending`, likewise
        self._size = space.domain.size
        self._sizes: Array | None = None

    def as_data(self) -> Data:
        """These names and shapes are part of the file's format."""
        dim = self.space.domain.dim
        return {
            "rows": np.reshape([each.row for each in self.told], (-1, dim)),
            "values": [each.values for each in self.told],
            "constraint values": [each.constraint_values for each in self.told],
            "pending numbers": [*self.pending],
            "pending rows": np.reshape([*self.pending.values()], (-1, dim)),
            "asked": self.asked,
            "is rounded": self.is_rounded,
        }

    @classmethod
    def from_data(
        cls, data: Data, space: Space, constraints: Sequence[Constraint]
    ) -> "Experiments":
        new = cls(space, constraints)
        new.told = [*map(Experiment, data["rows"], data["values"], data["constraint values"])]
        new.pending = dict(zip(data["pending numbers"], data["pending rows"], strict=True))
        new.asked, new.is_rounded = data["asked"], data["is rounded"]
        for place, key in enumerate(row_keys(data["rows"])):
            new.places.setdefault(key, []).append(place)
        for number, key in zip(new.pending, row_keys(data["pending rows"]), strict=True):
            new.numbers.setdefault(key, []).append(number)
        return new

    def add_pending(self, row: Array) -> None:
        self.pending[self.asked] = row
        self.numbers.setdefault(key_of(row), []).append(self.asked)
        self.asked += 1

    def remove_pending(self, number: int) -> Array:
        key = key_of(row := self.pending.pop(number))
        self.numbers[key].remove(number)
        if not self.numbers[key]:
            del self.numbers[key]
        return row

    def has_room_for(self, count: int) -> bool:
        """Whether the space has so many points that are neither told nor pending."""
        waiting, room = self.numbers, self._size - len(self.places)
        return (
            len(waiting) + count <= room
            or sum(k not in self.places for k in waiting) + count <= room
        )

    def match(self, row: Array) -> int | None:
        """The number of the pending point that `row` is, or is a rounding of."""
        if numbers := self.numbers.get(key_of(row)):
            return numbers[0]
        position = rounded_from(row, np.array([*self.pending.values()]), self.space.domain)
        return None if position is None else [*self.pending][position]

    def add(self, experiment: Experiment, number: int | None) -> None:
        """`number` is that of the pending point which it answers."""
        if number is not None:
            asked = self.remove_pending(number)
            self.is_rounded |= lost_digits(experiment.row, asked, self.space.domain)
        self.places.setdefault(key_of(experiment.row), []).append(len(self.told))
        self.told.append(experiment)

    def measure(self, row: Array, values: list[float]) -> Experiment:
        """The experiment, with the values of the constraints at its point."""
        found = [constraint(self.space.point(row)).tolist() for constraint in self.constraints]
        earlier = self.told[0].constraint_values if self.told else found
        for now, before in zip(found, earlier, strict=True):
            if len(now) != len(before):
                raise ValueError(
                    f"a constraint gave {len(now)} values, and {len(before)} at an earlier point: "
                    "return the same number of values at every point"
                )
        return Experiment(row, values, found)

    def residuals(self, experiments: Sequence[Experiment]) -> Residuals:
        blocks = zip(*(each.constraint_values for each in experiments), strict=True)
        return Residuals.of(self.constraints, [*map(np.array, blocks)])

    @property
    def sizes(self) -> Array:
        """The unit of each constraint, which the first few results settle."""
        if self._sizes is not None:
            return self._sizes
        sizes = self.residuals(self.told[:SMALLEST_SAMPLE]).typical_sizes()
        self._sizes = sizes if len(self.told) >= SMALLEST_SAMPLE else None
        return sizes

    def scores(self, experiments: Sequence[Experiment]) -> Scores:
        """A failure has an infinite value."""
        values = np.array([each.values for each in experiments] or np.empty((0, 1)))
        costs = np.where(np.isnan(values), np.inf, values)
        scores = Scores(costs[:, 0]) if costs.shape[1] == 1 else Scores.of_objectives(costs)
        if self.constraints and experiments:
            excess = self.residuals(experiments).excess(self.sizes)
            scores.violations = (excess / self.sizes).sum(axis=1)
        return scores
