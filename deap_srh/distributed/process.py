"""A child process that ends with its parent, and takes the programs that it started along."""

import multiprocessing
import os
import secrets
import signal
import sys
import time
from multiprocessing.process import BaseProcess
from multiprocessing.util import Finalize

from ..protocols import UserFunction
from . import programs
from .forking import forks_by_default, own_exit_handlers, prepare_to_fork, renew_pools
from .packing import pack_creator_classes
from .reaper import Reaper
from .signals import restore_handlers, signals_deferred


def classes_for_child() -> list[bytes]:
    """The `creator` classes that a child would otherwise lack."""
    return [] if forks_by_default() else pack_creator_classes()


class ChildProcess:
    """It is forked where that is Python's start method, unless a `fresh` interpreter is wanted."""

    def __init__(self, target: UserFunction, *args: object, fresh: bool = False) -> None:
        pools: list[object] | None  # those that a forked child inherits
        if forks_by_default() and not fresh:
            context, pools = multiprocessing.get_context("fork"), prepare_to_fork()
        else:  # unlike spawn, loky does not import the script again: no main guard is needed
            from loky.backend import get_context

            context, pools = get_context("loky"), None
        # The name of an environment variable, which every program that the child starts inherits.
        self._mark, self._started = f"DEAP_SRH_WORKER_{secrets.token_hex(8).upper()}", time.time()
        sweep = [sys.executable, programs.__file__, self._mark, str(self._started)]
        self._process = context.Process(target=_begin, args=(self._mark, pools, target, args))
        reapers: list[Reaper] = []
        # With a priority it also runs at exit, before multiprocessing waits for its children.
        self._finalize = Finalize(self, _stop, (self._process, reapers), exitpriority=0)
        try:
            with signals_deferred():
                self._process.start()
                if os.name == "posix" and self._process.pid:
                    reapers.append(Reaper(last_resort=sweep))
                    reapers[0].watch(self._process.pid)
        except BaseException:
            self._finalize()
            raise
        self.sentinel = self._process.sentinel

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def wait(self, seconds: float) -> None:
        """Until it has ended by itself, or the time has passed."""
        self._process.join(max(seconds, 0))

    def stop(self, was_working: bool = True) -> str:
        """Kill it and its process group, and say how it ended.

        If it `was_working`, look for its programs in other groups too, which takes longer.
        """
        with signals_deferred():
            if was_working and self._finalize.still_active():
                worker = self._process.pid if self.is_alive() else None
                programs.end_programs(self._mark, self._started, worker)
            self._finalize()
        status = self._process.exitcode or 0
        if status >= 0:
            return f"exit status {status}"
        return f"signal {-status}, {signal.strsignal(-status)}"


def _begin(
    mark: str, pools: list[object] | None, target: UserFunction, args: tuple[object, ...]
) -> None:
    if os.name == "posix":
        os.setsid()  # so that Ctrl-C does not reach it, and its programs can be ended with it
    restore_handlers()
    if os.name != "posix":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.environ[mark] = "1"
    renew_pools(pools or [])
    with own_exit_handlers(is_forked=pools is not None):
        target(*args)


def _stop(process: BaseProcess, reapers: list[Reaper]) -> None:
    if process.pid is None:  # it could not be started
        return
    for reaper in reapers:
        reaper.close()
    if process.is_alive():
        if os.name == "posix":
            os.kill(process.pid, signal.SIGKILL)  # it may not have set its handlers yet
        else:
            process.terminate()
    process.join()
