"""`minimize(asynchronous=True)` against `batch=16`, where times vary from 30 to 300 ms.

`python -m benchmarks.asynchronous busy` counts the busy ones among 16 workers that really sleep,
locally and on SCOOP. `wins` compares the results at equal evaluations. Its workers are simulated,
so that no time is spent on sleeping.
"""

import argparse
import heapq
import os
import random
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.store import results
from benchmarks.wins.problems import SUITES
from benchmarks.wins.table import HALVES, print_table, wins
from deap_srh import benchmarks, minimize
from deap_srh.distributed import ScoopMap
from deap_srh.distributed.pool import Pool

WORKERS = 16
SHORTEST, LONGEST = 0.03, 0.3
MODES = {"asynchronous": {"asynchronous": True}, "batch": {"batch": WORKERS}}


def sleepy(x, folder):
    started = time.perf_counter()
    time.sleep(random.uniform(SHORTEST, LONGEST))
    with open(Path(folder, str(os.getpid())), "a") as file:
        print(time.perf_counter() - started, file=file)
    return benchmarks.rastrigin(x - 1)


def print_busy(label, workers, budgets):
    """The seconds spent in the objective, over the seconds of the whole call."""
    for budget in budgets:
        figures = []
        for mode, keywords in MODES.items():
            with TemporaryDirectory() as folder:
                started = time.perf_counter()
                minimize(
                    sleepy, [(-5, 5)] * 10, args=(folder,), max_evals=budget, seed=1,
                    workers=workers, **keywords,
                )  # fmt: skip
                seconds = time.perf_counter() - started
                spent = sum(np.loadtxt(each).sum() for each in Path(folder).iterdir())
            figures.append(f"{mode} {spent / seconds:.1f}")
        print(f"{label}, {budget} evaluations, busy of {WORKERS}: {', '.join(figures)}", flush=True)


def busy(args):
    budgets = args.evals or [1000, 2000]
    minimize(sum, [(0, 1)] * 3, max_evals=200)  # imports are no part of the measurement
    if args.launched:
        mapper = ScoopMap()
        while mapper.workers_answered < WORKERS:
            mapper(time.sleep, [0.1] * 2 * WORKERS)
        print_busy("SCOOP", mapper, budgets)
        return
    print_busy("local", WORKERS, budgets)
    launch = [sys.executable, "-m", "deap_srh", "launch", "-n", str(WORKERS), __file__]
    path = os.pathsep.join([os.getcwd(), os.environ.get("PYTHONPATH", "")])
    words = ["busy", "--launched", "--evals", *map(str, budgets)]
    subprocess.run([*launch, *words], check=True, env=os.environ | {"PYTHONPATH": path})


class SimulatedWorkers(Pool):
    """It evaluates in this process, and gives the results in the order of a simulated clock."""

    size = WORKERS

    def __init__(self, seed):
        super().__init__()
        self._rng, self._now, self._running, self._count = random.Random(seed), 0.0, [], 0

    def parcel(self, function, calls):
        return function

    def batch(self, function, calls=(), timeout=None, one_by_one=False):
        if calls:
            return Finished([function(*arguments) for _, arguments in calls])
        self.function = function
        return self

    def submit(self, call):
        self._count += 1
        end = self._now + self._rng.uniform(SHORTEST, LONGEST)
        heapq.heappush(self._running, (end, self._count, self.function(*call[1])))
        return self._count

    def wait(self):
        self._now, position, outcome = heapq.heappop(self._running)
        return [(position, outcome)]

    def close(self):
        pass


class Finished(list):
    def outcomes(self):
        yield list(enumerate(self))


def play(mode, suite, problem, budget, seed):
    bounds, function = SUITES[suite][0](problem, seed)
    workers = SimulatedWorkers(seed) if mode == "asynchronous" else None
    result = minimize(
        lambda x: function([x])[0], bounds, max_evals=budget, seed=seed, workers=workers,
        **MODES[mode],
    )  # fmt: skip
    return {"best": result.fun}


def print_wins(args):
    every_problem, budgets = SUITES[args.suite][1], args.evals or [100, 500, 2000]
    problems = every_problem[HALVES[args.half]]
    jobs = [
        {"mode": mode, "suite": args.suite, "problem": problem, "budget": budget, "seed": seed}
        for problem in problems
        for budget in budgets
        for mode in MODES
        for seed in range(args.seeds)
    ]
    runs = results(
        play, jobs, args.store, args.workers, lambda r: args.fresh and r["mode"] == "asynchronous"
    )
    ends = np.reshape([run["best"] for run in runs], (len(problems), len(budgets), 2, args.seeds))
    table = {
        problem: [wins(*pair, paired=args.suite != "cec2011") for pair in row]
        for problem, row in zip(problems, ends, strict=True)
    }
    print_table(table, every_problem, [f"{budget} evaluations" for budget in budgets])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["busy", "wins"])
    parser.add_argument("--evals", type=int, nargs="+")
    parser.add_argument("--suite", choices=SUITES, default="bbob5")
    parser.add_argument("--half", choices=HALVES, default="all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--store", type=Path, default=Path("asynchronous.jsonl"))
    parser.add_argument("--fresh", action="store_true", help="keep only the runs with batch=16")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--launched", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    (busy if args.what == "busy" else print_wins)(args)
