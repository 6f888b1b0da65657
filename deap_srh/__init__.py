"""A DEAP plugin: hooks, stopping rules, exact resume, SCOOP evaluation and Shake-Regicide."""

from . import algorithms, benchmarks, hooks, tools
from .engine.checkpoint_file import CheckpointError
from .optimize import minimize

__version__ = "0.1.0"
__all__ = ["CheckpointError", "algorithms", "benchmarks", "hooks", "minimize", "tools"]
