"""A map over local processes, for `workers=N`.

It has a pipe to each process, and no queue or thread. An executor, loky's included, cannot end one
task or tell which task killed a worker, and gives up all of its workers when one dies.
"""

import contextlib
import math
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import wait

from .. import checks
from ..protocols import Map, UserValue
from .cores import thread_limits, usable_cores
from .failures import Failure, Kind
from .packing import pack
from .pool import Call, Outcomes, Pace, Pool, Terms
from .process import WorkerProcess

MAX_PROCESSES = 512  # on one host; more is a slip of the keyboard
_SHORTEST_CHUNK = 2e-3  # seconds: some twenty times what a request and its answer cost
_CHECK_EVERY = 1.0  # seconds; a dead worker's pipe stays open if it has forked children


class LocalMap(Pool):
    """Processes start when there is work for them, and a lost one is replaced."""

    def __init__(self, processes: int, prepare: Callable[[], None] | None = None) -> None:
        """`prepare` runs first in each forked process."""
        self._size, self._prepare = processes, prepare
        self._limits = thread_limits(processes) if processes > 1 else {}
        self._idle: list[WorkerProcess] = []
        self._pace = Pace(_SHORTEST_CHUNK)

    @property
    def size(self) -> int:
        return self._size

    @property
    def pace(self) -> Pace:
        return self._pace

    def outcomes(self, function: bytes, calls: Sequence[Call], terms: Terms) -> Outcomes:
        batch = _Batch(len(calls), terms)
        busy: list[WorkerProcess] = []
        arrived: list[tuple[int, UserValue]] = []
        try:
            while batch.waiting or busy:
                while batch.waiting and len(busy) < self._size:
                    busy.append(worker := self._free_worker())
                    self._assign(worker, function, calls, batch)
                if arrived:
                    yield arrived
                    arrived = []
                for worker, answered in _attend(busy):
                    arrived += self._take_in(worker, answered, batch)
                    if not worker.pending:
                        busy.remove(worker)
                        self._idle.append(worker)
                if arrived and terms.one_by_one:  # it is kept before more is put in flight
                    yield arrived
                    arrived = []
            if arrived:
                yield arrived
        finally:
            for worker in busy:  # nobody wants their results any more
                worker.stop()

    def _free_worker(self) -> WorkerProcess:
        while self._idle:
            if (worker := self._idle.pop()).is_alive():
                return worker
            worker.stop()
        return WorkerProcess(self._limits, self._prepare)

    def _assign(
        self, worker: WorkerProcess, function: bytes, calls: Sequence[Call], batch: "_Batch"
    ) -> None:
        if batch.terms.one_by_one:
            worker.pending = deque([batch.waiting.popleft()])
        else:
            worker.pending = deque(self._pace.take(batch.waiting, len(calls), self._size))
        chunk = pack([calls[position] for position in worker.pending], "an individual")
        is_watched = batch.terms.timeout is not None or batch.has_losses
        with contextlib.suppress(ConnectionError):  # its death shows when its answer is due
            worker.send(function, chunk, is_watched)

    def _take_in(
        self, worker: WorkerProcess, answered: bool, batch: "_Batch"
    ) -> list[tuple[int, UserValue]]:
        try:
            data = worker.pipe.recv_bytes() if answered else None
        except (EOFError, OSError):
            data = None
        if data is None:
            is_late = not answered and worker.is_alive()
            worker.stop()
            return batch.lose(worker, "timeout" if is_late else "died")
        outcomes, seconds = pickle.loads(data)
        if isinstance(outcomes, Failure):
            raise unreadable(outcomes)
        if outcomes:
            self._pace.note(seconds, len(outcomes))
        worker.deadline = time.monotonic() + (batch.terms.timeout or math.inf)
        return [(worker.pending.popleft(), outcome) for outcome in outcomes]

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()


def unreadable(failure: Failure) -> TypeError:
    return TypeError(
        f"a worker cannot load the objective or its arguments ({failure.message}): "
        "what they use must be importable there, and must survive pickling"
    )


def _attend(busy: list[WorkerProcess]) -> list[tuple[WorkerProcess, bool]]:
    """Wait for the workers that have answered, and those that never will."""
    patience = min(min(each.deadline for each in busy) - time.monotonic(), _CHECK_EVERY)
    ready = wait([each.pipe for each in busy], max(patience, 0))
    now = time.monotonic()
    return [
        (each, each.pipe in ready)
        for each in busy
        if each.pipe in ready or now > each.deadline or not (ready or each.is_alive())
    ]


class _Batch:
    """The calls that wait for a worker, and how often each has cost one."""

    def __init__(self, count: int, terms: Terms) -> None:
        self.waiting, self.terms = deque(range(count)), terms
        self.has_losses = False
        self._tries: Counter[tuple[int, Kind]] = Counter()

    def lose(self, worker: WorkerProcess, kind: Kind) -> list[tuple[int, UserValue]]:
        """Put a stopped worker's calls back, but for one that has had all its tries."""
        pending, worker.pending, terms = worker.pending, deque(), self.terms
        self.has_losses, failed = True, []
        if worker.one_by_one or len(pending) == 1:  # else it is not known which call it was on
            self._tries[pending[0], kind] += 1
            tries = self._tries[pending[0], kind]
            if tries > (terms.retries if kind == "died" else terms.late_retries):
                what = worker.ending() if kind == "died" else f"passed timeout={terms.timeout:g} s"
                message = what + f" in each of {tries} tries" * (tries > 1)
                failed.append((pending.popleft(), Failure(kind, message)))
        self.waiting.extendleft(reversed(pending))
        return failed


def count_of(workers: object) -> int:
    """The number of processes that `workers=` asks for."""
    if hasattr(workers, "map"):
        raise TypeError("workers must be a number or a map function: pass pool.map, not the pool")
    if isinstance(workers, bool):
        raise TypeError(f"workers must be a number, not {workers}: -1 stands for all cores")
    return usable_cores() if workers == -1 else checks.whole("workers", workers, 1, MAX_PROCESSES)


@contextlib.contextmanager
def opened(workers: int | Map | None) -> Iterator[Map | None]:
    """The map that `workers=` stands for, or None to work in this process."""
    if workers is None or callable(workers):
        yield workers
        return
    with contextlib.closing(LocalMap(count_of(workers))) as mapper:
        yield mapper if mapper.size > 1 else None
