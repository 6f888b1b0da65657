"""SCOOP's speed-up, a death's delay, and memory: `python -m benchmarks.scoop_pool`.

It starts itself under `deap-srh launch`, on loopback, once for each measurement.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil

from deap_srh import minimize
from deap_srh.distributed import ScoopMap

POPULATION = [[float(i)] * 10 for i in range(200)]


def busy(individual):
    until = time.process_time() + 0.001
    while time.process_time() < until:
        pass
    return (sum(individual),)


def sleepy(individual):
    time.sleep(0.02)
    return (sum(individual),)


def seconds_per_map(mapper, objective, repeats):
    started = time.perf_counter()
    for _ in range(repeats):
        list(mapper(objective, POPULATION))
    return (time.perf_counter() - started) / repeats


def warm_pool(workers):
    mapper = ScoopMap()
    while mapper.workers_answered < workers:
        mapper(sleepy, POPULATION[: 2 * workers])
    return mapper


def speed(workers, objective, plain):
    """Under plain `futures.map` the script's own process works too, so it gets one worker less."""
    from scoop import futures

    mapper = warm_pool(workers - plain)
    serial = seconds_per_map(map, objective, 2)
    ratio = serial / seconds_per_map(futures.map if plain else mapper, objective, 20)
    name = "futures.map" if plain else "ScoopMap"
    print(
        f"{objective.__name__}, {workers} workers, {name}: "
        f"{ratio:.2f} times serial ({ratio / workers:.0%})"
    )


def death(kind, after):
    mapper = warm_pool(3)
    until = time.monotonic() + after
    while time.monotonic() < until:
        mapper(sleepy, POPULATION)
    with tempfile.TemporaryDirectory() as folder:

        def fatal(individual):
            if (
                kind == "busy"
                and individual == POPULATION[-1]
                and not Path(folder, "died").exists()
            ):
                Path(folder, "died").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return sleepy(individual)

        healthy = seconds_per_map(mapper, sleepy, 1)
        if kind == "idle":
            os.kill(mapper(lambda _: os.getpid(), [0])[0], signal.SIGKILL)
        delay = seconds_per_map(mapper, fatal, 1) - healthy
    print(f"{kind} process, killed after {after} s: its generation is delayed by {delay:.1f} s")


def memory():
    origin, sizes = psutil.Process(), {}

    def measure(state):
        state.logbook.clear()
        if state.gen in (500, 5000):
            sizes[state.gen] = [each.memory_info().rss / 1e6 for each in (origin, origin.parent())]

    minimize(
        sum,
        [(0, 1)] * 10,
        method="de",
        popsize=50,
        max_evals=50 * 5001,
        workers=warm_pool(2),
        hooks=[measure],
    )
    for name, early, late in zip(("origin", "broker"), sizes[500], sizes[5000], strict=True):
        print(f"{name}: {early:.1f} MB at generation 500, {late:.1f} MB at 5,000")


MEASUREMENTS = [
    *[
        (n - plain, partial(speed, n, f, plain))
        for n, f in ((2, busy), (16, sleepy))
        for plain in (0, 1)
    ],
    *[(3, partial(death, kind, after)) for after in (0, 65) for kind in ("busy", "idle")],
    (2, memory),
]

if __name__ == "__main__":
    if sys.argv[1:]:
        MEASUREMENTS[int(sys.argv[1])][1]()
    else:
        for number, (workers, _) in enumerate(MEASUREMENTS):
            launch = [sys.executable, "-m", "deap_srh", "launch", "-n", str(workers)]
            subprocess.run([*launch, __file__, str(number)], check=True)
