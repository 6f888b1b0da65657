"""Handing the searches' best point to the population."""

from ..engine.clone import cloner
from ..engine.population import score_of, view
from ..engine.state import State


def hand_over(state: State) -> None:
    """Put the best ever seen in place of the worst member, unless a member is as good."""
    best, scores = state.best, view(state.population).scores
    if score_of(best) < scores.best:
        state.population[int(scores.ranks.argmax())] = cloner(state.toolbox)(best)
        state.events.append("handover")
