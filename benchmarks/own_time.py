"""The searches' own time for each evaluation: `auto` against pycma, and the hook at 100 genes."""

import os
import random
import resource
import time
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cma
import numpy as np
from deap import base, creator, tools

from deap_srh import algorithms, benchmarks, hooks, minimize

creator.create("Least", base.Fitness, weights=(-1.0,))
creator.create("Genes", list, fitness=creator.Least)
SIZE, REPEATS = 100, 3
WEIGHTS = np.random.default_rng(0).normal(size=(SIZE, SIZE))
SHIFTS = ("early", "late", "night", "off")


class Stopwatch:
    """An objective that keeps its own time, so that it can be taken off."""

    def __init__(self, function):
        self.function, self.seconds, self.calls = function, 0.0, 0

    def __call__(self, x):
        started = time.perf_counter()
        value = self.function(x)
        self.seconds += time.perf_counter() - started
        self.calls += 1
        return value


def own_time(solve, function):
    """Microseconds outside the objective. The median over seeds, as each takes another path."""
    times = []
    for seed in range(1, REPEATS + 1):
        timed, started = Stopwatch(function), time.perf_counter()
        solve(timed, seed)
        times.append((time.perf_counter() - started - timed.seconds) / timed.calls * 1e6)
    return np.median(times)


def auto(dim, budget, function, seed):
    minimize(function, [(-5, 5)] * dim, max_evals=budget, seed=seed)


def pycma(dim, budget, function, seed):
    options = {"maxfevals": budget, "verbose": -9, "seed": seed}
    cma.fmin2(function, np.zeros(dim), 2, options, restarts=9)


def new_shift(genes):
    genes[random.randrange(SIZE)] = random.choice(SHIFTS)
    return (genes,)


def coupled(genes):
    numbers = np.array([*map(len, genes)] if isinstance(genes[0], str) else genes, dtype=float)
    return float(np.cos(WEIGHTS @ numbers / 10).sum())


GENOTYPES = {
    "bits": (lambda: random.choices((0, 1), k=SIZE), partial(tools.mutFlipBit, indpb=0.02)),
    "categories": (lambda: random.choices(SHIFTS, k=SIZE), new_shift),
    "permutation": (
        lambda: random.sample(range(SIZE), SIZE),
        partial(tools.mutShuffleIndexes, indpb=0.02),
    ),
    "reals": (
        lambda: [random.uniform(-5, 5) for _ in range(SIZE)],
        partial(tools.mutGaussian, mu=0, sigma=1, indpb=0.05),
    ),
}


def hooked(genotype, budget, function, seed):
    """The whole loop is timed, so the figure includes the loop's own variation."""
    random.seed(seed)
    draw, mutate = GENOTYPES[genotype]
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda genes: function(genes))
    toolbox.register("mate", tools.cxOrdered if genotype == "permutation" else tools.cxTwoPoint)
    toolbox.register("mutate", mutate)
    toolbox.register("select", tools.selTournament, tournsize=3)
    algorithms.eaSimple(
        [creator.Genes(draw()) for _ in range(100)], toolbox, 0.5, 0.2, None, verbose=False,
        hooks=hooks.AdaptiveShakeRegicide(), max_evals=budget,
    )  # fmt: skip


def peak_megabytes(budget):
    """Of this process so far."""
    hooked("permutation", budget, lambda genes: genes[0] * genes[1] % 97 + genes[50], 1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    for dim in (10, 100):
        problem = benchmarks.get("rastrigin", dim, shift=1, rotate=1)
        for budget in (2000, 30_000):
            ours, theirs = (
                own_time(partial(solve, dim, budget), lambda x, f=problem: f(x)[0])
                for solve in (auto, pycma)
            )
            print(f"n = {dim}, {budget:,} evaluations: auto {ours:.0f} µs, pycma {theirs:.0f} µs")
    for dim, budget in ((5, 100), (40, 400)):
        modelled = own_time(partial(auto, dim, budget), lambda x: np.cos(x).sum() + x @ x)
        print(f"n = {dim}, {budget} evaluations, guided by the model: {modelled / 1000:.1f} ms")
    for genotype in GENOTYPES:
        short, long = (own_time(partial(hooked, genotype, b), coupled) for b in (2000, 20_000))
        print(f"hook on {genotype}: {short:.0f} µs at 2,000 evaluations, {long:.0f} µs at 20,000")
    for budget in (250_000, 500_000):
        print(f"hook, peak memory in {budget:,} evaluations: {peak_megabytes(budget):.0f} MB")
