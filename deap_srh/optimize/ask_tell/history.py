"""An `Optimizer`'s experiments and search as a snapshot, and the asks and tells since.

The events hold the points and values themselves. The search is only led through them again, and
where it no longer proposes the same points, it starts afresh from the results.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...checkpoint.storage.file import refusal
from ...engine.evaluation.evaluator import Data
from ...engine.population.constraints import Constraint
from ...protocols import Array
from ...space.encoding import Space
from .experiments import Experiment, Experiments
from .proposer import NoFeasiblePoint, Proposer

FORMAT = 1  # of the snapshot's experiments, and of the events
# A snapshot is due after so many points were asked or told, or such a share of all points.
_FEWEST_EVENTS, _EVENT_SHARE = 20, 0.1


class History:
    def __init__(self, space: Space, constraints: Sequence[Constraint], seed: int) -> None:
        self.experiments, self._seed = Experiments(space, constraints), seed
        self._unsaved = 0  # points asked or told since the snapshot
        self._restart()

    def _restart(self) -> None:
        experiments = self.experiments
        rng = np.random.default_rng([self._seed, experiments.asked, len(experiments.told)])
        self._proposer = Proposer(experiments, rng)
        self._follows_the_file = False  # whether the file's events lead to this very search

    def ask(self, count: int, max_evals: int | None) -> Data:
        """Make `count` points pending, or none at all. Returns the event, which has their rows."""
        experiments, first = self.experiments, self.experiments.asked
        try:
            for wanted in range(count, 0, -1):
                experiments.add_pending(self._proposer.propose(wanted, max_evals))
        except BaseException:
            for number in range(first, experiments.asked):
                experiments.remove_pending(number)
            experiments.asked = first
            self._restart()
            raise
        self._unsaved += count
        rows = [experiments.pending[number].tolist() for number in range(first, first + count)]
        return {"kind": "ask", "rows": rows, "max_evals": max_evals}

    def tell(self, row: Array, values: list[float]) -> Data:
        """Record a result. Returns the event."""
        experiment, number = self.experiments.measure(row, values), self.experiments.match(row)
        self._add(experiment, number)
        return {
            "kind": "tell",
            "row": row.tolist(),
            "values": values,
            "constraint values": experiment.constraint_values,
            "number": number,
        }

    def _add(self, experiment: Experiment, number: int | None, learns: bool = True) -> None:
        self.experiments.add(experiment, number)
        self._unsaved += 1
        if learns:
            self._proposer.learn(experiment, number)

    @property
    def needs_snapshot(self) -> bool:
        points = len(self.experiments.told) + len(self.experiments.pending)
        is_due = self._unsaved > max(_FEWEST_EVENTS, _EVENT_SHARE * points)
        return is_due or not self._follows_the_file

    def snapshot(self) -> Data:
        """The event that takes the place of all earlier ones."""
        self._unsaved, self._follows_the_file = 0, True
        return {
            "kind": "snapshot",
            "format": FORMAT,
            "seed": self._seed,
            "experiments": self.experiments.as_data(),
            "search": self._proposer.as_data(),
        }

    def follow(self, events: Sequence[Data], path: Path) -> None:
        """Catch up with the events that were read from the file at `path`."""
        is_led = self._follows_the_file
        for event in events:
            if event["kind"] == "snapshot":
                is_led = self._restore(event, path)
            elif event["kind"] == "ask":
                is_led = self._ask_again(event, is_led)
            else:
                told = Experiment(
                    np.array(event["row"]), event["values"], event["constraint values"]
                )
                self._add(told, event["number"], learns=is_led)
        if is_led:
            self._follows_the_file = True
        elif events:
            self._restart()

    def _restore(self, snapshot: Data, path: Path) -> bool:
        """Returns whether the search's state could be used too."""
        if snapshot["format"] > FORMAT:
            raise refusal(path, "a later release of deap_srh wrote it, so upgrade this one")
        space, constraints = self.experiments.space, self.experiments.constraints
        self.experiments = Experiments.from_data(snapshot["experiments"], space, constraints)
        self._seed, self._unsaved = snapshot["seed"], 0
        self._restart()
        try:
            self._proposer.restore(snapshot["search"])
        except (KeyError, TypeError, ValueError):
            return False
        return True

    def _ask_again(self, event: Data, is_led: bool) -> bool:
        """Returns whether the search has proposed the same points once more."""
        rows = np.array(event["rows"])
        for wanted, row in zip(range(len(rows), 0, -1), rows, strict=True):
            try:
                is_led = is_led and np.array_equal(
                    self._proposer.propose(wanted, event["max_evals"]), row
                )
            except NoFeasiblePoint:
                is_led = False
            self.experiments.add_pending(row)
        self._unsaved += len(rows)
        return is_led
