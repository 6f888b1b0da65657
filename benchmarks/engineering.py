"""`auto` on three constrained designs, a molecule and CEC 2006, against best known values."""

import argparse
import warnings
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import pdist

from deap_srh import hooks, minimize

from .ablation import PARTS, without

RUNS, BUDGET = 30, 50_000
CEC_RUNS = 5
CEC_2006 = [each for each in range(1, 25) if each not in (20, 22)]  # as is usual


def beam_cost(x):
    weld, length, height, width = x
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


def beam_limits(x):
    weld, length, height, width = x
    load, span, young, shear = 6000, 14, 30e6, 12e6
    radius = np.hypot(length, weld + height) / 2
    inertia = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, twist = (
        load / (np.sqrt(2) * weld * length),
        load * (span + length / 2) * radius / inertia,
    )
    stress = np.sqrt(direct**2 + direct * twist * length / radius + twist**2)
    buckling = 4.013 * young * height * width**3 / 6 / span**2
    buckling *= 1 - height / (2 * span) * np.sqrt(young / (4 * shear))
    return [
        stress - 13600,
        6 * load * span / (width * height**2) - 30000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        0.125 - weld,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling,
    ]


def spring_weight(x):
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def spring_limits(x):
    wire, coil, turns = x
    with np.errstate(divide="ignore"):
        shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def vessel_cost(x):
    shell, head, radius, length = x * [0.0625, 0.0625, 1, 1]
    return (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )


def vessel_limits(x):
    shell, head, radius, length = x * [0.0625, 0.0625, 1, 1]
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume]


def lennard_jones(x):
    with np.errstate(divide="ignore"):
        attraction = pdist(x.reshape(-1, 3), "sqeuclidean") ** -3
    return 4 * (attraction * (attraction - 1)).sum()


PROBLEMS = {
    "welded beam": (
        1.724852,
        beam_cost,
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        {"constraints": beam_limits},
    ),
    "tension spring": (
        0.0126652,
        spring_weight,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        {"constraints": spring_limits},
    ),
    "pressure vessel": (
        6059.714,
        vessel_cost,
        [(1, 99), (1, 99), (10, 200), (10, 200)],
        {"constraints": vessel_limits, "integrality": [True, True, False, False]},
    ),
    "7 Lennard-Jones atoms": (-16.505384, lennard_jones, [(-2, 2)] * 21, {}),
}


def cec2006(number):
    """With the suite's own tolerance of 1e-4, for the equalities as for the value."""
    import pygmo

    source = pygmo.cec2006(number)
    problem = pygmo.problem(source)
    fitness = lru_cache(maxsize=256)(problem.fitness)
    split = 1 + problem.get_nec()

    def limits(x):
        found = fitness(tuple(x))
        return np.concatenate((found[1:split] - 1e-4, -found[1:split] - 1e-4, found[split:]))

    enough = fitness(tuple(source.best_known()))[0] + 1e-4
    bounds = np.transpose(problem.get_bounds())
    return enough, lambda x: fitness(tuple(x))[0], bounds, {"constraints": limits}


def solves(enough, cost, bounds, keywords, max_evals, seed):
    stop = hooks.Target(enough)
    result = minimize(cost, bounds, seed=seed, max_evals=max_evals, hooks=stop, **keywords)
    return bool(result.success and result.fun <= enough)


def report():
    warnings.filterwarnings("ignore", "the objective returned NaN")
    for name, (known, *task) in PROBLEMS.items():
        solved = sum(solves(known + 1e-3 * abs(known), *task, BUDGET, seed) for seed in range(RUNS))
        print(f"{name}: within 0.1% of {known} in {solved} of {RUNS} runs")
    by_problem = {
        number: sum(solves(*cec2006(number), 20_000, seed) for seed in range(CEC_RUNS))
        for number in CEC_2006
    }
    missed = {number: CEC_RUNS - count for number, count in by_problem.items() if count < CEC_RUNS}
    total = CEC_RUNS * len(CEC_2006)
    print(f"CEC 2006: {sum(by_problem.values())} of {total} runs; misses by problem: {missed}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without", choices=PARTS, help="leave this search out of auto")
    with without(parser.parse_args().without):
        report()
