"""Notices when the batches are too small for the pool."""

import math

from ... import checks

_FIRST_BATCHES = 16  # before these are through, the first population says more than the search
_LEAST_BUSY = 0.6  # two workers that get one point at a time must fall below it


class IdleNotice:
    """It goes by the sizes of the batches, and not by the clock."""

    def __init__(self) -> None:
        self.cure = "use a population of at least {workers}"
        self._batches = self._points = self._places = 0
        self._given = False

    def note(self, points: int, workers: int) -> None:
        self._batches += 1
        self._points += points
        self._places += math.ceil(points / workers) * workers
        busy = self._points / self._places
        if self._batches >= _FIRST_BATCHES and busy < _LEAST_BUSY and not self._given:
            self._given = True
            checks.warn(
                f"the {workers} workers stand idle {1 - busy:.0%} of the time, because too few "
                f"points are evaluated at once: {self.cure.format(workers=workers)}"
            )
