"""The parent's handle on one worker process."""

import math
import multiprocessing
import os
import pickle
import signal
from collections import deque
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from multiprocessing.util import Finalize

from .packing import pack_creator_classes
from .reaper import Reaper
from .worker import serve


class WorkerProcess:
    def __init__(self, limits: dict[str, str], prepare: Callable[[], None] | None) -> None:
        method = multiprocessing.get_start_method(allow_none=True)
        if (method or multiprocessing.get_all_start_methods()[0]) == "fork":
            context, classes = multiprocessing.get_context("fork"), []
        else:  # unlike spawn, loky does not import the script again: no main guard is needed
            from loky.backend import get_context

            context, classes, prepare = get_context("loky"), pack_creator_classes(), None
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=serve, args=(theirs, limits, classes, prepare))
        self._process.start()
        theirs.close()
        reaper = Reaper() if os.name == "posix" else None
        if reaper and self._process.pid:
            reaper.watch(self._process.pid)
        # With a priority it also runs at exit, before multiprocessing waits for its children.
        self.stop = Finalize(self, _stop, (self._process, self.pipe, reaper), exitpriority=0)
        self._function = b""
        self.pending: deque[int] = deque()  # the positions of the calls that it has yet to answer
        self.one_by_one = False
        self.deadline = math.inf

    def send(self, function: bytes, chunk: bytes, one_by_one: bool) -> None:
        """The function goes along only if it has changed."""
        source = None if function == self._function else function
        self._function, self.one_by_one, self.deadline = function, one_by_one, math.inf
        self.pipe.send_bytes(pickle.dumps((source, chunk, one_by_one)))

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def ending(self) -> str:
        """How the process ended, once it is stopped."""
        status = self._process.exitcode or 0
        if status >= 0:
            return f"exit status {status}"
        return f"signal {-status}, {signal.strsignal(-status)}"


def _stop(process: BaseProcess, pipe: Connection, reaper: Reaper | None) -> None:
    if reaper:
        reaper.close()
    if process.is_alive():
        process.terminate()
    process.join()
    pipe.close()
