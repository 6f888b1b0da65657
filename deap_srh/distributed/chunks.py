"""A SCOOP worker's side of `ScoopMap`.

It evaluates in a child process, as `workers=` does. So a crash or a hang costs only that child,
and the worker, which SCOOP could not replace, stays in the pool.
"""

import pickle
import time
from typing import Literal, NamedTuple

from ..protocols import UserValue
from .failures import Failure
from .local import LocalMap
from .packing import pack
from .pool import Terms
from .scoop_internals import constants_shared, leave_pool, shared_function

_WAIT_FOR_FUNCTION = 3.0  # seconds for a shared function to arrive, before the origin is asked


class Reply(NamedTuple):
    """A worker is unprepared if a shared function did not arrive."""

    status: Literal["done", "broken", "unprepared"]
    data: bytes = b""  # the outcomes in order, or the `Failure` that kept the chunk from running
    seconds: float = 0.0


class _Child:
    def __init__(self) -> None:
        self.pool = LocalMap(1, leave_pool)
        self.shared: tuple[str, bytes | None] = ("", None)
        self.constants = 0


_child = _Child()


def apply(source: bytes | str, chunk: bytes, terms: Terms) -> Reply:
    """`source` is the packed function, or the key under which the origin shared it."""
    if isinstance(source, str) and (_child.shared[0] != source or _child.shared[1] is None):
        _child.shared = source, shared_function(source, _WAIT_FOR_FUNCTION)
    if (function := _child.shared[1] if isinstance(source, str) else source) is None:
        return Reply("unprepared")
    if (constants := constants_shared()) != _child.constants:  # a child knows those of its start
        _child.constants = constants
        _child.pool.close()
    started = time.perf_counter()
    try:
        groups = _child.pool.outcomes(function, pickle.loads(chunk), terms)
        outcomes: dict[int, UserValue] = dict(pair for group in groups for pair in group)
        data = pack([outcomes[position] for position in sorted(outcomes)], "the result")
    except Exception as error:
        return Reply("broken", pack(Failure.of(error), "the error"))
    return Reply("done", data, time.perf_counter() - started)
