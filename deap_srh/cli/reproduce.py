"""Run a paper's experiments again, and set the results beside its tables."""

import argparse
import sys
from pathlib import Path

from .. import checks
from ..study import papers
from . import arguments


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paper", help="srh, sbm or icmga")
    add("--quick", action="store_true", help="few runs, in under two minutes")
    add("--shifted", action="store_true", help="move each optimum off centre")
    add("--runs", type=arguments.count, help="per cell (default: 30, 50 or 200, by paper)")
    add("--out", type=Path, metavar="FOLDER", help="default: reproduce-PAPER")
    arguments.add_worker_flags(parser, "all cores")


def execute(args: argparse.Namespace) -> None:
    name = checks.choice("paper", args.paper, papers.PAPERS)
    folder = args.out or Path(f"reproduce-{name}{'-shifted' * args.shifted}")
    print(
        papers.reproduce(
            name, folder, args.runs, args.quick, args.shifted, arguments.workers(args, -1)
        )
    )
    print(f"saved {folder / 'tables.md'} and {folder / 'convergence.png'}", file=sys.stderr)
