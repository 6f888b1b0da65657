"""The ICMGA paper's tables 2 and 5, which look inside selection on its function F1."""

import random
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from deap import base

from ... import algorithms, benchmarks, hooks, methods, tools
from ...engine.population.members import Point
from ...optimize import minimize
from ...protocols import Array, Individual
from ...tools.selection import draw
from ..tables import Rows
from ..trial import seeded_globals
from .paper import judge_share

_F1 = benchmarks.get("icmga-f1")
_PAPER_PARENTS = (259, 193)  # new leaders with and without the old one as a parent, in 10 runs
_PAPER_FITS = {  # a, b and R²
    "cmga": ((-35.102, 1837.7, 0.9892), (2644.4, -0.0469, 0.8406), (4969.9, -0.6114, 0.5512)),
    "icmga": ((-120.2, 4026.4, 0.1098), (61.088, -0.119, 0.4228), (7249.2, -2.6293, 0.7969)),
}


class _Marked(Individual, Protocol):
    from_best: bool  # whether the best member is one of its parents


def _select_and_mark(population: list[_Marked], k: int) -> Sequence[Individual]:
    best = max(member.fitness for member in population)
    for member in population:
        member.from_best = member.fitness == best
    return tools.selProportional(population, k)


def _mate_and_mark(first: _Marked, second: _Marked) -> object:
    first.from_best = second.from_best = first.from_best or second.from_best
    return tools.cxOnePoint(first, second)


def parentage() -> Rows:
    """CMGA from toolbox operators, because only individuals can carry a mark to their children."""
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda bits: -_F1(tools.decodeBinary(bits, -1, 1))[0])
    toolbox.register("select", _select_and_mark)
    toolbox.register("mate", _mate_and_mark)
    toolbox.register("mutate", tools.mutFlipBit)
    schedule = [hooks.CycleMutation(), hooks.Target(-float(_F1.target or 0))]
    from_best = []
    with seeded_globals(0):
        for _ in range(10):
            population = [Point(random.getrandbits(1) for _ in range(40)) for _ in range(50)]
            steps = algorithms.iterate(
                algorithms.eaSimple,
                population,
                toolbox,
                0.7,
                1,
                1000,
                verbose=False,
                elite=1,
                hooks=schedule,
            )
            leaders = {id(state.best): state.best for state in steps}
            from_best += [leader.from_best for leader in list(leaders.values())[1:]]
    ours, theirs = float(np.mean(from_best)), _PAPER_PARENTS[0] / sum(_PAPER_PARENTS)
    share = {"child of the old leader: ours (paper)": f"{ours:.0%} ({theirs:.0%})"}
    return [
        {"new leaders in 10 runs": len(from_best)} | share | {"verdict": judge_share(ours, theirs)}
    ]


def _times_selected(name: str) -> Array:
    """By rank, over 1,000 generations: each population is sampled by the method's own weights."""
    weights = methods.build(name).weights  # type: ignore[attr-defined]
    times, rng = np.zeros(50), np.random.default_rng(0)

    def count(state: hooks.State) -> None:
        np.add.at(times, draw(weights(np.sort(state.population.costs)), 50, rng), 1)

    minimize(lambda x: -_F1(x), _F1.bounds, method=name, seed=0, vectorized=True, hooks=count)
    return times


def regression() -> Rows:
    """Eq. 8, fitted as straight lines; ranks that were never selected have no logarithm."""
    from scipy.stats import linregress

    rows = []
    for name, printed in _PAPER_FITS.items():
        times, ranks = _times_selected(name), np.arange(1, 51)
        seen, logs = ranks[times > 0], np.log(times[times > 0])
        lines = {
            "a x + b": linregress(ranks, times),
            "a exp(b x)": linregress(seen, logs),
            "a x^b": linregress(np.log(seen), logs),
        }
        for (law, line), theirs in zip(lines.items(), printed, strict=True):
            a, b = (
                (line.slope, line.intercept)
                if law == "a x + b"
                else (np.exp(line.intercept), line.slope)
            )
            ours = (a, b, line.rvalue**2)
            cells = {
                n: f"{x:.4g} ({y:.4g})"
                for n, x, y in zip(("a", "b", "R²"), ours, theirs, strict=True)
            }
            rows.append(
                {"method": name, "law": law} | cells | {"verdict": judge_share(ours[2], theirs[2])}
            )
    return rows
