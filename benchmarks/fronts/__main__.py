"""How often `minimize` finds a better front than a peer: `python -m benchmarks.fronts -h`.

A run is scored by the hypervolume of all that it evaluated, so a peer's small population is no
handicap.
"""

import argparse
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ..store import results
from ..wins.table import HALVES, print_table, wins
from .contenders import CONTENDERS
from .problems import PROBLEMS

OURS = "minimize"
SMALL_BUDGET = 500  # up to here the peer is TPE


def play(contender, problem, budget, seed):
    task, found, started = PROBLEMS[problem](), [], time.process_time()

    def costs(rows):
        with np.errstate(all="ignore"):
            values = np.array([task.function(row) for row in rows.clip(task.low, task.up)])
        found.extend(values)
        return np.where(np.isfinite(values), values, 1e30)

    CONTENDERS[contender](costs, task, budget, seed)
    seconds = round(time.process_time() - started, 3)
    return {"hypervolume": task.hypervolume(np.array(found[:budget])), "seconds": seconds}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evals", type=int, default=2000)
    parser.add_argument("--half", choices=HALVES, default="all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--store", type=Path, default=Path("fronts.jsonl"))
    parser.add_argument("--fresh", action="store_true", help="run ours again, and keep the peers")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    problems = [*PROBLEMS][HALVES[args.half]]
    peers = ["TPE"] if args.evals <= SMALL_BUDGET else [*CONTENDERS][1:-1]
    jobs = [
        {"contender": contender, "problem": problem, "budget": args.evals, "seed": seed}
        for problem in problems
        for contender in (OURS, *peers)
        for seed in range(args.seeds)
    ]
    runs = results(
        play, jobs, args.store, args.workers, lambda run: args.fresh and run["contender"] == OURS
    )
    ends = -np.reshape([run["hypervolume"] for run in runs], (len(problems), -1, args.seeds))
    table = {
        problem: [wins(ours, each) for each in theirs]
        for problem, (ours, *theirs) in zip(problems, ends, strict=True)
    }
    print_table(table, [*PROBLEMS], peers)


if __name__ == "__main__":
    main()
