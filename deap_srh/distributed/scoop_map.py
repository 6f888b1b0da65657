"""`ScoopMap`: an ordered map over SCOOP's workers that outlives their faults."""

from __future__ import annotations

import sys
import threading
import warnings
from functools import cache
from typing import TYPE_CHECKING

from .. import checks
from .batch import Supply
from .pool import RETRIES, Pool

if TYPE_CHECKING:
    from .origin import ScoopWorkers


def under_scoop() -> bool:
    """Whether this process belongs to a SCOOP pool, found out without importing SCOOP."""
    return bool(getattr(sys.modules.get("scoop"), "IS_RUNNING", False))


@cache
def _workers() -> ScoopWorkers:
    from .origin import ScoopWorkers

    return ScoopWorkers()


class ScoopMap(Pool):
    """A `map` for `toolbox.register("map", ...)` and `workers=`.

    Start the script with `deap-srh launch -n N script.py`, or with `python -m scoop -n N+1`: the
    process that runs the script watches the others and evaluates nothing. Started any other way,
    it maps serially and warns once.

    Args:
        timeout: The most seconds for one evaluation. By default there is no limit.
        retries: How often an item is tried again after it passed that limit or its worker died.

    Examples:
        >>> from deap_srh.distributed import ScoopMap
        >>> ScoopMap()(lambda x: x * x, [1, 2, 3])
        [1, 4, 9]
    """

    def __init__(self, *, timeout: float | None = None, retries: int = RETRIES) -> None:
        timeout = None if timeout is None else checks.positive("timeout", timeout)
        super().__init__(timeout, checks.whole("retries", retries))

    @property
    def workers_answered(self) -> int:
        """How many different workers have returned results to this map."""
        return len(self._learnt.answered)

    def _supply(self) -> Supply:
        _workers().refresh()
        return _workers()

    def has_workers(self) -> bool:
        role = "alone"
        if under_scoop():
            from . import scoop_internals

            role = scoop_internals.role()
        if role == "importing":
            raise RuntimeError(
                "each SCOOP worker imports the script, and this one starts its run on import: "
                'put the run under `if __name__ == "__main__":`'
            )
        if role == "origin" and threading.current_thread() is not threading.main_thread():
            raise RuntimeError("SCOOP's sockets belong to the main thread: call ScoopMap there")
        if role == "alone" and not self._learnt.warned:
            self._learnt.warned = True
            warnings.warn(
                "ScoopMap has no SCOOP workers, so it runs serially: "
                "start the script with `deap-srh launch -n N script.py`",
                RuntimeWarning,
                stacklevel=3,
            )
        return role == "origin"
