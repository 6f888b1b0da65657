"""Problems with several objectives. Each has a fixed scale, so that runs can be scored one by one.

The engineering problems are those of Tanabe and Ishibuchi, "An easy-to-use real-world
multi-objective optimization problem suite". Their code is not ours to ship: set REPROBLEMS to a
checkout of github.com/ryojitanabe/reproblems.
"""

import os
import runpy
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np


class Problem(NamedTuple):
    function: Callable
    low: np.ndarray
    up: np.ndarray
    reference: np.ndarray
    spans: np.ndarray

    def hypervolume(self, costs):
        """If no point is better than the reference, minus the distance of the nearest."""
        costs = (costs[np.isfinite(costs).all(axis=1)] - self.reference) / self.spans
        volume = moocore.hypervolume(moocore.filter_dominated(costs), ref=0)
        return float(volume or -np.linalg.norm(costs.clip(0), axis=1).min())


@cache
def _suite(folder):
    return runpy.run_path(str(folder / "reproblem_python_ver" / "reproblem.py"))


def engineering(name):
    if "REPROBLEMS" not in os.environ:
        raise SystemExit("set REPROBLEMS to a checkout of github.com/ryojitanabe/reproblems")
    folder = Path(os.environ["REPROBLEMS"])
    design = _suite(folder)[name]()
    ideal, nadir = (
        np.loadtxt(folder / "ideal_nadir_points" / f"{kind}_point_{name}.dat")
        for kind in ("ideal", "nadir")
    )
    if name == "RE21":  # its listed nadir point dominates the suite's own front
        nadir = np.loadtxt(folder / "approximated_Pareto_fronts/reference_points_RE21.dat").max(0)
    spans = nadir - ideal
    return Problem(design.evaluate, design.lbound, design.ubound, nadir + 0.1 * spans, spans)


def wfg(number, objectives):
    import pygmo

    problem = pygmo.problem(pygmo.wfg(number, 14, objectives, 4))
    spans = 2.0 * np.arange(1, objectives + 1)
    return Problem(problem.fitness, *problem.get_bounds(), 1.1 * spans, spans)


@cache
def _coco(dim):
    import cocoex

    return cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: {dim}")


def biobj(number, dim):
    """As in COCO, the reference is the nadir point."""
    problem = _coco(dim).get_problem_by_function_dimension_instance(number, dim, 1)
    sample = np.random.default_rng(0).uniform(-5, 5, (50, dim))
    spans = np.subtract(*np.quantile([*map(problem, sample)], [0.75, 0.25], axis=0))
    nadir = np.array(problem.largest_fvalues_of_interest)
    return Problem(problem, np.full(dim, -5.0), np.full(dim, 5.0), nadir, spans)


# Every other one is kept out of the tuning.
PROBLEMS = (
    {f"RE{n}": partial(engineering, f"RE{n}") for n in (21, 22, 23, 24, 32, 31, 33, 34, 35, 37)}
    | {f"RE{n}": partial(engineering, f"RE{n}") for n in (42, 41)}
    | {
        f"WFG{n}, {k} objectives": partial(wfg, n, k)
        for n, k in ((1, 2), (2, 3), (4, 3), (5, 2), (9, 2), (6, 3), (7, 5), (8, 2))
    }
    | {
        f"biobj f{n}, {dim} variables": partial(biobj, n, dim)
        for n, dim in zip(range(2, 55, 6), (10, 5, 5, 10, 10, 5, 5, 10, 10), strict=True)
    }
    | {"biobj f55, 5 variables": partial(biobj, 55, 5)}
)
