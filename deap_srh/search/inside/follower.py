"""Follows a script's calls of its toolbox, in DEAP's loops, in ours, or in its own."""

import multiprocessing
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from ... import checks
from ...engine.evaluation.evaluator import Data
from ...engine.evaluation.guide import Evaluate
from ...engine.population.feasibility import is_evaluated
from ...engine.run.state import State
from ...protocols import Individual, Toolbox
from .evolution import Evolution, Plan
from .lineage import Lineage
from .marks import individuals_in, is_individual
from .results import Unsuitable

_KEY = "AdaptiveToolbox"
# With no child from the toolbox, it warns after so many populations' worth of evaluations or
# selections, or where the size of a population has not shown, after so many evaluations.
_PATIENCE, _PATIENCE_IN_EVALUATIONS = 3, 1000
_NO_CHILDREN = (
    "the script does not evaluate any child of its registered operators. If it has none, as a "
    "particle swarm has not, see algorithms.attach and hooks.AdaptiveShakeRegicide"
)
_Result = TypeVar("_Result")


def _is_worker() -> bool:
    """A pool's thread or process may do nothing but evaluate."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    return not is_main_thread or multiprocessing.parent_process() is not None


class Follower:
    """For one thread. Under a run of ours it is also that run's `engine.evaluation.guide.Guide`."""

    def __init__(self, toolbox: Toolbox, plan: Plan, warns: bool = True) -> None:
        self._evaluations: int = 0
        self.lineage = Lineage(partial(Evolution, toolbox, plan, lambda: self._evaluations))
        self.is_busy = False  # inside a registered function, or in code of ours
        self.state: State | None = None  # of our run, while there is one
        self._plan, self._warns = plan, warns
        self._is_off = False
        self._idle = 0.0  # populations' worth of work since the script last bred
        self._bred = self._scanned_at = self._heard = 0

    @property
    def evolution(self) -> Evolution:
        return self.lineage.current

    def new_objective(self) -> None:
        """Values of another objective are of no use."""
        if self.state is None and not self.is_busy:
            self.lineage.start_afresh()
            self._is_off = False

    def call(
        self,
        alias: str,
        function: Callable[..., object],
        args: Sequence[object],
        keywords: Mapping[str, object],
    ) -> object:
        """In place of `function(*args, **keywords)`, which is registered as `alias`."""
        self._evaluations += alias == "evaluate"
        if self.is_busy or self._is_off or (alias == "evaluate" and self.state is not None):
            return function(*args, **keywords)
        if alias == "evaluate" and len(args) == 1 and not keywords:
            return self.evaluate(args[0], (), partial(function, args[0]))
        given = individuals_in((*args, *keywords.values()) if keywords else args)
        if alias == "evaluate":
            others = [each for each in (*args, *keywords.values()) if not is_individual(each)]
            child = given[0] if len(given) == 1 else None
            return self.evaluate(child, others, partial(function, *args, **keywords))
        if not given:
            result = function(*args, **keywords)
            if self.state is None and (isinstance(result, list) or is_individual(result)):
                self._guarded(self._note_population, args, result)
            return result
        self.is_busy = True
        try:
            after = self._guarded(self._before_breeding, alias, args, keywords, given)
            result = function(*args, **keywords)
            if after is not None:
                self._guarded(after, result)
        finally:
            self.is_busy = False
        return result

    def _guarded(self, step: Callable[..., _Result], *args: object) -> _Result | None:
        was_busy, self.is_busy = self.is_busy, True
        try:
            return step(*args)
        except Unsuitable as reason:
            self._is_off = True
            self._warn(str(reason))
            return None
        finally:
            self.is_busy = was_busy

    def _warn(self, reason: str) -> None:
        if self._warns:
            self._warns = False
            checks.warn(f"AdaptiveToolbox leaves this run as it is under DEAP, because {reason}")

    def _note_idling(self, populations: float) -> None:
        evolution = self.evolution
        if evolution.children or evolution.nursery.has_news():
            self._idle = 0
        elif (idle := self._idle + populations) > _PATIENCE:
            self._warn(_NO_CHILDREN)
        else:
            self._idle = idle

    def _before_breeding(
        self,
        alias: str,
        args: Sequence[object],
        keywords: Mapping[str, object],
        parents: list[Individual],
    ) -> Callable[[object], None]:
        self._bred += 1
        if self.state is None:
            self.lineage.place(parents)
        elif self.evolution.nursery.has_news():
            self.evolution.settle()
        return self.evolution.breeding.watch(alias, args, keywords, parents)

    def _note_population(self, args: Sequence[object], result: Individual) -> None:
        """A function has returned individuals, which it has made, or selected from a list."""
        members: Sequence[Individual] = [result] if is_individual(result) else result  # type: ignore[assignment]
        if not members or not is_individual(members[0]):
            return
        source = args[0] if args and isinstance(args[0], list | tuple) else ()
        if not source or not is_individual(source[0]):
            self.lineage.note_made(members[-1:] if len(members) <= self.lineage.made else members)
            return
        if not is_evaluated(members[-1]) or not is_evaluated(source[-1]):
            return  # it has bred them
        is_large, evolution = 2 * len(members) >= len(source), self.evolution
        if is_large or 4 * (self._bred - self._scanned_at) >= len(source) or not evolution.members:
            self._scanned_at = self._bred
            self.lineage.place(individuals_in(source))
            # From parents and children together, a selection returns the next population.
            is_survival = len(source) > 1.2 * len(members) > len(source) / 8 > 1
            population = members if is_survival else source
            self.evolution.members, self.evolution.shows_population = len(population), True
            self.evolution.review(population)
        if is_large and (chooser := self.evolution.chooser):
            chooser.tally.is_best_due |= chooser.tally.since_best > 0
        self._note_idling(len(members) / len(source) / 2)

    def evaluate(
        self, child: object, others: Sequence[object], call: Callable[[], object]
    ) -> object:
        """The script's own call of `evaluate`."""
        if self.is_busy or self._is_off:
            return call()
        self.is_busy = True
        try:
            evolution = self.lineage.owner_of(child)  # type: ignore[arg-type]
            if evolution is not None:
                return evolution.nursery.evaluate(child, others, call)  # type: ignore[arg-type]
            if not self.evolution.children and self.state is None:
                size = self.evolution.members or self.lineage.made
                if size or not _is_worker():
                    self._note_idling(1 / size if size else _PATIENCE / _PATIENCE_IN_EVALUATIONS)
            return call()
        finally:
            self.is_busy = False

    def evaluate_all(
        self, individuals: list[Individual], evaluate: Evaluate, is_parallel: bool
    ) -> list[object]:
        if self.is_busy or self._is_off:
            return evaluate(individuals)
        self.is_busy = True
        try:
            batch = self._plan.batch or len(individuals) * is_parallel
            return self.evolution.nursery.evaluate_all(individuals, evaluate, batch)
        finally:
            self.is_busy = False

    def begin(self, state: State) -> None:
        """A run of ours has its first population, or has been resumed."""
        saved, members = state.learned.get(_KEY), state.population
        if isinstance(saved, dict) or 2 * sum(map(self.evolution.knows, members)) <= len(members):
            self.lineage.start_afresh()
        self.evolution.budget = lambda spent: self._budget(state, max(spent, state.nevals))
        self.follow(state)
        if isinstance(saved, dict):
            self.evolution.restore(saved)
            self.evolution.note(members)
        state.learned[_KEY] = self

    def follow(self, state: State) -> None:
        evolution, self.state, self._is_off = self.evolution, state, False
        evolution.shows_population = True
        if not state.hand_written:  # our own loops do nothing behind the toolbox's back
            habits = evolution.nursery.habits
            evolution.trusting = habits.repeats_reach_evaluate = habits.is_probed = True

    def _budget(self, state: State, spent: int) -> tuple[int, float | None]:
        evolution = self.evolution
        if self.state is not state or self._plan.expected_evals or spent > state.nevals:
            return evolution.expected_budget(spent)
        by_generations = (state.last_gen - state.gen + 1) * evolution.children / max(state.gen, 1)
        left = min(state.max_evals - spent, by_generations)
        return spent, max(left, 1) if left < float("inf") else None

    def as_data(self) -> Data:
        return self.evolution.as_data()

    def pause(self, state: State) -> None:
        """The loop's part of a generation is over, and the hooks come next."""
        if not self._is_off:
            self._guarded(self._end_step, state)
        self.is_busy, self._heard = True, len(state.evaluated)

    def _end_step(self, state: State) -> None:
        evolution = self.evolution
        evolution.members = len(state.population)
        evolution.settle(is_final=True)
        self._meet_unknown(state.evaluated if state.gen else state.population)
        evolution.review(state.population)
        self._note_idling(1)

    def _meet_unknown(self, individuals: Sequence[Individual]) -> None:
        knows = self.evolution.knows
        self.evolution.meet(
            [each for each in individuals if not knows(each) and is_evaluated(each)]
        )

    def resume(self, state: State) -> None:
        self.is_busy = False
        if not self._is_off:
            self._guarded(self._meet_unknown, state.evaluated[self._heard :])
            self.evolution.forget_members()
            self.evolution.note(state.population)
            self.evolution.forget_unsaveable_calls()

    def close(self) -> None:
        self.state, self.is_busy = None, False
