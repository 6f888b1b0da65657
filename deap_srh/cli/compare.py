"""Compare methods over many runs, with statistics and a report."""

import argparse
import dataclasses
import sys
from pathlib import Path

from .. import checks, study
from . import arguments


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problems", nargs="+", metavar="problem", help="a benchmark's name, or file.py:function")
    add("--methods", nargs="+", default=["de", "de-srh", "auto"], metavar="NAME",
        help="the first is the baseline (default: de de-srh auto)")  # fmt: skip
    arguments.add_problem_flags(parser)
    add("--target", type=float, help="the value that counts as success")
    add("--runs", type=arguments.count, default=15, help="per method and problem (default: 15)")
    add(
        "--max-evals",
        type=arguments.count,
        default=10_000,
        metavar="N",
        help="per run (default: 1e4)",
    )
    add("--seed", type=arguments.count, default=0, help="changes every run's seed (default: 0)")
    add(
        "--out", type=Path, default=Path("comparison"), metavar="FOLDER", help="default: comparison"
    )
    arguments.add_worker_flags(parser, "all cores")


def execute(args: argparse.Namespace) -> int:
    problems = [arguments.problem(name, args) for name in args.problems]
    if args.target is not None:
        target = checks.number("--target", args.target)
        problems = [dataclasses.replace(each, target=target) for each in problems]
    result = study.compare(
        " ".join(args.methods).replace(",", " ").split(),
        problems,
        runs=args.runs,
        max_evals=args.max_evals,
        seed=args.seed,
        folder=args.out,
        workers=arguments.workers(args, -1),
        progress=True,
    )
    result.to_csv(args.out / "results.csv")
    result.to_html(args.out / "report.html")
    print(result)
    print(f"saved {args.out / 'report.html'} and {args.out / 'results.csv'}", file=sys.stderr)
    return 1 if result.failures else 0
