"""`auto` against SciPy's differential evolution on constrained designs with whole numbers."""

import argparse
import os
import warnings
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from deap_srh import minimize

from ..store import results
from ..wins.table import print_table, wins
from .problems import DESIGNS


class BudgetSpentError(Exception):
    pass


def play(contender, problem, budget, seed):
    """The cost of the best sound design. A cost and its limits count as one evaluation."""
    bounds, whole, design = DESIGNS[problem]()
    is_whole, (low, up), costs = np.arange(len(bounds)) < whole, np.transpose(bounds), []

    @lru_cache(maxsize=1024)
    def evaluate(point):
        if contender == "scipy" and len(costs) == budget:
            raise BudgetSpentError
        # SciPy's polish strays from the bounds, and from whole numbers.
        found = np.array(design(np.where(is_whole, np.round(point), point).clip(low, up)))
        costs.append(found[0] if found[1:].max() <= 0 else np.inf)
        return found

    limits = NonlinearConstraint(lambda x: evaluate(tuple(x))[1:], -np.inf, 0)
    task = lambda x: evaluate(tuple(x))[0], bounds
    if contender == "auto":
        minimize(*task, constraints=limits, integrality=is_whole, max_evals=budget, seed=seed)
    else:
        warnings.filterwarnings("ignore", "delta_grad")  # its polish, on a linear cost
        rng = np.random.default_rng(seed)
        with suppress(BudgetSpentError):
            while True:
                differential_evolution(*task, constraints=limits, integrality=is_whole, seed=rng)
    return {"best": float(min(costs[:budget]))}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evals", type=int, default=3000)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--store", type=Path, default=Path("designs.jsonl"))
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    jobs = [
        {"contender": contender, "problem": problem, "budget": args.evals, "seed": seed}
        for problem in DESIGNS
        for contender in ("auto", "scipy")
        for seed in range(args.seeds)
    ]
    runs = results(play, jobs, args.store, args.workers)
    ends = np.reshape([run["best"] for run in runs], (len(DESIGNS), 2, args.seeds))
    table = {name: [wins(*pair)] for name, pair in zip(DESIGNS, ends, strict=True)}
    print_table(table, tuple(DESIGNS), ["scipy"])


if __name__ == "__main__":
    main()
