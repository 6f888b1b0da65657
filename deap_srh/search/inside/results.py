"""What `toolbox.evaluate` has returned, before the script has assigned it."""

from collections.abc import Callable
from copy import copy

from ...engine.evaluation.failures import is_failed
from ...engine.evaluation.results import fitness_values, worst_values
from ...engine.population.score import Score
from ...protocols import Fitness, Individual


def _values(result: object, fitness: Fitness) -> tuple[float, ...]:
    values = worst_values(fitness) if is_failed(result) else fitness_values(result, fitness.weights)
    return tuple(values)


def score_of_result(result: object, fitness: Fitness) -> Score | None:
    """None if it is no fitness as it stands."""
    try:
        cost = -float(_values(result, fitness)[0] * fitness.weights[0])
    except (TypeError, ValueError):
        return None
    return Score(cost) if cost == cost else Score()


def scored_copy(
    clone: Callable[[Individual], Individual], child: Individual, result: object
) -> Individual:
    twin = clone(child)
    if twin.fitness is child.fitness:  # the script's clone is shallow
        twin.fitness = copy(child.fitness)
    twin.fitness.values = _values(result, child.fitness)
    return twin
