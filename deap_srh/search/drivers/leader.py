"""Handing the searches' best point to the population."""

from ...engine.population.clone import copier
from ...engine.population.feasibility import is_evaluated
from ...engine.population.members import Matrix, score_of, view
from ...engine.run.state import State
from ...protocols import Individual


def _members(state: State) -> list[Individual]:
    return [] if isinstance(state.population, Matrix) else state.population


def hand_over(state: State) -> None:
    """Put the best ever seen in place of the worst member, unless a member is as good."""
    # A far point would wreck the step size of a strategy that draws each population afresh.
    if state.sampled or not all(map(is_evaluated, _members(state))):
        return
    best, scores = state.best, view(state.population).scores
    if score_of(best) < scores.best:
        state.population[int(scores.ranks.argmax())] = copier(state.toolbox)(best)
        state.events.append("handover")
