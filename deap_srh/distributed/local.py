"""A map over local processes, for `workers=N`."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from typing import Any

from .. import checks
from .packing import pack, split

MAX_PROCESSES = 512
_function: Any = None  # in a worker: what it applies


def _serve(function: bytes) -> None:
    global _function
    _function = pickle.loads(function)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _apply(items: bytes) -> list[Any]:
    return [_function(item) for item in pickle.loads(items)]


class LocalMap:
    """Sends its function to each process once. Lambdas and closures work."""

    def __init__(self, processes: int) -> None:
        self._processes = processes
        self._pool: ProcessPoolExecutor | None = None
        self._function: Any = None

    def _submit(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Future[list[Any]]:
        if self._pool is None or function is not self._function:
            self.close()
            packed = pack(function, "the objective")
            self._pool = ProcessPoolExecutor(
                self._processes, initializer=_serve, initargs=(packed,)
            )
            self._function = function
        return self._pool.submit(_apply, pack(items, "an argument of the objective"))

    def __call__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        futures = [self._submit(function, part) for part in split(items, 4 * self._processes)]
        return [result for future in futures for result in future.result()]

    def unordered(
        self, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Positions and results as they come. An item that kills its process yields the error."""
        waiting = deque(range(len(items)))
        running: dict[Future[list[Any]], int] = {}
        while waiting or running:
            try:
                while waiting and len(running) < 2 * self._processes:
                    running[self._submit(function, [items[waiting[0]]])] = waiting[0]
                    waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    (result,) = future.result()
                    yield running.pop(future), result
            except BrokenProcessPool:
                # One death fails everything in flight. Trying each alone finds the culprit.
                suspects, running = running.values(), {}
                self.close()
                for position in suspects:
                    try:
                        yield position, self._submit(function, [items[position]]).result()[0]
                    except BrokenProcessPool as error:
                        self.close()
                        yield position, error

    def close(self) -> None:
        if self._pool is not None:
            # shutdown alone would wait for evaluations whose results nobody wants any more.
            for process in list(self._pool._processes.values()):
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


@contextmanager
def opened(workers: int | Callable[..., Any] | None) -> Iterator[Callable[..., Any] | None]:
    """The map that `workers=` stands for, or None to work in this process."""
    if workers is None or callable(workers):
        yield workers
        return
    if hasattr(workers, "map"):
        raise TypeError("workers must be a number or a map function: pass pool.map, not the pool")
    count = checks.whole("workers", os.cpu_count() if workers == -1 else workers, 1, MAX_PROCESSES)
    with closing(LocalMap(count)) as mapper:
        yield mapper if count > 1 else None
