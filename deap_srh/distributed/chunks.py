"""A worker's side of `ScoopMap`: apply a function to a chunk, and always send a reply."""

import os
import pickle
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from .packing import pack
from .scoop_internals import shared_function

_WAIT_FOR_FUNCTION = 3.0


class Reply(NamedTuple):
    """`outcome` is "done", "raised", "late" or "unprepared" (a shared function did not arrive)."""

    outcome: str
    data: bytes = b""  # the results, or the exception
    seconds: float = 0.0
    culprit: int | None = None  # which item of the chunk raised or was late
    traceback: str = ""


class _Late(BaseException):
    pass


class _Unprepared(Exception):
    pass


@lru_cache(maxsize=1)
def _function(source: bytes | str) -> Any:
    """From the function's own bytes, or from the key under which the origin shared them."""
    packed = source if isinstance(source, bytes) else shared_function(source, _WAIT_FOR_FUNCTION)
    if packed is None:
        raise _Unprepared
    return pickle.loads(packed)


def _raise_late(number: int, frame: Any) -> None:
    raise _Late


@contextmanager
def _time_limit(seconds: float | None) -> Iterator[None]:
    if seconds is None or os.name != "posix":
        yield
        return
    previous = signal.signal(signal.SIGALRM, _raise_late)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def apply(source: bytes | str, chunk: bytes, timeout: float | None) -> Reply:
    results: list[Any] = []
    culprit = None
    try:
        function, items = _function(source), pickle.loads(chunk)
        started = time.perf_counter()
        for arguments in items:
            culprit = len(results)
            with _time_limit(timeout):
                results.append(function(*arguments))
        culprit = None
        return Reply("done", pack(results, "the result"), time.perf_counter() - started)
    except _Unprepared:
        return Reply("unprepared")
    except _Late:
        return Reply("late", culprit=culprit)
    except (Exception, SystemExit) as error:
        return Reply("raised", _portable(error), 0, culprit, traceback.format_exc())
    finally:
        sys.stdout.flush()  # a worker ends by being killed


def _portable(error: BaseException) -> bytes:
    """The exception itself if it survives the trip, or else its text."""
    try:
        data = pack(error, "the exception")
        if isinstance(pickle.loads(data), Exception):
            return data
    except Exception:
        pass
    return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
