"""What is measured inside a script's process, and how its random numbers are seeded."""

import builtins
import copy
import functools
import importlib
import multiprocessing
import random
import warnings
import zlib

import moocore
import numpy as np
from deap import algorithms

from .instrument import is_from_library

# Beyond this, as under lexicase selection, a hypervolume takes too long and means little.
MAX_OBJECTIVES = 10

_SEEDERS = [(random, random.seed), (np.random, np.random.seed)]


class Probe:
    def __init__(self, make_toolbox, seed):
        self.make_toolbox, self.seed = make_toolbox, seed
        self.seeded = False
        self.calls = multiprocessing.Value("q")  # shared with the workers of a script's pool
        self.generations = 0
        self.population = []
        self.objective = self.last_objective = None
        self.warnings = set()

    def install(self, script):
        builtins.__probe__ = self
        warnings.showwarning = self._note_warning
        for _, seed in _SEEDERS:
            seed(0)
        for name in ("eaSimple", "eaMuPlusLambda", "eaMuCommaLambda"):
            setattr(algorithms, name, self._watched(getattr(algorithms, name)))
        for objective in filter(is_from_library, script.objectives):
            module, _, attribute = objective.partition(":")
            *owners, name = attribute.split(".")
            owner = functools.reduce(getattr, owners, importlib.import_module(module))
            setattr(owner, name, self._counted(getattr(owner, name)))

    def new_toolbox(self):
        """Stands for `base.Toolbox()`.

        The run's seed takes over at the first toolbox. Before it, scripts draw their problem's
        data, which must be the same in every run.
        """
        if not self.seeded:
            self.seeded = True
            for module, seed in _SEEDERS:
                module.seed = functools.partial(self._reseed, seed)
                module.seed("start")
        return self.make_toolbox()

    def register_objective(self, register, alias, function, /, *args, **kwargs):
        self.objective = functools.partial(function, *args, **kwargs)
        register(alias, function, *args, **kwargs)

    def count_call(self):
        with self.calls.get_lock():
            self.calls.value += 1

    def end_loop(self, population):
        self.population, self.last_objective = list(population), self.objective

    def record(self):
        """The run's counts, and its last population's fitness as costs: lower is better."""
        record = {
            "calls": self.calls.value,
            "generations": self.generations,
            "warnings": sorted(self.warnings),
        }
        members = [member for member in self.population if member.fitness.valid]
        if not members:
            return record | {"error": "the script ended without an evaluated population"}
        costs = -np.array([member.fitness.wvalues for member in members], dtype=float)
        costs[np.isnan(costs)] = np.inf
        if costs.shape[1] == 1:
            record |= {"best": costs.min(), "median": np.median(costs)}
        elif costs.shape[1] <= MAX_OBJECTIVES:
            finite = costs[np.isfinite(costs).all(axis=1)]
            record["front"] = moocore.filter_dominated(finite).tolist() if len(finite) else []
        return record | {"wrong": sum(map(self._has_wrong_fitness, members))}

    def _has_wrong_fitness(self, member):
        """Asks the script's own function, so that no toolbox has a say in the answer."""
        try:
            values = np.ravel(self.last_objective(copy.deepcopy(member))).astype(float)
            return not np.allclose(values, member.fitness.values, 1e-9, 0, equal_nan=True)
        except Exception:
            return True

    def _reseed(self, seed, value=None):
        # The script's value is mixed in, so that repeats with seeds of their own stay different.
        seed(zlib.crc32(f"{self.seed} {value}".encode()))

    def _note_warning(self, message, category, *location):
        self.warnings.add(f"{category.__name__}: {message}"[:300])

    def _watched(self, loop):
        @functools.wraps(loop)
        def watched(*args, **kwargs):
            population, logbook = loop(*args, **kwargs)
            self.generations += len(logbook) - 1
            self.end_loop(population)
            return population, logbook

        return watched

    def _counted(self, objective):
        @functools.wraps(objective)
        def counted(*args, **kwargs):
            self.count_call()
            return objective(*args, **kwargs)

        return counted
