"""DEAP's own variation, with the fast clone, and checks of what it is given."""

from typing import Any

from deap import algorithms, tools

from .. import checks
from ..engine.clone import cloner
from ..engine.population import require_members
from ..engine.toolbox_run import OPERATORS, require_operators


class _FastCloning:
    """The user's toolbox, as DEAP's variation should see it."""

    def __init__(self, toolbox: Any) -> None:
        self._toolbox = toolbox
        self.clone = cloner(toolbox)
        vars(self).update({n: getattr(toolbox, n) for n in OPERATORS if hasattr(toolbox, n)})

    def __getattr__(self, alias: str) -> Any:
        return getattr(self._toolbox, alias)


def varAnd(population: list[Any], toolbox: Any, cxpb: float, mutpb: float) -> list[Any]:
    """DEAP's `varAnd`, crossover and then mutation, with the fast clone.

    Examples:
        >>> len(algorithms.varAnd(population, toolbox, cxpb=0.5, mutpb=0.2)) == len(population)
        True
    """
    offspring: list[Any] = algorithms.varAnd(population, _FastCloning(toolbox), cxpb, mutpb)
    return offspring


def varOr(
    population: list[Any], toolbox: Any, lambda_: int, cxpb: float, mutpb: float
) -> list[Any]:
    """DEAP's `varOr`, crossover or mutation or neither, with the fast clone.

    Examples:
        >>> len(algorithms.varOr(population, toolbox, lambda_=7, cxpb=0.5, mutpb=0.2))
        7
    """
    check_var_or(len(population), cxpb, mutpb)
    offspring: list[Any] = algorithms.varOr(population, _FastCloning(toolbox), lambda_, cxpb, mutpb)
    return offspring


def check_var_or(parents: int, cxpb: float, mutpb: float) -> None:
    if cxpb + mutpb > 1:
        raise ValueError(f"cxpb + mutpb must be at most 1, not {cxpb} + {mutpb}")
    if parents < (needed := 2 if cxpb > 0 else 1):
        raise ValueError(f"with cxpb={cxpb}, the population and mu must be at least {needed}")


def check_breeding(population: Any, toolbox: Any, cxpb: float, mutpb: float) -> None:
    if not isinstance(population, list):
        raise TypeError(
            f"population must be a list of individuals, not {type(population).__name__}"
        )
    require_members(population)
    if not all(hasattr(getattr(each, "fitness", None), "wvalues") for each in population):
        raise TypeError("every individual needs a fitness: make them with a class from creator")
    require_operators(toolbox, "select")
    for alias, name, chance in (("mate", "cxpb", cxpb), ("mutate", "mutpb", mutpb)):
        if checks.number(name, chance, 0, 1):
            require_operators(toolbox, alias)
    cuts = cxpb and getattr(toolbox.mate, "func", None) in (tools.cxOnePoint, tools.cxTwoPoint)
    if cuts and max(map(len, population)) < 2:
        raise ValueError("this crossover needs at least 2 genes: use cxUniform or cxBlend")
