"""Growth at ten times the population and ten times the dimension, and what a checkpoint costs."""

import random
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from unittest.mock import patch

from deap_srh import algorithms, benchmarks, minimize, tools
from deap_srh.checkpoint.saver import Checkpoint

from .speed_loops import bits, setup
from .timing import fastest

METHODS = ("ga-srh", "es-srh", "de-srh", "ep-sbm-u", "ifep", "icmga")


def solve(method, size, dim, generations=20, **keywords):
    budget = size * generations
    minimize(
        benchmarks.sphere,
        [(-9, 9)] * dim,
        method=method,
        popsize=size,
        max_evals=budget,
        vectorized=True,
        **keywords,
    )


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def checkpoint_cost(name, run):
    """Timed from the inside, because two whole runs differ by more than this from noise alone."""
    spent = 0.0

    def timed(method):
        def wrapper(*args):
            nonlocal spent
            started = time.perf_counter()
            result = method(*args)
            spent += time.perf_counter() - started
            return result

        return wrapper

    methods = ("resume", "after_generation", "finish", "__exit__")
    timers = {method: timed(getattr(Checkpoint, method)) for method in methods}
    with tempfile.TemporaryDirectory() as folder, patch.multiple(Checkpoint, **timers):
        seconds = fastest({name: partial(run, checkpoint=Path(folder, "run.ckpt"))}, 1)[0][name]
    print(f"checkpoint, {name}: {spent / seconds:.1%} of {seconds:.1f} s")


if __name__ == "__main__":
    for method in METHODS:
        runs = {
            shape: partial(solve, method, *shape)
            for shape in ((1000, 50), (10_000, 50), (1000, 500))
        }
        seconds = list(fastest(runs, 2)[0].values())
        memory = [peak_memory(run) for run in runs.values()]
        print(
            f"{method:9} 10x population: time x{seconds[1] / seconds[0]:.1f}, "
            f"memory x{memory[1] / memory[0]:.1f};"
            f" 10x dimension: time x{seconds[2] / seconds[0]:.1f}, "
            f"memory x{memory[2] / memory[0]:.1f}"
        )
    toolbox = setup("Scaled", list, bits)
    members = [toolbox.individual() for _ in range(50_000)]
    for member in members:
        member.fitness.values = (random.random(),)
    for select in (tools.selPowerLaw, tools.selPowerRank, tools.selEPTournament):
        seconds, _ = fastest(
            {size: partial(select, members[:size], size) for size in (5000, 50_000)}
        )
        print(f"{select.__name__} at 10x population: time x{seconds[50_000] / seconds[5000]:.1f}")

    def onemax(**keywords):
        random.seed(1)
        algorithms.eaSimple(
            [toolbox.individual() for _ in range(300)],
            toolbox,
            0.5,
            0.2,
            1200,
            verbose=False,
            **keywords,
        )

    checkpoint_cost("eaSimple on OneMax", onemax)
    checkpoint_cost("de on the vectorized sphere", partial(solve, "de", 200, 30, 50_000, seed=1))
    plain = partial(minimize, lambda x: x @ x, [(-9, 9)] * 30, method="de", max_evals=3e6, seed=1)
    checkpoint_cost("de on a plain Python sphere", plain)
