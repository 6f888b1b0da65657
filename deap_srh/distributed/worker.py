"""The process that evaluates. It takes chunks of calls from a pipe, and answers each call."""

import contextlib
import gc
import os
import pickle
import secrets
import signal
import sys
import time
from multiprocessing.connection import Connection
from typing import TypeAlias

from ..protocols import UserFunction, UserValue
from .cores import limit_threads
from .failures import Failure
from .packing import pack
from .streams import Named, set_streams, users_generators

Call: TypeAlias = tuple[int | None, tuple[UserValue, ...]]  # a seed for the streams, and arguments
_NUMBERS = frozenset({float, int})


def serve(pipe: Connection, limits: dict[str, str], classes: list[bytes]) -> None:
    """A request is a new function or None, the calls, and whether to answer one by one.

    An answer is a list of outcomes with the seconds that each took; an empty one says that the
    first call begins. A lone `Failure` says that the request could not be read.
    """
    if os.name == "posix":
        os.setsid()  # so that the programs that an objective starts can be ended with it
    else:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with contextlib.suppress(AttributeError, OSError):  # Linux only
        # A worker that is woken would else take the core on which the rest is being handed out.
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    gc.freeze()  # a collection would copy every page that is shared with the parent
    limit_threads(limits)
    set_streams(secrets.randbits(64))
    for packed in classes:
        with contextlib.suppress(Exception):  # it is reported if the objective needs the class
            pickle.loads(packed)
    with contextlib.suppress(EOFError, OSError):  # the parent has gone
        _answer_requests(pipe)


def _answer_requests(pipe: Connection) -> None:
    while True:
        source, chunk, one_by_one = pickle.loads(pipe.recv_bytes())
        try:
            if source is not None:
                function, held = pickle.loads(source)
                generators = users_generators(held)
            calls = pickle.loads(chunk)
        except Exception as error:
            pipe.send((Failure.of(error), []))
            continue
        if one_by_one:
            pipe.send(([], []))
        for part in [[call] for call in calls] if one_by_one else [calls]:
            outcomes, seconds = [], []
            for call in part:
                started = time.perf_counter()
                outcomes.append(_outcome(function, call, generators))
                seconds.append(time.perf_counter() - started)
            _flush()
            pipe.send_bytes(_answer(outcomes, seconds))


def _answer(outcomes: list[object], seconds: list[float]) -> bytes:
    if all(type(each) is tuple and _NUMBERS.issuperset(map(type, each)) for each in outcomes):
        return pickle.dumps((outcomes, seconds))  # the usual result needs no pickler of ours
    try:
        return pack((outcomes, seconds), "the result")
    except TypeError:
        return pack(([*map(_sendable, outcomes)], seconds), "the result")


def _outcome(function: UserFunction, call: Call, generators: Named) -> object:
    seed, arguments = call
    try:
        if seed is not None:
            set_streams(seed, generators)
        return function(*arguments)
    except BaseException as error:
        return Failure.of(error)


def _sendable(outcome: object) -> object:
    try:
        pack(outcome, "the result")
    except TypeError as error:
        return Failure.of(error)
    return outcome


def _flush() -> None:
    """A worker ends by being killed."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
