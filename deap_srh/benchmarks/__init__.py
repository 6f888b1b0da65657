"""The test functions of the three papers.

Each is a `Problem`, and an attribute of this module: `benchmarks.rastrigin`,
`benchmarks.icmga_f20`. The tuples `SRH`, `SBM` and `ICMGA` hold each paper's set, in its order.
The other functions of `deap.benchmarks`, and its submodules, are here too.
"""

import importlib
from collections.abc import Callable, Sequence
from functools import partial
from math import pi
from types import ModuleType
from typing import TypeAlias

import deap.benchmarks.binary
import deap.benchmarks.gp
import deap.benchmarks.movingpeaks

from .. import checks
from ..passthrough import pass_through
from ..protocols import Array
from . import functions as f
from .problem import Benchmark, Problem

__all__ = ["ICMGA", "SBM", "SRH", "Problem", "get"]

_Function: TypeAlias = Callable[[Array], Array]
_Bounds: TypeAlias = Sequence[tuple[float, float]]
_PAPER_DIM = 30  # of every scalable function, in the SBM paper
_TOLERANCE = 1e-6  # the papers set targets only for ICMGA's functions


def _scalable(
    function: _Function,
    reach: float,
    centre: float = 0,
    best: float = 0,
    tolerance: float = _TOLERANCE,
) -> Benchmark:
    bounds = ((-reach, reach),) * _PAPER_DIM
    return Benchmark(
        function.__name__,
        function,
        bounds,
        scalable=True,
        centre=centre,
        optimum=best,
        target=best + tolerance,
    )


def _fixed(function: _Function, bounds: _Bounds, best: float) -> Benchmark:
    name = function.__name__.replace("_", "-")
    return Benchmark(name, function, bounds, optimum=best, target=best + _TOLERANCE)


sphere = _scalable(f.sphere, 100)
schwefel222 = _scalable(f.schwefel222, 10)
schwefel12 = _scalable(f.schwefel12, 100)
schwefel221 = _scalable(f.schwefel221, 100)
rosenbrock = _scalable(f.rosenbrock, 30, centre=1)
step = _scalable(f.step, 100)
quartic = _scalable(f.quartic, 1.28, tolerance=1e-2)
schwefel226 = _scalable(
    f.schwefel226, 500, centre=420.968746359982, best=-418.982887272434 * _PAPER_DIM
)
rastrigin = _scalable(f.rastrigin, 5.12)
ackley = _scalable(f.ackley, 32)
griewank = _scalable(f.griewank, 600)
foxholes = _fixed(f.foxholes, ((-65.536, 65.536),) * 2, 0.998003837794449)
kowalik = _fixed(f.kowalik, ((-5, 5),) * 4, 3.0748598781e-4)
camel = _fixed(f.camel, ((-5, 5),) * 2, -1.031628453489877)
branin = _fixed(f.branin, ((-5, 10), (0, 15)), 5 / (4 * pi))
goldstein_price = _fixed(f.goldstein_price, ((-2, 2),) * 2, 3)

SRH = (sphere, rosenbrock, rastrigin, ackley, griewank)
SBM = (
    *(sphere, schwefel222, schwefel12, schwefel221, rosenbrock, step, quartic, schwefel226),
    *(rastrigin, ackley, griewank, foxholes, kowalik, camel, branin, goldstein_price),
)


def _times(factor: float, function: _Function, x: Array) -> Array:
    return factor * function(x)


_minus = partial(partial, _times, -1)

# function, bounds, optimum, the paper's target, and the optimum's coordinate where it can move
_APPENDIX: tuple[tuple[_Function, _Bounds, float, float, float | None], ...] = (
    (f.f1, [(-1, 1)] * 2, 2.118763420567, 2.118, None),
    (f.sphere, [(0, 1)] * 2, 2, 1.999, None),
    (f.f3, [(-3, 3)] * 2, 8.106213589442, 8.104, None),
    (f.f4, [(-5.12, 5.12)] * 2, 3600, 3590, None),
    (f.f5, [(0, 1)] * 2, 0.9999999341057, 0.996, None),
    (partial(_times, -0.5, f.schwefel226), [(-500, 500)] * 2, 418.982887272434, 418.8, None),
    (_minus(f.rastrigin), [(-5, 5)] * 2, 0, -0.001, 0),
    (_minus(f.rosenbrock), [(-8, 8)] * 2, 0, -0.001, 1),
    (_minus(f.ackley), [(-10, 10)] * 2, 0, -0.001, 0),
    (_minus(f.griewank), [(-10, 10)] * 2, 0, -0.001, 0),
    (f.f11, [(-5, 5)] * 2, 1, 0.999, 0),
    (f.f12, [(-10, 10)], 19.8948978967, 19.781, None),
    (f.f13, [(-1, 1)] * 2, 0.2400349851536, 0.239, None),
    (f.f14, [(-10, 10)] * 2, 186.730908831, 186.7, None),
    (f.f15, [(-1, 1)] * 2, 2.259986294299, 2.259, None),
    (f.f16, [(-1, 1)] * 2, 0, -0.01, 0),
    (f.f17, [(-5, 5)] * 2, 78.33233140754, 78.33, None),
    (_minus(f.schwefel222), [(-10, 10)] * 2, 0, -0.001, 0),
    (_minus(f.foxholes), [(-65.536, 65.536)] * 2, -0.998003837794449, -0.999, None),
    (f.f20, [(-512, 512)] * 2, 511.7328818866, 511.7, None),
    (f.f21, [(-5.12, 5.12)] * 2, 1112.151182989, 1112.145, None),
    (f.f22, [(0, pi)] * 2, 1.801303410099, 1.8, None),
)
ICMGA = tuple(
    Benchmark(
        f"icmga-f{number}", function, tuple(bounds),
        optimum=optimum, target=target, maximize=True, centre=centre,
    )
    for number, (function, bounds, optimum, target, centre) in enumerate(_APPENDIX, start=1)
)  # fmt: skip
globals().update({problem.name.replace("-", "_"): problem for problem in ICMGA})
_BY_NAME = {problem.name: problem for problem in SBM + ICMGA}
pass_through(__name__, deap.benchmarks)


def __getattr__(name: str) -> ModuleType:
    if name != "tools":
        raise AttributeError(f"neither deap_srh.benchmarks nor deap.benchmarks has {name!r}")
    return importlib.import_module(f"{__name__}.tools")


def get(
    name: str, dim: int | None = None, *, shift: int | None = None, rotate: int | None = None
) -> Problem:
    """A benchmark by name; a scalable one in any dimension, shifted and rotated by seeds.

    `shift` moves the optimum to a random place in the inner 80% of the box, and `rotate` turns
    the function about it. Neither changes the best value.

    Examples:
        >>> from deap_srh import benchmarks
        >>> problem = benchmarks.get("rastrigin", dim=2, shift=1)
        >>> problem.bounds, problem.optimum, problem([0, 0])[0] > 1
        (((-5.12, 5.12), (-5.12, 5.12)), 0.0, True)
    """
    problem = _BY_NAME[checks.choice("benchmark", name, _BY_NAME)]
    problem = problem if dim is None else problem.resized(dim)
    return problem if shift is None and rotate is None else problem.moved(shift, rotate)
