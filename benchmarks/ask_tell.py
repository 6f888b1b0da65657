"""`Optimizer` with points pending: its wins against peers, and how its time and file grow."""

import argparse
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from deap_srh import Optimizer, minimize
from deap_srh.study.tables import as_markdown

from .store import results
from .wins.problems import SUITES
from .wins.table import HALVES, print_table, wins


def keep_pending(ask, tell, budget, pending, seed):
    """Keep so many points out, and tell one of them at random."""
    rng, out = np.random.default_rng(seed), []
    for told in range(budget):
        while len(out) < min(pending, budget - told):
            out.append(ask())
        tell(out.pop(rng.integers(len(out))))


def optimizer(cost, bounds, budget, pending, seed):
    search = Optimizer(bounds, max_evals=budget, seed=seed)
    keep_pending(search.ask, lambda x: search.tell(x, cost(x)), budget, pending, seed)


def rounds(cost, bounds, budget, pending, seed):
    """Ask for so many points, and tell them all in random order before asking again."""
    search, rng = Optimizer(bounds, max_evals=budget, seed=seed), np.random.default_rng(seed)
    for told in range(0, budget, pending):
        for x in rng.permutation(search.ask(min(pending, budget - told))):
            search.tell(x, cost(x))


def batch(cost, bounds, budget, pending, seed):
    minimize(cost, bounds, max_evals=budget, batch=pending, seed=seed)


def tpe(cost, bounds, budget, pending, seed):
    """With `constant_liar`, which Optuna's manual advises where trials run at the same time."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, constant_liar=True))
    space = {str(i): optuna.distributions.FloatDistribution(*p) for i, p in enumerate(bounds)}

    def tell(trial):
        study.tell(trial, cost([trial.params[name] for name in space]))

    keep_pending(lambda: study.ask(space), tell, budget, pending, seed)


CONTENDERS = {each.__name__: each for each in (optimizer, rounds, batch, tpe)}


def play(contender, problem, budget, pending, seed):
    bounds, function = SUITES["bbob5"][0](problem, seed)
    values = []

    def cost(x):
        values.extend(function([x]))
        return values[-1]

    CONTENDERS[contender](cost, bounds, budget, pending, seed)
    return {"best": min(values[:budget])}


def print_wins(args):
    every_problem = SUITES["bbob5"][1]
    problems = every_problem[HALVES[args.half]]
    ours, matches = "rounds" if args.rounds else "optimizer", [("batch", k) for k in args.pending]
    if args.evals <= 100 and not args.rounds:
        matches.append(("tpe", 4))
    sides = sorted({*matches, *((ours, pending) for _, pending in matches)})
    jobs = [
        {"contender": name, "problem": problem, "budget": args.evals, "pending": k, "seed": seed}
        for problem in problems
        for name, k in sides
        for seed in range(args.seeds)
    ]
    runs = results(
        play, jobs, args.store, args.workers, lambda r: args.fresh and r["contender"] == ours
    )
    ends = np.reshape([run["best"] for run in runs], (len(problems), len(sides), args.seeds))
    table = {}
    for problem, row in zip(problems, ends, strict=True):
        by_side = dict(zip(sides, row, strict=True))
        table[problem] = [
            wins(by_side[ours, k], by_side[peer, k], paired=True) for peer, k in matches
        ]
    print_table(table, every_problem, [f"{peer}, {k} pending" for peer, k in matches])


def growth(count, max_evals):
    """A run of `count` results on a file, with 4 points pending, and then opening that file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.log")
        keywords = {"space": [(-5, 5)] * 5, "max_evals": max_evals, "checkpoint": path}
        search, sizes = Optimizer(seed=1, **keywords), []

        def tell(x):
            search.tell(x, float((x * x - 10 * np.cos(2 * np.pi * x)).sum()))
            sizes.append(path.stat().st_size)

        started, clock = time.process_time(), time.perf_counter()
        keep_pending(search.ask, tell, count, 4, seed=1)
        ended, waited = time.process_time(), time.perf_counter() - clock
        Optimizer(**keywords)
        opening = time.process_time() - ended
    return {
        "Results": f"{count:,}",
        "CPU ms a result": f"{1000 * (ended - started) / count:.2f}",
        "Wall ms a result": f"{1000 * waited / count:.2f}",
        "Largest file, bytes a result": f"{max(sizes) / count:.0f}",
        "CPU s to open": f"{opening:.2f}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["wins", "growth"])
    parser.add_argument("--evals", type=int, default=100)
    parser.add_argument("--pending", type=int, nargs="+", default=[1, 4, 16])
    parser.add_argument("--rounds", action="store_true", help="tell all before asking again")
    parser.add_argument("--half", choices=HALVES, default="all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--store", type=Path, default=Path("ask_tell.jsonl"))
    parser.add_argument("--fresh", action="store_true", help="run Optimizer again, keep the peers")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    if args.what == "wins":
        print_wins(args)
    else:  # one plan for both, so that the same searches run
        print(as_markdown([growth(count, 10_000) for count in (1_000, 10_000)]))


if __name__ == "__main__":
    main()
