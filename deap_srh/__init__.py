"""A DEAP plugin: hooks, stopping rules, exact resume, SCOOP evaluation and Shake-Regicide."""

import sys

from deap import base, cma, creator, gp

from . import algorithms, benchmarks, hooks, space, tools
from .checkpoint import CheckpointError
from .optimize import Optimizer, minimize
from .toolbox import AdaptiveToolbox

__version__ = "0.1.0"
__all__ = [
    "AdaptiveToolbox",
    "CheckpointError",
    "Optimizer",
    "algorithms",
    "base",
    "benchmarks",
    "cma",
    "creator",
    "gp",
    "hooks",
    "minimize",
    "space",
    "tools",
]

# DEAP's very modules, so that `import deap_srh.gp` works and pickles find `creator`'s classes.
sys.modules.update(
    {f"{__name__}.{name}": globals()[name] for name in ("base", "cma", "creator", "gp")}
)
