"""Handing the searches' best point, or their front, to the population."""

import numpy as np

from ...engine.population.clone import copier
from ...engine.population.feasibility import is_evaluated
from ...engine.population.front import costs_matrix
from ...engine.population.members import Matrix, score_of, scores_of, view
from ...engine.run.state import State
from ...protocols import Individual
from ...space.front_scale import LARGEST_COST
from ...space.front_volume import is_usable, leads, thinned

_MOST_HANDED = 100  # points of the front; more would add little to its hypervolume


def _members(state: State) -> list[Individual]:
    return [] if isinstance(state.population, Matrix) else state.population


def hand_over(state: State) -> None:
    """Put the best ever seen in place of the worst member, unless a member is as good."""
    # A far point would wreck the step size of a strategy that draws each population afresh.
    if state.sampled or not all(map(is_evaluated, _members(state))):
        return
    if _members(state) and len(state.best.fitness.weights) > 1:
        _hand_over_front(state)
        return
    best, scores = state.best, view(state.population).scores
    if score_of(best) < scores.best:
        state.population[int(scores.ranks.argmax())] = copier(state.toolbox)(best)
        state.events.append("handover")


def _hand_over_front(state: State) -> None:
    """See that the population holds the weightiest points of the front. The weakest make room."""
    members, front = state.population, state.evaluator.front
    if not front or not len(usable := np.flatnonzero(is_usable(costs := costs_matrix(front)))):
        return
    chosen = usable[thinned(costs[usable], min(len(members), _MOST_HANDED))]
    scores = scores_of(members)
    own = np.where(scores.costs[:, None] < np.inf, scores.objectives, LARGEST_COST)  # type: ignore[arg-type]
    missing = {tuple(costs[row].tolist()): front[row] for row in chosen}
    spare = [slot for slot, row in enumerate(own.tolist()) if missing.pop(tuple(row), None) is None]
    dominators = (leads(costs[usable], own[spare]) <= 0).sum(axis=0)
    for place, newcomer in zip(
        (-dominators).argsort(kind="stable"), missing.values(), strict=False
    ):
        leaver, members[spare[place]] = members[spare[place]], copier(state.toolbox)(newcomer)
        if hasattr(leaver.fitness, "crowding_dist"):  # which selTournamentDCD expects to find
            members[spare[place]].fitness.crowding_dist = leaver.fitness.crowding_dist
    state.events += ["handover"] * bool(missing)
