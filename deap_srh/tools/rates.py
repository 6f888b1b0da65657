"""Mutation rates that follow the generation.

Equation numbers are those of Huang, Zhuang and Yu, "A Novel and Accelerated Genetic Algorithm".
"""

import math
from collections.abc import Callable

from deap import tools

from .. import checks
from ..protocols import Individual


def cycleRate(gen: int, period: float = 50, alpha: float = 1.0) -> float:
    """Eq. 4, scaled to peak at `alpha`: `alpha * (2 * (gen % period) / period - 1) ** 2`.

    Examples:
        >>> from deap_srh import tools
        >>> [tools.cycleRate(gen, period=4) for gen in range(5)]
        [1.0, 0.25, 0.0, 0.25, 1.0]
    """
    period, alpha = checks.positive("period", period), checks.number("alpha", alpha, 0, 1)
    return alpha * (2 * (checks.number("gen", gen, 0) % period) / period - 1) ** 2


def fogartyRate(gen: int) -> float:
    """Eq. 1, Fogarty's schedule: `1 / 240 + 0.11375 / 2 ** gen`.

    Examples:
        >>> from deap_srh import tools
        >>> round(tools.fogartyRate(0), 4)
        0.1179
    """
    return 1 / 240 + 0.11375 * math.pow(0.5, checks.number("gen", gen, 0))


def hesserMannerRate(
    gen: int, popsize: int, length: int, c1: float = 1.0, c2: float = 1.0, c3: float = 1.0
) -> float:
    """Eq. 2: `sqrt(c1 / c2) * exp(-c3 * gen / 2) / (popsize * sqrt(length))`, at most 1.

    The paper gives no values for the constants: they depend on the problem.

    Examples:
        >>> from deap_srh import tools
        >>> tools.hesserMannerRate(0, popsize=10, length=4)
        0.05
    """
    height = math.sqrt(checks.positive("c1", c1) / checks.positive("c2", c2))
    decay = math.exp(-checks.number("c3", c3, 0) * checks.number("gen", gen, 0) / 2)
    size = checks.whole("popsize", popsize, 1) * math.sqrt(checks.whole("length", length, 1))
    return min(1.0, height * decay / size)


def backSchutzRate(gen: int, ngen: int, length: int) -> float:
    """Eq. 3: from 1/2 at generation 0 to `1 / length` at generation `ngen - 1`, and after.

    Examples:
        >>> from deap_srh import tools
        >>> tools.backSchutzRate(0, 100, length=40), tools.backSchutzRate(99, 100, length=40)
        (0.5, 0.025)
    """
    elapsed = checks.number("gen", gen, 0) / max(checks.whole("ngen", ngen, 1) - 1, 1)
    return 1 / (2 + (checks.whole("length", length, 1) - 2) * min(elapsed, 1))


def mutCycle(
    individual: Individual,
    gen: int | Callable[[], int],
    period: float = 50,
    alpha: float = 1.0,
    mutate: Callable[..., tuple[Individual]] = tools.mutFlipBit,
) -> tuple[Individual]:
    """Call `mutate(individual, indpb=cycleRate(gen, period, alpha))`.

    In a ready-made loop, which passes no `gen`, use `hooks.CycleMutation`, or register `gen` as a
    function that returns the current generation.

    Examples:
        >>> from deap_srh import tools
        >>> tools.mutCycle([0, 0, 1], gen=0), tools.mutCycle([0, 0, 1], gen=25)
        (([1, 1, 0],), ([0, 0, 1],))
    """
    return mutate(individual, indpb=cycleRate(gen() if callable(gen) else gen, period, alpha))
