"""The one loop: step, hooks, record, stop test, checkpoint."""

import itertools
import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .. import checks
from .checkpoint import Checkpoint
from .describe import describe
from .evaluation import BudgetSpent
from .hook_calls import Hook, Hooks, call, checked_hooks
from .population import Matrix
from .progress import Progress
from .snapshot import Snapshots, owners
from .state import State

FilePath: TypeAlias = str | os.PathLike[str] | None


@dataclass
class Algorithm:
    """What sets one algorithm apart from another."""

    start: Callable[[State], Any]  # returns the first population, unevaluated
    step: Callable[[State], None]
    settings: dict[str, Any]  # a checkpoint made under other settings is another run's
    last_gen: float = math.inf
    summary: Callable[[State], dict[str, Any]] = lambda state: {}  # the logbook's columns
    after_hooks: Callable[[State], None] | None = None
    stateful: list[Any] = field(default_factory=list)  # users' objects that a checkpoint must hold


def _evaluate_first(state: State) -> None:
    state.evaluate(state.population)


class Run:
    """One algorithm on one state. Iterate over it to step; `finish` runs it to the end."""

    def __init__(
        self,
        algorithm: Algorithm,
        state: State,
        hooks: Hooks,
        progress: bool,
        checkpoint: FilePath,
        checkpoint_every: int | None,
        verbose: bool = False,
    ) -> None:
        self.algorithm, self.state = algorithm, state
        state.last_gen = algorithm.last_gen
        self.hooks = checked_hooks(hooks)
        self.progress, self.verbose = progress, verbose
        if not isinstance(checkpoint, str | os.PathLike | None):
            raise TypeError(f"checkpoint must be a file's path, not {checkpoint!r}")
        if checkpoint_every is not None:
            checkpoint_every = checks.whole("checkpoint_every", checkpoint_every, 1)
            if checkpoint is None:
                raise ValueError("checkpoint_every needs a file to write: pass checkpoint=path")
        self.path = None if checkpoint is None else Path(checkpoint).expanduser().absolute()
        self.checkpoint_every = checkpoint_every
        self._logged = 0  # evaluations in the logbook's rows
        self._cut = False  # whether the budget ended the generation early
        self._stopper: int | None = None  # which hook stopped the run
        self._hook_labels: list[str] = []

    def finish(self) -> State:
        for _ in self:
            pass
        return self.state

    def __iter__(self) -> Iterator[State]:
        state = self.state
        with ExitStack() as cleanup:
            cleanup.callback(state._untune)
            state._population = self.algorithm.start(state)
            self._check_start()
            checkpoint = cleanup.enter_context(self._checkpoint()) if self.path else None
            resumed = checkpoint is not None and self._resume(checkpoint)
            bar = cleanup.enter_context(closing(self._bar())) if self.progress else None
            numbers = itertools.count(state.gen + 1 if resumed else 0)
            reason = self._reason_to_stop() if resumed else None
            if reason:
                checkpoint = None  # the file already holds this end
            while reason is None:
                state.gen = next(numbers)
                self._generation(self.algorithm.step if state.gen else _evaluate_first)
                self._record(bar)
                reason = self._reason_to_stop()
                if checkpoint and not reason:
                    checkpoint.after_generation()
                elif checkpoint:
                    checkpoint.finish(self._final_stop(), self._cut)
                state.logbook.stop_reason = reason
                try:
                    yield state
                except GeneratorExit:  # the loop ends below, without another yield
                    state.stop("stopped by the caller")
                if reason is None and (reason := self._reason_to_stop()) and checkpoint:
                    checkpoint.finish(None, cut=False)
            state.logbook.stop_reason, state.logbook.best = reason, state.best

    def _check_start(self) -> None:
        population, budget = self.state.population, self.state.max_evals
        is_matrix = isinstance(population, Matrix)
        needed = len(population) if is_matrix else sum(not m.fitness.valid for m in population)
        if needed > budget:
            raise ValueError(
                f"max_evals={budget} cannot pay for the first population: "
                f"raise it to at least {needed}, or use a smaller population"
            )
        for hook in self.hooks:
            if isinstance(hook, Hook):
                hook.check(self.state)

    def _generation(self, step: Callable[[State], None]) -> None:
        state = self.state
        state.events, state._fields, state.evaluator.evaluated = [], {}, []
        try:
            step(state)
        except BudgetSpent:
            self._cut = True  # the last whole population stands
        stepped = not self._cut
        for position, hook in enumerate(self.hooks):
            try:
                call(hook, state)
            except BudgetSpent:
                self._cut = True
            if state._stop and self._stopper is None:
                self._stopper = position
        if stepped and self.algorithm.after_hooks:
            self.algorithm.after_hooks(state)

    def _record(self, bar: Progress | None) -> None:
        state, logbook = self.state, self.state.logbook
        row = {"gen": state.gen, "nevals": state.nevals - self._logged}
        row |= self.algorithm.summary(state) | state._fields
        self._logged = state.nevals
        logbook.header += [name for name in state._fields if name not in logbook.header]
        logbook.record(**row)
        if not isinstance(state.population, Matrix):  # a matrix makes individuals only on demand
            logbook.best = state.best
        if self.verbose:
            (bar.print if bar else print)(logbook.stream)
        if bar:
            bar.show(self._done(), f"best {np.ravel(state.best.fitness.values)[0] * 1.0:.6g}")

    def _reason_to_stop(self) -> str | None:
        state, budget = self.state, self.state.max_evals
        if state._stop:
            return state._stop[0]
        if state.nevals >= budget:
            return f"budget spent: max_evals={budget} evaluations"
        if state.gen >= self.algorithm.last_gen:
            return "completed all ngen generations"
        return None

    def _counts_evaluations(self) -> bool:
        return self.state.max_evals < math.inf

    def _done(self) -> int:
        return self.state.nevals if self._counts_evaluations() else self.state.gen

    def _bar(self) -> Progress:
        if self._counts_evaluations():
            return Progress(self.state.max_evals, "eval", self._done())
        last = self.algorithm.last_gen
        return Progress(last if last < math.inf else None, "gen", self._done())

    def _checkpoint(self) -> Checkpoint:
        state, algorithm = self.state, self.algorithm
        self._hook_labels = [describe(hook, deep=True) for hook in self.hooks]
        settings = algorithm.settings | {
            "hooks": [hook for hook in self.hooks if isinstance(hook, Hook) and hook.steers]
        }
        objects = algorithm.stateful + [each for hook in self.hooks for each in owners(hook)]
        return Checkpoint(
            Path(self.path or ""),
            self.checkpoint_every,
            state,
            Snapshots(state, objects, owns_globals=not isinstance(state.population, Matrix)),
            {name: describe(value) for name, value in settings.items()},
        )

    def _resume(self, checkpoint: Checkpoint) -> bool:
        saved = checkpoint.resume(self.algorithm.last_gen)
        if saved is None:
            return False
        self._logged = self.state.nevals
        # A hook's verdict stands as long as the script still passes that hook.
        if saved["stop"] and saved["stop"]["hook"] in self._hook_labels:
            self.state.stop(saved["stop"]["reason"])
        return True

    def _final_stop(self) -> dict[str, str] | None:
        if self.state._stop and self.state._stop[1] and self._stopper is not None:
            return {"reason": self.state._stop[0], "hook": self._hook_labels[self._stopper]}
        return None
