"""A map over local processes, for `workers=N`.

It has a pipe to each process, and no queue or thread. An executor, loky's included, cannot end one
task or tell which task killed a worker, and gives up all of its workers when one dies.
"""

import contextlib
import time
from collections import deque
from collections.abc import Iterator
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.util import register_after_fork
from weakref import WeakSet

from .. import checks
from ..protocols import Map, UserFunction
from .batch import Readable, Supply, Worker
from .cores import limit_threads, thread_limits, usable_cores
from .forking import forks_by_default, has_other_pools
from .libraries import users_modules
from .packing import load_creator_classes, pack_creator_classes
from .parcel import Parcel
from .pool import Pool
from .process import ChildProcess, classes_for_child
from .signals import signals_deferred
from .variables import pack_variables, set_variables
from .worker import serve

MAX_PROCESSES = 512  # on one host; more is a slip of the keyboard
_FAREWELL = 1.0  # seconds for idle workers to tidy up and end, before they are killed


class _LocalWorker(Worker):
    def __init__(self, target: UserFunction, *args: object, fresh: bool = False) -> None:
        ours, theirs = Pipe()
        super().__init__(ours)
        # If a child kept a copy of our end, it would not notice that this process had been killed.
        register_after_fork(ours, type(ours).close)
        with theirs:
            self.process = ChildProcess(target, theirs, *args, fresh=fresh)

    def is_alive(self) -> bool:
        return self.process.is_alive()

    def stop(self) -> str:
        with self.pipe:
            return self.process.stop(was_working=bool(self.pending))


def _serve_with_variables(pipe: Connection, limits: dict[str, str], classes: list[bytes]) -> None:
    """In a fresh interpreter that stands in for a forked child. If it cannot, it ends."""
    limit_threads(limits)
    load_creator_classes(classes)
    try:
        set_variables(pipe.recv_bytes())
        pipe.send_bytes(b"ready")
    except Exception:
        return
    serve(pipe, {}, classes)


class _LocalWorkers:
    """Processes start when there is work for them, and so a lost one is replaced."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.idle: deque[Worker] = deque()
        self.started: WeakSet[_LocalWorker] = WeakSet()
        self._limits = thread_limits(size) if size > 1 else {}
        users_modules()  # each forked worker needs them, and would find them out again
        self._must_fork = False  # whether a fresh interpreter has failed to stand in

    def another(self, busy: int, function: Parcel) -> Worker | None:
        if busy >= self.size:
            return None
        if not forks_by_default():
            return self._start(serve, classes_for_child())
        if not self._must_fork and has_other_pools():
            if worker := self._fresh_worker():
                return worker
            self._must_fork = True
        worker = self._start(serve, [], function.pieces)  # it shares their memory with us
        worker.pieces = set(function.pieces)
        return worker

    def _start(self, target: UserFunction, *args: object, fresh: bool = False) -> Worker:
        worker = _LocalWorker(target, self._limits, *args, fresh=fresh)
        self.started.add(worker)
        return worker

    def _fresh_worker(self) -> Worker | None:
        """None if it cannot be given all that a forked one has of the user's modules."""
        if (variables := pack_variables()) is None:
            return None
        worker = self._start(_serve_with_variables, pack_creator_classes(), fresh=True)
        try:
            worker.pipe.send_bytes(variables)
            worker.pipe.recv_bytes()
        except (EOFError, OSError):
            worker.stop()
            return None
        return worker

    def newcomers(self) -> list[Readable]:
        return []


class LocalMap(Pool):
    def __init__(self, processes: int) -> None:
        super().__init__()
        self._workers = _LocalWorkers(processes)

    def _supply(self) -> Supply:
        return self._workers

    def close(self) -> None:
        workers = list(self._workers.started)  # an interrupt may have left some that are not idle
        with signals_deferred():
            for worker in self._workers.idle:
                worker.pipe.close()
            deadline = time.monotonic() + _FAREWELL
            for worker in workers:
                if worker in self._workers.idle:
                    worker.process.wait(deadline - time.monotonic())
                worker.stop()
            self._workers.idle.clear()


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
