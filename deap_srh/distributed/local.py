"""A map over local processes, for `workers=N`.

It has a pipe to each process, and no queue or thread. An executor, loky's included, cannot end one
task or tell which task killed a worker, and gives up all of its workers when one dies.
"""

import contextlib
from collections import deque
from collections.abc import Iterator
from multiprocessing import Pipe

from .. import checks
from ..protocols import Map
from .batch import Readable, Supply, Worker
from .cores import thread_limits, usable_cores
from .pool import Pool
from .process import ChildProcess, classes_for_child
from .worker import serve

MAX_PROCESSES = 512  # on one host; more is a slip of the keyboard


class _LocalWorker(Worker):
    def __init__(self, limits: dict[str, str]) -> None:
        ours, theirs = Pipe()
        super().__init__(ours)
        with theirs:
            self._process = ChildProcess(serve, theirs, limits, classes_for_child())

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def stop(self) -> str:
        with self.pipe:
            return self._process.stop()


class _LocalWorkers:
    """Processes start when there is work for them, and so a lost one is replaced."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.idle: deque[Worker] = deque()
        self._limits = thread_limits(size) if size > 1 else {}

    def another(self, busy: int) -> Worker | None:
        return _LocalWorker(self._limits) if busy < self.size else None

    def newcomers(self) -> list[Readable]:
        return []


class LocalMap(Pool):
    def __init__(self, processes: int) -> None:
        super().__init__()
        self._workers = _LocalWorkers(processes)

    def _supply(self) -> Supply:
        return self._workers

    def close(self) -> None:
        while self._workers.idle:
            self._workers.idle.pop().stop()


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
