"""Which fitnesses the searches can serve, and the score of a result that is not assigned yet."""

from collections.abc import Callable, Sequence
from copy import copy
from operator import attrgetter, mul

from deap import base

from ...engine.evaluation.failures import is_failed
from ...engine.evaluation.results import fitness_values, worst_values
from ...engine.population.members import several_costs
from ...engine.population.score import Score
from ...protocols import Fitness, Individual
from ..pareto.members import obstacle_to_a_front

_order = attrgetter("__le__", "__lt__")


class Unsuitable(Exception):
    """The searches can do nothing for this script. The message says why."""


class Misdeclared(Exception):
    """Carries the error for a `space` that does not fit, which is the user's to see."""


def check_fitness(member: Individual) -> None:
    if isinstance(member, tuple | frozenset | str | bytes):
        raise Unsuitable("the genes of its individuals cannot be changed in place")
    kind = type(member.fitness)
    if reason := obstacle_to_a_front(member.fitness):
        raise Unsuitable(reason)
    if _order(kind) not in map(_order, (base.Fitness, base.ConstrainedFitness)):
        raise Unsuitable(f"{kind.__name__} has an order of its own")


def _values(result: object, fitness: Fitness) -> tuple[float, ...]:
    values = worst_values(fitness) if is_failed(result) else fitness_values(result, fitness.weights)
    return tuple(values)


def score_of_result(result: object, fitness: Fitness) -> Score | None:
    """None if it is no fitness as it stands."""
    try:
        is_plain = type(result) is tuple and len(result) == 1 and type(result[0]) in (float, int)
        values: Sequence[float] = result if is_plain else _values(result, fitness)  # type: ignore[assignment]
        if len(values) > 1:
            costs = several_costs([*map(mul, values, fitness.weights)])
            return Score(costs[0], 0.0, costs)
        cost = -float(values[0] * fitness.weights[0])
    except (TypeError, ValueError, OverflowError):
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
