"""What local and SCOOP workers have in common: how work is divided, and what comes back."""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple, TypeAlias

from ..protocols import UserFunction, UserValue
from .failures import Failure

Call: TypeAlias = tuple[int | None, tuple[UserValue, ...]]  # a seed for the streams, and arguments
# Results or `Failure`s, each with its call's position. Those of one list came at the same time.
Outcomes: TypeAlias = Generator[list[tuple[int, UserValue]], None, None]

RETRIES = 3  # a worker that dies on one point four times has not died by chance
_LONGEST_CHUNK = 0.05  # seconds: long beside the cost of a message, and little to lose


class Terms(NamedTuple):
    """How a batch is to be evaluated."""

    timeout: float | None = None
    retries: int = RETRIES  # after a worker's death
    late_retries: int = 0  # after a timeout
    one_by_one: bool = False  # whether each result is wanted as soon as it is there


class Pace:
    """Sizes chunks from the measured cost. A copy sent to another process starts afresh."""

    def __init__(self, shortest_chunk: float) -> None:
        self._shortest = shortest_chunk  # seconds of work below which a message does not pay
        self._seconds = self._calls = 0.0

    def note(self, seconds: float, calls: int) -> None:
        # Each earlier chunk counts for half, so that the cost may change during a run.
        self._seconds, self._calls = self._seconds / 2 + seconds, self._calls / 2 + calls

    @property
    def seconds_per_call(self) -> float:
        return self._seconds / (self._calls or 1)

    def take(self, waiting: deque[int], total: int, workers: int) -> list[int]:
        """Chunks shrink towards the end of a batch, so that the workers finish together."""
        size = 1
        if self._seconds:
            rate = self._calls / self._seconds
            least = min(int(self._shortest * rate), math.ceil(total / workers))
            size = max(1, least, min(len(waiting) // (2 * workers), int(_LONGEST_CHUNK * rate)))
        return [waiting.popleft() for _ in range(min(size, len(waiting)))]

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return Pace, (self._shortest,)


class Pool:
    """An ordered map over workers that outlives their faults."""

    timeout: float | None = None
    retries = RETRIES

    @property
    def size(self) -> int:
        """How many workers there are."""
        raise NotImplementedError

    @property
    def pace(self) -> Pace:
        raise NotImplementedError

    def has_workers(self) -> bool:
        return True

    def outcomes(self, function: bytes, calls: Sequence[Call], terms: Terms) -> Outcomes:
        """As they arrive. `function` comes from `pack_function`."""
        raise NotImplementedError

    def terms(self, timeout: float | None = None, one_by_one: bool = False) -> Terms:
        """A run's `timeout` is final, and the map's own is followed by further tries."""
        late_retries = self.retries if timeout is None else 0
        return Terms(timeout or self.timeout, self.retries, late_retries, one_by_one)

    def __call__(self, function: UserFunction, *iterables: Iterable[UserValue]) -> list[UserValue]:
        items = list(zip(*iterables, strict=False))
        if not items or not self.has_workers():
            return [function(*arguments) for arguments in items]
        results = {}
        with closing(self._unseeded(function, items, self.terms())) as outcomes:
            for position, result in (pair for group in outcomes for pair in group):
                if isinstance(result, Failure):
                    item = items[position]
                    raise result.exception(item[0] if len(item) == 1 else item)
                results[position] = result
        return [results[position] for position in range(len(items))]

    def unordered(
        self, function: UserFunction, items: Sequence[UserValue]
    ) -> Iterator[tuple[int, UserValue]]:
        """Each item's position and result, as soon as it is ready. For long tasks, such as runs.

        An item that keeps killing its worker, or timing out, gives an exception as its result.
        """
        if not items or not self.has_workers():
            yield from enumerate(map(function, items))
            return
        terms = self.terms(one_by_one=True)
        with closing(self._unseeded(function, [(each,) for each in items], terms)) as outcomes:
            for position, result in (pair for group in outcomes for pair in group):
                if not isinstance(result, Failure):
                    yield position, result
                elif result.kind == "raised":
                    raise result.exception(items[position])
                else:
                    kind = TimeoutError if result.kind == "timeout" else ChildProcessError
                    yield position, kind(result.message)

    def _unseeded(
        self, function: UserFunction, items: list[tuple[UserValue, ...]], terms: Terms
    ) -> Outcomes:
        from .packing import pack_function

        return self.outcomes(pack_function(function), [(None, each) for each in items], terms)
