"""Ends the programs that a worker started, also those that have left its process group.

This file imports nothing from the package, because a `Reaper` runs it as a script.
"""

import contextlib
import sys
from collections.abc import Iterator

import psutil

_CLOCK_SLACK = 2.0  # seconds; the system gives start times only roughly


def end_programs(mark: str, started: float, worker: int | None = None) -> None:
    """Kill the worker's descendants, and whatever else has inherited the variable `mark`.

    The mark finds a program whose parent has gone. The family tree finds one that was given an
    environment of its own. `started` is the worker's start by `time.time()`.
    """
    found: set[psutil.Process] = set()
    try:
        # Each is suspended first, so that it cannot start another that would be missed.
        while new := set(_programs(mark, started, worker)) - found:
            found |= new
            for process in new:
                with contextlib.suppress(psutil.Error):
                    process.suspend()
    finally:
        for process in found:
            with contextlib.suppress(psutil.Error):
                process.kill()


def _programs(mark: str, started: float, worker: int | None) -> Iterator[psutil.Process]:
    roots: list[psutil.Process] = []
    children: dict[int, list[psutil.Process]] = {}
    for process in psutil.process_iter():  # it remembers start times, so a second look is quick
        with contextlib.suppress(psutil.Error, OSError):
            if process.pid == worker:
                roots.append(process)
            elif process.create_time() > started - _CLOCK_SLACK:
                children.setdefault(process.ppid(), []).append(process)
                if mark in process.environ():
                    roots.append(process)
    while roots:
        yield (process := roots.pop())
        roots += children.pop(process.pid, [])


if __name__ == "__main__":
    end_programs(sys.argv[1], float(sys.argv[2]))
