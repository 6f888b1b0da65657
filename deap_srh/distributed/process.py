"""A child process that ends with its parent, and takes the programs that it started along."""

import multiprocessing
import os
import signal
from multiprocessing.process import BaseProcess
from multiprocessing.util import Finalize

from ..protocols import UserFunction
from .packing import pack_creator_classes
from .reaper import Reaper


def _forks() -> bool:
    method = multiprocessing.get_start_method(allow_none=True)
    return (method or multiprocessing.get_all_start_methods()[0]) == "fork"


def classes_for_child() -> list[bytes]:
    """The `creator` classes that a child would otherwise lack."""
    return [] if _forks() else pack_creator_classes()


class ChildProcess:
    def __init__(self, target: UserFunction, *args: object) -> None:
        if _forks():
            context = multiprocessing.get_context("fork")
        else:  # unlike spawn, loky does not import the script again: no main guard is needed
            from loky.backend import get_context

            context = get_context("loky")
        self._process = context.Process(target=target, args=args)
        self._process.start()
        reaper = Reaper() if os.name == "posix" else None
        if reaper and self._process.pid:
            reaper.watch(self._process.pid)
        # With a priority it also runs at exit, before multiprocessing waits for its children.
        self._finalize = Finalize(self, _stop, (self._process, reaper), exitpriority=0)
        self.sentinel = self._process.sentinel

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def stop(self) -> str:
        """Kill it if it lives, and say how it ended."""
        self._finalize()
        status = self._process.exitcode or 0
        if status >= 0:
            return f"exit status {status}"
        return f"signal {-status}, {signal.strsignal(-status)}"


def _stop(process: BaseProcess, reaper: Reaper | None) -> None:
    if reaper:
        reaper.close()
    if process.is_alive():
        process.terminate()
    process.join()
