"""When to save a run, and whether a file on disk is this run's to resume."""

import copy
import math
import signal
import sys
import threading
import time
from pathlib import Path
from types import TracebackType
from typing import Any

import numpy as np

from . import checkpoint_file
from .checkpoint_file import refusal
from .clone import fast_clone
from .snapshot import Snapshots
from .state import State

_INTERVAL = 10.0  # seconds between writes, by default
# A failure strikes mid-generation, so the last whole generation is kept in memory, as often as
# this share of the run's time (and a little to start with) pays for.
_TIME_SHARE = 0.003
_HEAD_START = 0.005


def _terminate(number: int, frame: Any) -> None:
    raise SystemExit(128 + number)


class Checkpoint:
    """Saves a run as it goes and, as a context manager, however it ends."""

    def __init__(
        self,
        path: Path,
        every: int | None,
        state: State,
        snapshots: Snapshots,
        settings: dict[str, str],
    ) -> None:
        self._path, self._every, self._state = path, every, state
        self._snapshots = snapshots
        self._content: dict[str, Any] = {"settings": settings, "whole": None}
        self._unwritten = False
        self._written = -math.inf
        self._affordable_from = time.monotonic() - _HEAD_START / _TIME_SHARE
        self._cheap = True
        self._nevals = 0
        self._handles_sigterm = False

    def __enter__(self) -> "Checkpoint":
        if self._can_handle_signals() and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            signal.signal(signal.SIGTERM, _terminate)
            self._handles_sigterm = True
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if self._unwritten:
                self._write()
        finally:
            if self._handles_sigterm and self._can_handle_signals():
                signal.signal(signal.SIGTERM, signal.SIG_DFL)

    @staticmethod
    def _can_handle_signals() -> bool:
        return threading.current_thread() is threading.main_thread()

    def resume(self, last_gen: float) -> dict[str, Any] | None:
        """Restore the run if the file exists, and return the file's content."""
        state, path = self._state, self._path
        saved = checkpoint_file.read(path) if path.exists() else None
        checkpoint_file.write(path, None)
        if saved is None:
            self._snapshots.take()  # what cannot be saved should fail before it costs anything
            return None
        ours, theirs = self._content["settings"], saved["settings"]
        for name in ours:
            if name != "objective" and theirs.get(name, ours[name]) != ours[name]:
                raise refusal(
                    path, f"it is another run's ({name} was {theirs[name]}, not {ours[name]})"
                )
        # A generation that the budget cut short is played again in full if there is more budget.
        budget = state.max_evals
        if saved["cut"] and saved["whole"] and budget > saved["cut_at"]:
            saved |= {"cut": None, "stop": None}
        try:
            content = self._snapshots.load(saved["cut"] or saved["whole"])
        except (AttributeError, ImportError, KeyError) as error:
            raise refusal(path, f"it needs a class that this script lacks ({error})") from error
        if content["gen"] > last_gen or content["nevals"] > budget:
            reached = f"generation {content['gen']} and {content['nevals']} evaluations"
            raise refusal(path, f"it is already at {reached}, past this run's limit")
        if theirs["objective"] != ours["objective"] and not self._scores_the_same(content["best"]):
            raise refusal(path, f"it is another run's (its objective was {theirs['objective']})")
        self._snapshots.restore(content)
        self._content = saved | {"settings": ours}
        self._nevals = state.nevals
        print(
            f"deap_srh: resuming from {path} at generation {state.gen}, "
            f"after {state.nevals} evaluations",
            file=sys.stderr,
        )
        return saved

    def _scores_the_same(self, best: Any) -> bool:
        """Tells a renamed objective from another one, at the price of one evaluation."""
        twin = fast_clone(best)
        del twin.fitness.values
        scratch = copy.copy(self._state.evaluator)
        scratch.halloffame = None
        scratch([twin])
        return bool(np.allclose(twin.fitness.values, best.fitness.values, rtol=1e-9, atol=0))

    def after_generation(self) -> None:
        evaluator, now = self._state.evaluator, time.monotonic()
        latest, self._nevals = evaluator.nevals - self._nevals, evaluator.nevals
        # A larger budget resumes from the last snapshot, so near the end any cheap one is taken.
        wanted = now > self._affordable_from or (
            self._cheap and self._nevals + 2 * latest > evaluator.max_evals
        )
        if self._every is None:
            due = wanted and now - self._written > _INTERVAL
        else:
            due = self._state.gen % self._every == 0
        if due or wanted:
            self._keep_whole(None)
            cost = time.monotonic() - now
            self._affordable_from += cost / _TIME_SHARE
            self._cheap = cost < _HEAD_START
        if due:
            self._write()

    def finish(self, stop: dict[str, str] | None, cut: bool) -> None:
        """Keep the end of the run; `cut` if the budget ended its last generation early."""
        state = self._state
        if cut:
            self._content |= {"cut": self._snapshots.take(), "cut_at": state.nevals, "stop": stop}
            self._unwritten = True
        else:
            self._keep_whole(stop)

    def _keep_whole(self, stop: dict[str, str] | None) -> None:
        self._content |= {"whole": self._snapshots.take(), "cut": None, "stop": stop}
        self._unwritten = True

    def _write(self) -> None:
        checkpoint_file.write(self._path, self._content)
        self._written, self._unwritten = time.monotonic(), False
