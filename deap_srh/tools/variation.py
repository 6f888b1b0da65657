"""DEAP's own variation, with the fast clone, and checks of what it is given."""

import traceback
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from types import FunctionType
from weakref import WeakValueDictionary

import numpy as np
from deap import algorithms, tools

from .. import checks
from ..engine.population.clone import cloner
from ..engine.population.members import require_members
from ..engine.run.toolbox_run import OPERATORS, require_operators
from ..protocols import Individual, Toolbox, UserFunction

_ES_CROSSOVERS = {"cxESTwoPoint", "cxESTwoPoints"}
_SLICING_CROSSOVERS = {"cxOnePoint", "cxTwoPoint", "cxTwoPoints", "cxMessyOnePoint"}
_BOUNDED = (tools.cxSimulatedBinaryBounded.__code__, tools.mutPolynomialBounded.__code__)
# By id, the crossovers already examined, so that each generation of a run does not warn again.
_examined: WeakValueDictionary[int, object] = WeakValueDictionary()


class _FastCloning:
    """The user's toolbox, as DEAP's variation should see it."""

    def __init__(self, toolbox: Toolbox) -> None:
        self._toolbox = toolbox
        self.clone = cloner(toolbox)
        vars(self).update({n: getattr(toolbox, n) for n in OPERATORS if hasattr(toolbox, n)})

    def __getattr__(self, alias: str) -> UserFunction:
        operator: UserFunction = getattr(self._toolbox, alias)
        return operator


def varAnd(
    population: Iterable[Individual], toolbox: Toolbox, cxpb: float, mutpb: float
) -> list[Individual]:
    """DEAP's `varAnd`, crossover and then mutation, with the fast clone.

    Examples:
        >>> from deap_srh import algorithms, base, creator, tools
        >>> creator.create("Ones", base.Fitness, weights=(1.0,))
        >>> creator.create("Bits", list, fitness=creator.Ones)
        >>> toolbox = base.Toolbox()
        >>> toolbox.register("mate", tools.cxTwoPoint)
        >>> toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
        >>> population = [creator.Bits([0] * 12) for _ in range(20)]
        >>> len(algorithms.varAnd(population, toolbox, cxpb=0.5, mutpb=0.2)) == len(population)
        True
    """
    return _vary(algorithms.varAnd, list(population), toolbox, cxpb=cxpb, mutpb=mutpb)


def varOr(
    population: Sequence[Individual], toolbox: Toolbox, lambda_: int, cxpb: float, mutpb: float
) -> list[Individual]:
    """DEAP's `varOr`, crossover or mutation or neither, with the fast clone.

    Examples:
        >>> from deap_srh import algorithms, base, creator, tools
        >>> creator.create("Ones", base.Fitness, weights=(1.0,))
        >>> creator.create("Bits", list, fitness=creator.Ones)
        >>> toolbox = base.Toolbox()
        >>> toolbox.register("mate", tools.cxTwoPoint)
        >>> toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
        >>> population = [creator.Bits([0] * 12) for _ in range(20)]
        >>> len(algorithms.varOr(population, toolbox, lambda_=7, cxpb=0.5, mutpb=0.2))
        7
    """
    if lambda_:
        check_var_or(len(population), cxpb, mutpb)
    return _vary(algorithms.varOr, population, toolbox, lambda_=lambda_, cxpb=cxpb, mutpb=mutpb)


def _vary(
    variation: UserFunction, parents: Sequence[Individual], toolbox: Toolbox, **numbers: float
) -> list[Individual]:
    if numbers["cxpb"] and id(getattr(toolbox, "mate", None)) not in _examined:
        warn_of_traps(parents, toolbox)
    try:
        offspring: list[Individual] = variation(parents, _FastCloning(toolbox), **numbers)
    except TypeError as error:
        explain_gene_out_of_range(error)
        raise
    return offspring


def check_var_or(parents: int, cxpb: float, mutpb: float) -> None:
    if cxpb + mutpb > 1:
        raise ValueError(f"cxpb + mutpb must be at most 1, not {cxpb} + {mutpb}")
    if parents < (needed := 2 if cxpb > 0 else 1):
        raise ValueError(f"with cxpb={cxpb}, the population and mu must be at least {needed}")


def check_breeding(
    population: Sequence[Individual], toolbox: Toolbox, cxpb: float, mutpb: float
) -> None:
    """Refuse, before any evaluation, what DEAP's loops would fail on later."""
    if not (hasattr(population, "__setitem__") and hasattr(population, "__len__")):
        raise TypeError(
            f"population must be a list of individuals, not {type(population).__name__}"
        )
    require_members(population)
    if not all(hasattr(getattr(each, "fitness", None), "wvalues") for each in population):
        raise TypeError("every individual needs a fitness: make them with a class from creator")
    require_operators(toolbox, "select")
    if _can_happen("mutpb", mutpb):
        require_operators(toolbox, "mutate")
    if _can_happen("cxpb", cxpb):
        require_operators(toolbox, "mate")
        cuts = getattr(toolbox.mate, "func", None) in (tools.cxOnePoint, tools.cxTwoPoint)
        if cuts and len(population) > 1 and max(map(len, population)) < 2:
            raise ValueError("this crossover needs at least 2 genes: use cxUniform or cxBlend")
        warn_of_traps(population, toolbox)


def _can_happen(name: str, rate: float) -> bool:
    """DEAP only compares a rate with a random number: above 1 is always, and below 0 never."""
    message = f"{name} must be a number from 0 (never) to 1 (always), not {rate!r}"
    try:
        positive, other = bool(rate > 0), bool(rate <= 0)
    except (TypeError, ValueError):
        raise TypeError(message) from None
    if not (positive or other):
        raise ValueError(message)
    return positive


def warn_of_traps(population: Sequence[Individual], toolbox: Toolbox) -> None:
    """Warn if `toolbox.mate` would swap views of arrays."""
    mate = getattr(toolbox, "mate", None)
    if mate is None or not len(population):
        return
    with suppress(TypeError):  # not every callable can be referred to weakly
        _examined[id(mate)] = mate
    first: object = population[0]
    if isinstance(first, np.ndarray):  # a row of a matrix is a view too
        unsafe = _SLICING_CROSSOVERS | _ES_CROSSOVERS | ({"cxUniform"} if first.ndim > 1 else set())
    elif isinstance(getattr(first, "strategy", None), np.ndarray):
        unsafe = _ES_CROSSOVERS
    else:
        return
    if used := unsafe & _deap_crossovers_in(mate):
        checks.warn(
            f"{min(used)} swaps slices, and a slice of a numpy.ndarray is a view, so only one "
            "child changes. Base the class on list or array.array, or register a crossover that "
            "copies: a[i:j], b[i:j] = b[i:j].copy(), a[i:j].copy()"
        )


def _deap_crossovers_in(operator: object) -> set[str]:
    """The names of DEAP's crossovers beneath any partials and decorators."""
    layers, names = [operator], set()
    for layer in layers:
        inner = [*getattr(layer, "__dict__", {}).values()]
        if isinstance(layer, partial):
            inner.append(layer.func)
        elif isinstance(layer, FunctionType):
            if layer.__globals__ is vars(tools.crossover):
                names.add(layer.__name__)
            for cell in layer.__closure__ or ():
                with suppress(ValueError):  # the variable is not assigned yet
                    inner.append(cell.cell_contents)
        layers += [f for f in inner if callable(f) and not any(f is seen for seen in layers)]
    return names


def explain_gene_out_of_range(error: TypeError) -> None:
    """If a bounded operator of DEAP's died on a gene out of range, raise an error that says so."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    known = frame.f_locals
    if frame.f_code not in _BOUNDED or "complex" not in str(error) or "xu" not in known:
        return
    gene, low, up = known["i"], known["xl"], known["xu"]
    for value in (known[name][gene] for name in ("ind1", "ind2", "individual") if name in known):
        if isinstance(value, complex) or not low <= value <= up:
            raise TypeError(
                f"gene {gene} is {value}, outside the bounds [{low}, {up}] given to "
                f"{frame.f_code.co_name}, whose formula then gives a complex number. Create the "
                "individuals within these bounds, and clip the children of any operator that "
                "ignores them, such as cxBlend or mutGaussian; or widen low and up"
            ) from error
