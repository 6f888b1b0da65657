"""The origin's knowledge of the pool: who is alive, who is busy, and which tasks are lost."""

import os
import select
import time
from dataclasses import dataclass

from .scoop_internals import Link, Ticket

WORKERS_PIPE = "DEAP_SRH_WORKERS_PIPE"  # names a pipe that closes when the last worker has exited
_CHECK_EVERY = 0.25  # seconds; a check sends a message to every worker
_UNREACHABLE_FOR = 1.5  # seconds without a connection after which a worker is dead
_UNCLAIMED_FOR = 1.0  # seconds for which a task may go unclaimed while a worker is idle
_BACKOFF, _MOST_BACKOFF = 1.5, 30  # how that time grows with each resending, and how far
_STARTUP = 120.0  # seconds for the first worker to import the script and answer
_STRAGGLERS = 10.0  # seconds for a worker that never answered, once all that did are dead


@dataclass(eq=False)
class Attempt:
    """One sending of a chunk. `loss` says why it is given up: "died", "stuck" or "unclaimed"."""

    ticket: Ticket
    allowance: float | None  # seconds that it may run
    sent: float
    patience: float
    claimed: float | None = None
    loss: str | None = None


class Monitor:
    """There is one per process, since every `ScoopMap` uses the same workers."""

    def __init__(self) -> None:
        self.link = Link()
        self.shared: tuple[str, bytes] = ("", b"")
        self._missing_since: dict[bytes, float | None] = {}  # of every worker that has answered
        self._dead: set[bytes] = set()
        self._open: list[Attempt] = []
        self._checked = self._all_busy = self._hopeful = time.monotonic()

    @property
    def size(self) -> int:
        """How many workers to expect."""
        return max(max(self.link.size, len(self._missing_since)) - len(self._dead), 1)

    def send(self, ticket: Ticket, allowance: float | None, resent: int) -> Attempt:
        now = time.monotonic()
        if now - self._checked > _UNREACHABLE_FOR:  # nobody watched since the last map
            self._hopeful = self._checked = now
            self._missing_since = dict.fromkeys(self._missing_since)
        # A chunk may only be slow to travel, so each resending waits longer.
        attempt = Attempt(
            ticket, allowance, now, _UNCLAIMED_FOR * min(_BACKOFF**resent, _MOST_BACKOFF)
        )
        self._open.append(attempt)
        return attempt

    def wait(self) -> None:
        """Take in replies for a moment, and mark the attempts that will get none."""
        self.link.receive(_CHECK_EVERY)
        now = time.monotonic()
        for attempt in self._open:
            worker = attempt.ticket.worker
            if worker and (attempt.claimed is None or attempt.ticket.done):
                attempt.claimed = attempt.claimed or now
                self._dead.discard(worker)
                self._missing_since[worker] = None
            if attempt.ticket.done:
                attempt.ticket.forget()
        self._open = [attempt for attempt in self._open if not attempt.ticket.done]
        if now - self._checked >= _CHECK_EVERY:
            self._check(now)

    def _check(self, now: float) -> None:
        self._checked = now
        for worker, since in self._missing_since.items():
            if self.link.connected(worker):
                self._missing_since[worker] = None
                self._dead.discard(worker)
            elif since is None:
                self._missing_since[worker] = now
            elif now - since > _UNREACHABLE_FOR:
                self._dead.add(worker)
        alive = self._missing_since.keys() - self._dead
        busy: dict[bytes | None, Attempt] = {
            attempt.ticket.worker: attempt for attempt in self._open
        }
        if not alive - busy.keys():
            self._all_busy = now
        for attempt in self._open:
            if attempt.claimed is None:
                # The broker hands a task to an idle worker at once, even to a dead one.
                idle_for = now - max(attempt.sent, self._all_busy)
                orphaned = self._dead and not alive and now - attempt.sent > _STRAGGLERS / 2
                if idle_for > attempt.patience or orphaned:
                    attempt.loss = "unclaimed"
            elif attempt.ticket.worker in self._dead:
                attempt.loss = "died"
            elif attempt.allowance is not None and now - attempt.claimed > attempt.allowance:
                attempt.loss = "stuck"
        if any(worker not in busy or busy[worker].loss != "stuck" for worker in alive):
            self._hopeful = now
        self._require_workers(now)

    def _require_workers(self, now: float) -> None:
        unheard = self.link.size > len(self._missing_since)
        patience = _STARTUP if not self._missing_since else _STRAGGLERS if unheard else 0
        pipe = os.environ.get(WORKERS_PIPE)
        if now - self._hopeful > patience or (pipe and select.select([int(pipe)], [], [], 0)[0]):
            raise RuntimeError(
                f"no SCOOP workers are left: of {self.link.size} started, "
                f"{len(self._missing_since)} ever answered, and those have died or hang. "
                "See their output above; with checkpoint=path, the run can be resumed"
            )
