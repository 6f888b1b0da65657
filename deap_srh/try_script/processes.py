"""Runs each job in a fresh process, since a script may change anything in its own."""

import contextlib
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait
from pathlib import Path

from ..distributed.cores import thread_limits, usable_cores
from .run import Job, Outcome, play

_POLL = 1.0  # seconds; a dead run's own workers can hold its pipe open
# Imported once, for all runs.
_SHARED = [play.__module__, "matplotlib", "scipy.cluster.hierarchy", "scipy.optimize"]

# Not a plain fork: NumPy is loaded here already, and would keep its threads.
if sys.platform == "win32":
    _context = multiprocessing.get_context("spawn")
else:
    _context = multiprocessing.get_context("forkserver")


def _serve(job: Job, scratch: Path, pipe: Connection) -> None:
    if sys.platform != "win32":
        os.setsid()  # its own pool can then be ended with it
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    home = os.getpid()
    outcome = play(job, scratch)
    if os.getpid() == home:
        pipe.send(outcome)


class _Child:
    def __init__(self, job: Job) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="deap-srh-", ignore_cleanup_errors=True)
        self.pipe, theirs = _context.Pipe(duplex=False)
        arguments = job, Path(self._scratch.name).resolve(), theirs
        self.process = _context.Process(target=_serve, args=arguments)
        self.process.start()
        self.started = time.perf_counter()  # by now the fork server, which starts once, is up
        self._most_seconds = job.most_seconds
        theirs.close()

    def is_overdue(self) -> bool:
        return time.perf_counter() - self.started > self._most_seconds

    def outcome(self) -> Outcome:
        with contextlib.suppress(EOFError):
            if self.pipe.poll():
                outcome: Outcome = self.pipe.recv()
                return outcome
        if self.is_overdue():
            return Outcome(error=f"stopped: it had not ended after {self._most_seconds:,.0f} s")
        self.process.join(_POLL)
        return Outcome(error=f"its process ended with status {self.process.exitcode}")

    def close(self) -> None:
        if sys.platform != "win32" and self.process.pid:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.pipe.close()
        self._scratch.cleanup()


def as_finished(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, Outcome], None, None]:
    # One thread each: the runs fill the cores, and spinning threads slow them many times over.
    os.environ.update(thread_limits(usable_cores()))
    _context.set_forkserver_preload(_SHARED)
    waiting = [*enumerate(jobs)][::-1]
    running: dict[int, _Child] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                position, job = waiting.pop()
                running[position] = _Child(job)
            wait([child.pipe for child in running.values()], _POLL)
            for position, child in [*running.items()]:
                if child.pipe.poll() or not child.process.is_alive() or child.is_overdue():
                    outcome = child.outcome()
                    running.pop(position).close()
                    outcome.process_seconds = time.perf_counter() - child.started
                    yield position, outcome
    finally:
        for child in running.values():
            child.close()
