"""Puts off signals while a process is being started or stopped.

A handler that raised halfway would leave a process that nobody knows of. Inside Python's fork
hooks its exception would even be dropped, and the script would ignore the signal.
"""

import contextlib
import signal
import threading
from collections.abc import Iterator

from ..protocols import UserFunction

_handlers: dict[int, UserFunction] = {}  # the script's own, while they are set aside


@contextlib.contextmanager
def signals_deferred() -> Iterator[None]:
    """Python's handlers run after the block. A signal mask would not do: it covers one thread."""
    if _handlers or threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    try:
        for number in signal.valid_signals():
            if callable(handler := signal.getsignal(number)):
                _handlers[number] = handler
                signal.signal(number, lambda number, frame: arrived.append(number))
        yield
    finally:
        restore_handlers()
        for each in dict.fromkeys(arrived):
            signal.raise_signal(each)


def restore_handlers() -> None:
    """A child that was forked inside the block calls this, because it never leaves the block."""
    while _handlers:
        signal.signal(*_handlers.popitem())
