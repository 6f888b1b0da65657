"""Score optimisers on the 24 BBOB functions: `python -m benchmarks.bbob --help`.

The score is the share of 51 targets, from 1e2 down to 1e-8 above the optimum, reached within the
budget. Each finished run is stored at once, and is not made again.
"""

import argparse
import contextlib
import os
import time
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from matplotlib.figure import Figure

from deap_srh.study.tables import as_markdown

from ..store import results
from .ours import ABLATIONS, HOSTED, solve
from .peers import PEERS
from .task import GROUPS, TARGETS, VIEWS, WORKERS, Finished, Task

CONTENDERS = {"auto": solve, "batch32": partial(solve, batch=32)} | PEERS | HOSTED | ABLATIONS
SETS = {"peers": ["auto", *PEERS], "hosts": [*HOSTED], "ablation": ["auto", *ABLATIONS]}
KEY = ("contender", "dim", "budget", "view", "function", "instance")


def play(contender, dim, budget, view, function, instance):
    task, started = Task(function, instance, dim, budget, view), time.process_time()
    with contextlib.suppress(Finished):
        CONTENDERS[contender](task, 1000 * function + instance)
    seconds = round(time.process_time() - started, 3)
    return {"hits": task.hits, "spent": task.spent, "rounds": task.rounds, "seconds": seconds}


def score(runs, functions=range(1, 25)):
    reached = [len(run["hits"]) for run in runs if run["function"] in functions]
    return f"{np.mean(reached) / len(TARGETS):.3f}"


def draw(by_contender, dim, budget, path):
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    ax, spent = figure.add_subplot(), np.geomspace(dim, budget, 200)
    colours = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
    for index, (name, runs) in enumerate(by_contender.items()):
        hits = np.sort([hit for run in runs for hit in run["hits"]])
        share = hits.searchsorted(spent, "right") / (len(runs) * len(TARGETS))
        ax.semilogx(
            spent, share, ("-", "--", "-.")[index % 3], color=colours[index % 5], label=name
        )
    ax.set(
        xlabel="evaluations",
        ylabel="share of targets reached",
        ylim=(0, 1),
        title=f"BBOB, n = {dim}",
    )
    ax.grid(alpha=0.25)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contenders", nargs="+", choices=[*SETS, *CONTENDERS])
    parser.add_argument("--dim", type=int, default=10)
    parser.add_argument("--evals", type=int, help="default: 5,000 per variable")
    parser.add_argument(
        "--instances", type=int, nargs=2, default=(6, 15), metavar=("FIRST", "LAST")
    )
    parser.add_argument("--view", choices=VIEWS, default="plain")
    parser.add_argument(
        "--store", type=Path, default=Path("bbob.jsonl"), help="delete it after changing code"
    )
    parser.add_argument("--plot", default="bbob.png")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    names = [name for each in args.contenders for name in SETS.get(each, [each])]
    budget, (first, last) = args.evals or 5000 * args.dim, args.instances
    jobs = [
        dict(zip(KEY, (name, args.dim, budget, args.view, function, instance), strict=True))
        for instance in range(first, last + 1)
        for function in range(1, 25)
        for name in names
    ]
    runs = results(play, jobs, args.store, args.workers)
    by_contender = {name: [run for run in runs if run["contender"] == name] for name in names}
    rows = [
        {"": name, "Score": score(own)} | {group: score(own, GROUPS[group]) for group in GROUPS}
        for name, own in by_contender.items()
    ]
    print(as_markdown(rows))
    if own := by_contender.get("batch32"):
        busy = sum(run["spent"] for run in own) / sum(run["rounds"] for run in own)
        print(f"batch32 would keep {busy:.1f} of {WORKERS} workers busy")
    draw(by_contender, args.dim, budget, args.plot)


if __name__ == "__main__":
    main()
