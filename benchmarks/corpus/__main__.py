"""Ordinary DEAP scripts, alone and with the adaptive hook: `python -m benchmarks.corpus --help`.

Wins is the chance that a run with the hook ends better than a run alone, a tie counting half.
Seconds are the processor time of one run, alone and with the hook. Each finished run is stored at
once, and is not made again.
"""

import argparse
import os
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from deap_srh.study.statistics import rank_test
from deap_srh.study.tables import as_markdown

from ..store import results
from .runs import LOOPS, play
from .scripts import GENOTYPES, HELD_OUT, TUNING, load

SETS = {"tuning": TUNING, "held-out": HELD_OUT}


def column(runs, field):
    return [run[field] for run in runs]


def summary(name, runs):
    """The script's row of the table, and its wins if the hook was run."""
    alone, hooked = ([run for run in runs if run["hook"] == hook] for hook in (False, True))
    row, wins = (
        {"Script": name, "Genotype": GENOTYPES[name], "Budget": str(load(name).BUDGET)},
        None,
    )
    row["Alone"] = f"{np.median(column(alone, 'value')):.5g}"
    if hooked:
        p_value, wins = rank_test(column(hooked, "cost"), column(alone, "cost"))
        row["Hook"] = f"{np.median(column(hooked, 'value')):.5g}"
        row |= {"Wins": f"{wins:.2f}", "p": f"{p_value:.2g}"}
    illegal = column(runs, "illegal")
    row["Illegal"] = "unchecked" if None in illegal else str(sum(illegal))
    seconds = [np.mean(column(side, "seconds")) for side in (alone, hooked) if side]
    row["Seconds"] = ", ".join(f"{each:.2f}" for each in seconds)
    return row, wins


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", nargs="*", help="tuning, held-out or names; default: all")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--loop", choices=LOOPS, default="builtin")
    parser.add_argument("--workers", type=int)
    parser.add_argument(
        "--store", type=Path, default=Path("corpus.jsonl"), help="delete it after changing a script"
    )
    parser.add_argument("--fresh", action="store_true", help="redo the hook's stored runs")
    parser.add_argument("--alone", action="store_true", help="make no runs with the hook")
    parser.add_argument("--no-check", action="store_true", help="do not call is_legal")
    args = parser.parse_args()
    asked = [name for each in args.scripts or SETS for name in SETS.get(each, [each])]
    names = list(dict.fromkeys(asked))
    if unknown := [name for name in names if name not in GENOTYPES]:
        parser.error(f"no script {unknown[0]!r}: choose from {', '.join([*SETS, *GENOTYPES])}")
    jobs = [
        {"name": name, "loop": args.loop, "seed": seed, "hook": hook}
        for name in names
        for seed in range(args.first_seed, args.first_seed + args.seeds)
        for hook in ([False] if args.alone else [False, True])
    ]
    check = not args.no_check

    def stale(run):
        return (args.fresh and run["hook"]) or (check and run["illegal"] is None)

    runs = results(partial(play, check=check), jobs, args.store, args.workers, stale)
    summaries = [summary(name, [run for run in runs if run["name"] == name]) for name in names]
    rows, wins = zip(*summaries, strict=True)
    print(as_markdown(list(rows)))
    if not args.alone:
        print(f"Mean wins: {np.mean(wins):.3f}")


if __name__ == "__main__":
    main()
