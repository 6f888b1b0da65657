"""A run for SCOOP pools: `pooled.py [FAULT [NGEN [PAUSE]]]` prints JSON on its last line.

Each SCOOP worker that evaluates leaves a file named by its id in `seen/`.
"""

import json
import multiprocessing
import os
import random
import signal
import sys
import time
from pathlib import Path

import psutil
from deap import tools
from support import bowl, genes, real_toolbox

from deap_srh import algorithms, hooks
from deap_srh.distributed import ScoopMap


def first_to(act):
    try:
        Path(act).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def worker_id():
    """Under `ScoopMap`, the process that evaluates is the worker's grandchild."""
    parent = multiprocessing.parent_process()
    return psutil.Process(parent.pid).ppid() if parent else os.getpid()


def witnessed(individual, pause=0.0):
    Path("seen").mkdir(exist_ok=True)
    Path("seen", str(worker_id())).touch()
    time.sleep(pause)
    return bowl(individual)


def evolve(mapper, fault="none", ngen=8, pause=0.002):
    random.seed(1)
    toolbox = real_toolbox()

    def evaluate(individual):
        if Path("armed").exists() and fault != "idle" and first_to("struck"):
            if fault == "busy":
                os.kill(worker_id(), signal.SIGKILL)
            time.sleep(999 * (fault in ("busy", "hang")))
        return witnessed(individual, pause)

    def strike(state):
        if state.gen == ngen - 4:
            Path("armed").touch()
            if fault == "idle":
                os.kill(int(next(Path("seen").iterdir()).name), signal.SIGKILL)

    toolbox.register("map", mapper)
    if fault == "plain":
        toolbox.register("evaluate", witnessed, pause=pause)
    else:
        toolbox.register("evaluate", evaluate)
        toolbox.decorate("evaluate", tools.DeltaPenalty(lambda each: True, 0))
    population, log = algorithms.eaSimple(
        toolbox.population(24),
        toolbox,
        0.5,
        0.5,
        ngen,
        verbose=False,
        hooks=[hooks.ShakeRegicide(3), strike],
    )
    return {"result": [genes(population), list(log)]}


if __name__ == "__main__":
    fault, ngen, pause = [*sys.argv[1:], *["none", 8, 0.002][len(sys.argv) - 1 :]]
    if fault == "plain":
        from scoop.futures import map as mapper
    else:
        mapper = ScoopMap(timeout=1 if fault == "hang" else None)
    outcome = evolve(mapper, fault, int(ngen), float(pause))
    print(json.dumps(outcome | {"answered": getattr(mapper, "workers_answered", None)}))
