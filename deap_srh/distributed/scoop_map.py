"""`ScoopMap`: an ordered map over SCOOP's workers that outlives their faults."""

from __future__ import annotations

import pickle
import sys
import threading
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from .. import checks

if TYPE_CHECKING:
    from .chunks import Reply
    from .roster import Attempt, Roster

_CHUNK_SECONDS = 0.05  # long beside the cost of a message, short enough to even out the load
_INLINE_BYTES = 8192  # a function smaller than this travels with each chunk
_GRACE = 2.0  # seconds past its time limits after which a chunk's worker counts as stuck


class WorkerTraceback(Exception):
    """Shown above a worker's exception, as its cause."""


def under_scoop() -> bool:
    """Whether this process belongs to a SCOOP pool, found out without importing SCOOP."""
    return bool(getattr(sys.modules.get("scoop"), "IS_RUNNING", False))


@cache
def _roster() -> Roster:
    from .roster import Roster

    return Roster()


class ScoopMap:
    """A `map` for `toolbox.register("map", ...)` and `workers=`.

    Start the script with `deap-srh launch -n N script.py`, or with `python -m scoop -n N+1`: the
    process that runs the script watches the others and evaluates nothing. Started any other way,
    it maps serially and warns once.

    Args:
        timeout: The most seconds for one evaluation. By default there is no limit.
        retries: How often a chunk is sent again after it timed out or its worker died.

    Examples:
        >>> from deap_srh.distributed import ScoopMap
        >>> ScoopMap()(lambda x: x * x, [1, 2, 3])
        [1, 4, 9]
    """

    def __init__(self, *, timeout: float | None = None, retries: int = 3) -> None:
        self.timeout = None if timeout is None else checks.positive("timeout", timeout)
        self.retries = checks.whole("retries", retries)
        # In one object, because toolbox.register copies attributes and they would go stale.
        self._learnt = _Learnt()

    @property
    def workers_answered(self) -> int:
        """How many different workers have returned results to this map."""
        return len(self._learnt.workers)

    def __call__(self, function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
        items = list(zip(*iterables, strict=False))
        if not items or not self._has_workers():
            return [function(*arguments) for arguments in items]
        from .packing import split

        workers, cost = _roster().size, self._learnt.seconds_per_item
        rounds = 4 if cost is None else round(cost * len(items) / workers / _CHUNK_SECONDS)
        finished = dict(self._run(function, split(items, workers * max(rounds, 1))))
        return [result for position in sorted(finished) for result in finished[position]]

    def unordered(
        self, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Each item's position and result, as soon as it is ready. For long tasks, such as runs."""
        if not items or not self._has_workers():
            yield from enumerate(map(function, items))
            return
        for position, (result,) in self._run(function, [[(item,)] for item in items]):
            yield position, result

    def _has_workers(self) -> bool:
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

    def _run(
        self, function: Callable[..., Any], parts: Sequence[Sequence[Any]]
    ) -> Iterator[tuple[int, list[Any]]]:
        from .chunks import Reply, apply
        from .packing import pack
        from .scoop_internals import Ticket

        roster, source = _roster(), _source(pack(function, "the function"))
        waiting = list(reversed(range(len(parts))))
        running: dict[Attempt, int] = {}
        failures: Counter[tuple[int, bool]] = Counter()
        spent = 0.0
        while waiting or running:
            # Enough to keep every worker fed, and little to throw away after an error.
            while waiting and len(running) < 2 * roster.size + 2:
                part = parts[position := waiting.pop()]
                allowance = self.timeout and self.timeout * len(part) + _GRACE
                ticket = Ticket(apply, source, pack(part, "an individual"), self.timeout)
                running[roster.send(ticket, allowance, failures[position, False])] = position
            roster.wait()
            for attempt in [each for each in running if each.ticket.done or each.loss]:
                position = running.pop(attempt)
                reply = attempt.ticket.result if attempt.ticket.done else Reply(str(attempt.loss))
                if reply.outcome == "done":
                    spent += reply.seconds
                    self._learnt.workers.add(attempt.ticket.worker)
                    yield position, pickle.loads(reply.data)
                    continue
                if reply.outcome == "unprepared":  # it joined while the function was being shared
                    roster.link.share(*roster.shared)
                # A chunk that never began is not to blame. Each dead worker can swallow one.
                began = reply.outcome not in ("unclaimed", "unprepared")
                failures[position, began] += 1
                limit = self.retries + (0 if began else roster.link.size)
                if reply.outcome == "raised" or failures[position, began] > limit:
                    raise self._error(reply, parts[position])
                waiting.append(position)
        self._learnt.seconds_per_item = spent / sum(map(len, parts))

    def _error(self, reply: Reply, part: Sequence[Any]) -> BaseException:
        suspects = part if reply.culprit is None else [part[reply.culprit]]
        shown = ", ".join(repr(each[0] if len(each) == 1 else each) for each in suspects)
        where = f"{'one of ' * (len(suspects) > 1)}{shown[:2000]}"
        tries = f"in each of {self.retries + 1} tries"
        if reply.outcome == "raised":
            error: BaseException = pickle.loads(reply.data)
            error.__cause__ = WorkerTraceback(f"while evaluating {where}\n\n{reply.traceback}")
            return error
        if reply.outcome in ("late", "stuck"):
            return TimeoutError(f"evaluating {where} passed timeout={self.timeout:g} s {tries}")
        if reply.outcome == "died":
            return RuntimeError(f"a worker died while evaluating {where}, {tries}")
        return RuntimeError(
            "no worker takes SCOOP's tasks any more. Under `python -m scoop`, the death of an "
            "idle worker crashes the broker: start the script with `deap-srh launch` instead"
        )


class _Learnt:
    """What a map has found out here. A copy sent to another process starts afresh."""

    def __init__(self) -> None:
        self.seconds_per_item: float | None = None
        self.workers: set[bytes | None] = set()
        self.warned = False

    def __reduce__(self) -> Any:
        return _Learnt, ()


def _source(function: bytes) -> bytes | str:
    """A small function itself. A large one is shared once, and again only if it has changed."""
    if len(function) <= _INLINE_BYTES:
        return function
    roster = _roster()
    if function != roster.shared[1]:
        roster.shared = (uuid.uuid4().hex, function)
        roster.link.share(*roster.shared)
    return roster.shared[0]
