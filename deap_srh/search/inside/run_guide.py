"""Follows a script under one of our runs, which tells it of each batch and each generation."""

from collections.abc import Sequence

from ...engine.evaluation.evaluator import Data
from ...engine.evaluation.guide import TOOLBOX_SEARCH, Evaluate
from ...engine.population.feasibility import is_evaluated
from ...engine.run.state import State
from ...protocols import Individual
from .follower import Follower


class RunGuide(Follower):
    """It provides what `engine.evaluation.guide.Guide` describes."""

    _heard = 0  # of the generation's evaluations, those that came before the hooks

    def evaluate_all(
        self, individuals: list[Individual], evaluate: Evaluate, is_parallel: bool
    ) -> list[object]:
        if self.is_busy or self.is_off:
            return evaluate(individuals)
        nursery, size = self.evolution.nursery, self._plan.batch or len(individuals) * is_parallel
        births = nursery.expect_all(individuals)
        results: list[object] = []
        self.is_busy = True
        try:
            while (start := len(results)) < len(individuals):
                end = self._guarded(nursery.prepare_batch, births, start, size)
                results += evaluate(individuals[start:end])
                for birth, result in zip(births[start:end], results[start:], strict=True):
                    if birth is not None:
                        self._guarded(nursery.hear, birth, result)
        finally:
            self.is_busy = False
        return results

    def begin(self, state: State) -> None:
        saved, members = state.learned.get(TOOLBOX_SEARCH), state.population
        if isinstance(saved, dict) or 2 * sum(map(self.evolution.knows, members)) <= len(members):
            self.lineage.start_afresh()
        self.evolution.budget = lambda spent: self._budget(state, max(spent, state.nevals))
        self.follow(state)
        if isinstance(saved, dict):
            self.evolution.restore(saved)
            self.evolution.begin_generation(members)
        state.learned[TOOLBOX_SEARCH] = self

    def follow(self, state: State) -> None:
        evolution, self.state, self.is_off = self.evolution, state, False
        evolution.shows_population = True
        if not state.hand_written:  # our own loops do nothing behind the toolbox's back
            habits = evolution.nursery.habits
            evolution.trusting, habits.repeats_reach_evaluate, habits.probes_left = True, True, 0

    def _budget(self, state: State, spent: int) -> tuple[int, float | None]:
        evolution = self.evolution
        if self.state is not state or self._plan.expected_evals or spent > state.nevals:
            return evolution.expected_budget(spent)
        by_generations = (state.last_gen - state.gen + 1) * evolution.children / max(state.gen, 1)
        left = min(state.max_evals - spent, by_generations)
        return spent, max(left, 1) if left < float("inf") else None

    def as_data(self) -> Data | None:
        return None if self.is_off else self.evolution.as_data()

    def pause(self, state: State) -> None:
        """The loop's part of a generation is over, and the hooks come next."""
        self._guarded(self._end_step, state)
        self._note_work(1 if state.gen else 0)
        self.is_busy, self._heard = True, len(state.evaluated)

    def _end_step(self, state: State) -> None:
        evolution = self.evolution
        evolution.members = len(state.population)
        for each in state.population:
            if not evolution.knows(each):
                evolution.nursery.claim(each)
        evolution.settle(is_final=True)
        self._meet_unknown(state.evaluated if state.gen else state.population)
        evolution.review(state.population)

    def _meet_unknown(self, individuals: Sequence[Individual]) -> None:
        knows = self.evolution.knows
        self.evolution.meet(
            [each for each in individuals if not knows(each) and is_evaluated(each)]
        )

    def resume(self, state: State) -> None:
        self.is_busy = False
        self._guarded(self._begin_step, state)

    def _begin_step(self, state: State) -> None:
        self._meet_unknown(state.evaluated[self._heard :])
        self.evolution.begin_generation(state.population)

    def close(self) -> None:
        self.state, self.is_busy = None, False
