"""How much sooner whole runs end on a pool: `python -m benchmarks.pools [NAME ...]`.

Each figure is the median ratio to the same run without workers, so the search's own time counts on
both sides. Local workers start within the measured time; SCOOP's are already up, on loopback.
"""

import argparse
import random
import subprocess
import sys
import time
import zlib
from functools import partial

import numpy as np

from deap_srh import algorithms, base, benchmarks, creator, hooks, minimize, tools
from deap_srh.distributed import ScoopMap

DIM = 10
SCOOP_WORKERS = 16
REPEATS = 5  # on the pool, where no core is spare and any other process delays a batch

creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.Fitness)


def compute(seconds):
    until = time.process_time() + seconds
    while time.process_time() < until:
        pass


class Objective:
    """Rastrigin's function, slowed down. With `spread`, a point takes from 1 to 10 parts."""

    def __init__(self, wait, seconds, spread=False):
        self.wait, self.seconds, self.spread = wait, seconds, spread

    def __call__(self, x):
        x = np.asarray(x)
        parts = 1 + 9 * zlib.crc32(x.tobytes()) / 2**32
        self.wait(self.seconds * (parts / 5.5 if self.spread else 1))
        return benchmarks.rastrigin(x - 1)


def function_run(objective, evaluations, workers, **keywords):
    bounds = [(-5, 5)] * DIM
    result = minimize(objective, bounds, max_evals=evaluations, seed=1, workers=workers, **keywords)
    return result.fun


def deap_run(objective, evaluations, workers, batch=None):
    random.seed(1)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", objective)
    toolbox.register("mate", tools.cxBlend, alpha=0.5)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.5, indpb=0.2)
    toolbox.register("select", tools.selTournament, tournsize=3)
    population = [creator.Individual(random.uniform(-5, 5) for _ in range(DIM)) for _ in range(200)]
    helpers = [hooks.AdaptiveShakeRegicide(-5, 5, batch=batch)] if batch else []
    _, log = algorithms.eaSimple(
        population, toolbox, 0.5, 0.2, None, verbose=False,
        max_evals=evaluations, hooks=helpers, workers=workers,
    )  # fmt: skip
    return log.best.fitness.values[0]


def report(label, run, objective, evaluations, workers, size):
    seconds, ends = [], set()
    for each in [workers] * REPEATS + [None]:
        started = time.perf_counter()
        ends.add(run(objective, evaluations, each))
        seconds.append(time.perf_counter() - started)
    if len(ends) > 1:
        sys.exit(f"{label}: the pool changed the result: {ends}")
    low, ratio, high = np.quantile(seconds[-1] / np.array(seconds[:-1]), [0, 0.5, 1])
    figures = f"{ratio:5.2f} times serial ({ratio / size:.0%}), from {low:.2f} to {high:.2f}"
    print(f"{label:<68} {figures}", flush=True)


def local(evaluations):
    runs = {
        "eaSimple": deap_run,
        "de": partial(function_run, method="de", popsize=100),
        "auto, batch=32": partial(function_run, batch=32),
        "auto, batch=128": partial(function_run, batch=128),
    }
    for spread in (False, True):
        for name, run in runs.items():
            label = f"workers=2, 1 ms{', tenfold spread' * spread}: {name}"
            report(label, run, Objective(compute, 0.001, spread), 5 * evaluations, 2, 2)


def large_data(evaluations):
    """The objective holds its data, so a DEAP loop must check it for changes before each batch."""
    table = np.ones((2_500_000, DIM))
    for layout, data in {"an array": table, "a slice of columns": table[:, 1:]}.items():
        slow = Objective(compute, 0.01)
        slow.data = data
        runs = {"eaSimple": deap_run, "auto, batch=8": partial(function_run, batch=8)}
        for name, run in runs.items():
            label = f"workers=2, 10 ms, 200 MB in {layout}: {name}"
            report(label, run, slow, evaluations // 4, 2, 2)


def on_scoop(evaluations, spread):
    mapper = ScoopMap()
    while mapper.workers_answered < SCOOP_WORKERS:
        mapper(Objective(time.sleep, 0.1), np.zeros((2 * SCOOP_WORKERS, DIM)))
    runs = {
        "auto, batch=16": partial(function_run, batch=16),
        "eaSimple, hook with batch=16": partial(deap_run, batch=16),
    }
    if spread:
        runs["auto, batch=64"] = partial(function_run, batch=64)
    for name, run in runs.items():
        label = f"16 on SCOOP, 20 ms{', tenfold spread' * spread}: {name}"
        report(label, run, Objective(time.sleep, 0.02, spread), evaluations, mapper, SCOOP_WORKERS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="local, data, scoop or spread")
    parser.add_argument("--evals", type=int, default=2000, help="five times as many at 1 ms")
    parser.add_argument("--launched", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    function_run(sum, 200, 2, batch=20)  # imports are no part of the measurement
    for name in args.names or ["local", "data", "scoop", "spread"]:
        if name not in ("local", "data", "scoop", "spread"):
            parser.error(f"choose from local, data, scoop and spread, not {name}")
        if name == "local":
            local(args.evals)
        elif name == "data":
            large_data(args.evals)
        elif args.launched:
            on_scoop(args.evals, spread=name == "spread")
        else:
            launch = [sys.executable, "-m", "deap_srh", "launch", "-n", str(SCOOP_WORKERS)]
            words = [__file__, name, "--launched", "--evals", str(args.evals)]
            subprocess.run([*launch, *words], check=True)
