"""`ScoopMap`: an ordered map over SCOOP's workers that outlives their faults."""

from __future__ import annotations

import pickle
import sys
import threading
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from .. import checks
from ..protocols import UserValue
from .failures import Failure
from .packing import pack
from .pool import RETRIES, Call, Outcomes, Pace, Pool, Terms

if TYPE_CHECKING:
    from .monitor import Attempt, Monitor

_SHORTEST_CHUNK = 0.02  # seconds: some twenty times what a task and its reply cost
_INLINE_BYTES = 8192  # a function smaller than this travels with each chunk
# Seconds past its time limits after which a chunk's worker counts as stuck. The worker keeps those
# limits itself, and may first have to start a process and load the function.
_GRACE = 60.0
_NO_TAKERS = (
    "no worker takes SCOOP's tasks any more. Under `python -m scoop`, the death of an "
    "idle worker crashes the broker: start the script with `deap-srh launch` instead"
)


def under_scoop() -> bool:
    """Whether this process belongs to a SCOOP pool, found out without importing SCOOP."""
    return bool(getattr(sys.modules.get("scoop"), "IS_RUNNING", False))


@cache
def _monitor() -> Monitor:
    from .monitor import Monitor

    return Monitor()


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
        self.timeout = None if timeout is None else checks.positive("timeout", timeout)
        self.retries = checks.whole("retries", retries)
        # In one object, because toolbox.register copies attributes and they would go stale.
        self._learnt = _Learnt()

    @property
    def workers_answered(self) -> int:
        """How many different workers have returned results to this map."""
        return len(self._learnt.workers)

    @property
    def size(self) -> int:
        """How many workers are thought to be alive."""
        return _monitor().size if self.has_workers() else 1

    @property
    def pace(self) -> Pace:
        return self._learnt.pace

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

    def outcomes(self, function: bytes, calls: Sequence[Call], terms: Terms) -> Outcomes:
        from .chunks import apply
        from .scoop_internals import Ticket

        monitor, source, pace = _monitor(), _source(function), self.pace
        waiting = deque(range(len(calls)))
        running: dict[Attempt, list[int]] = {}
        losses: Counter[tuple[int, bool]] = Counter()
        while waiting or running:
            # Enough to keep every worker fed, and little to throw away after an error.
            while waiting and len(running) < 2 * monitor.size:
                alone = terms.one_by_one or losses[waiting[0], True]
                part = (
                    [waiting.popleft()] if alone else pace.take(waiting, len(calls), monitor.size)
                )
                tries = len(part) * (terms.retries + terms.late_retries + 1)
                allowance = terms.timeout and terms.timeout * tries + _GRACE
                chunk = pack([calls[position] for position in part], "an individual")
                ticket = Ticket(apply, source, chunk, terms)
                running[monitor.send(ticket, allowance, losses[part[0], False])] = part
            monitor.wait()
            arrived: list[tuple[int, UserValue]] = []
            for attempt in [each for each in running if each.ticket.done or each.loss]:
                part = running.pop(attempt)
                if (outcomes := self._read(attempt, len(part))) is not None:
                    arrived += zip(part, outcomes, strict=True)
                    continue
                # A chunk that never began is not to blame. Each dead worker can swallow one.
                began = not attempt.ticket.done and attempt.loss != "unclaimed"
                losses.update((position, began) for position in part)
                if not began and losses[part[0], False] > terms.retries + monitor.link.size:
                    raise RuntimeError(_NO_TAKERS)
                if began and len(part) == 1 and losses[part[0], True] > terms.retries:
                    arrived.append(
                        (part[0], Failure("died", "each SCOOP worker that took it was lost"))
                    )
                else:
                    waiting.extendleft(reversed(part))
            if arrived:
                yield arrived

    def _read(self, attempt: Attempt, count: int) -> list[UserValue] | None:
        """A chunk's outcomes, or None if it must be sent again."""
        if not attempt.ticket.done:
            return None
        reply = attempt.ticket.result
        if reply.status == "unprepared":  # it joined while the function was being shared
            _monitor().link.share(*_monitor().shared)
            return None
        if reply.status == "broken":
            raise pickle.loads(reply.data).exception("a chunk")
        self.pace.note(reply.seconds, count)
        self._learnt.workers.add(attempt.ticket.worker)
        return list(pickle.loads(reply.data))


class _Learnt:
    """What a map has found out here. A copy sent to another process starts afresh."""

    def __init__(self) -> None:
        self.pace = Pace(_SHORTEST_CHUNK)
        self.workers: set[bytes | None] = set()
        self.warned = False

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Learnt, ()


def _source(function: bytes) -> bytes | str:
    """A small function itself. A large one is shared once, and again only if it has changed."""
    if len(function) <= _INLINE_BYTES:
        return function
    monitor = _monitor()
    if function != monitor.shared[1]:
        monitor.shared = (uuid.uuid4().hex, function)
        monitor.link.share(*monitor.shared)
    return monitor.shared[0]
