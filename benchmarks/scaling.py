"""Growth at ten times the population or the dimension, and what a checkpoint and a kill cost.

`python -m benchmarks.scaling [growth] [checkpoints] [kills]`
"""

import copy
import multiprocessing
import random
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from unittest.mock import patch

from deap_srh import algorithms, benchmarks, minimize, tools
from deap_srh.checkpoint.journal.journal import Journal
from deap_srh.checkpoint.saver import Checkpoint

from .speed_loops import bits, setup
from .timing import fastest

METHODS = ("ga-srh", "es-srh", "de-srh", "ep-sbm-u", "ifep", "icmga")
TOOLBOX = setup("Scaled", list, bits)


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

    results = timed(Journal.results)

    def without_the_objective(journal, first, points, compute, *more):
        def groups(*waiting):
            nonlocal spent
            started = time.perf_counter()
            for group in compute(*waiting):
                spent -= time.perf_counter() - started
                yield group
                started = time.perf_counter()

        return results(journal, first, points, groups, *more)

    methods = ("open", "resume", "after_generation", "finish", "close")
    timers = {method: timed(getattr(Checkpoint, method)) for method in methods}
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.multiple(Checkpoint, **timers),
        patch.object(Journal, "results", without_the_objective),
    ):
        seconds = fastest({name: partial(run, checkpoint=Path(folder, "run.ckpt"))}, 1)[0][name]
    print(f"checkpoint, {name}: {spent / seconds:.1%} of {seconds:.1f} s")


def slow_sphere(x, log=None):
    if log:
        with open(log, "ab") as file:
            file.write(b".")
    time.sleep(0.02)
    return (sum(gene * gene for gene in x),)


def slow_run(kind, log=None, max_evals=300, **keywords):
    """300 evaluations of 20 ms each."""
    objective = partial(slow_sphere, log=log)
    if kind != "eaSimple":
        bounds, popsize = [(-9, 9)] * 10, 50 if kind == "de" else None
        result = minimize(
            objective, bounds, method=kind, popsize=popsize, max_evals=max_evals, seed=1, **keywords
        )
        return result.population.tolist(), result.logbook
    random.seed(1)
    toolbox = copy.copy(TOOLBOX)
    toolbox.register("evaluate", objective)
    population = [toolbox.individual() for _ in range(50)]
    return algorithms.eaSimple(
        population, toolbox, 0.5, 0.2, None, verbose=False, max_evals=max_evals, **keywords
    )


def kill_cost(kind, kills=10):
    """SIGKILL at random moments, and count the evaluations that each costs."""
    moments, unbroken = random.Random(1), slow_run(kind)
    with tempfile.TemporaryDirectory() as folder:
        log, path = Path(folder, "calls"), Path(folder, "run.ckpt")
        log.touch()
        for _ in range(kills):
            enough = log.stat().st_size + moments.randint(6, 30)
            arguments = (partial(slow_run, checkpoint=path), None, (kind, log))
            process = multiprocessing.get_context("fork").Process(None, *arguments)
            process.start()
            while log.stat().st_size < enough:
                time.sleep(0.005)
            time.sleep(moments.uniform(0, 0.02))
            process.kill()
            process.join()
        same = slow_run(kind, log, checkpoint=path) == unbroken
        again = (log.stat().st_size - 300) / kills
    print(f"{kills} kills, {kind}: {again:.1f} evaluations paid again for each; same: {same}")


def growth():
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
    members = [TOOLBOX.individual() for _ in range(50_000)]
    for member in members:
        member.fitness.values = (random.random(),)
    for select in (tools.selPowerLaw, tools.selPowerRank, tools.selEPTournament):
        seconds, _ = fastest(
            {size: partial(select, members[:size], size) for size in (5000, 50_000)}
        )
        print(f"{select.__name__} at 10x population: time x{seconds[50_000] / seconds[5000]:.1f}")


def checkpoints():
    def onemax(**keywords):
        random.seed(1)
        algorithms.eaSimple(
            [TOOLBOX.individual() for _ in range(300)],
            TOOLBOX,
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
    for kind in ("eaSimple", "de", "auto"):
        checkpoint_cost(f"{kind} on a 20 ms objective", partial(slow_run, kind, max_evals=1500))


def kills():
    for kind in ("eaSimple", "de", "auto"):
        kill_cost(kind)


if __name__ == "__main__":
    for part in (growth, checkpoints, kills):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
