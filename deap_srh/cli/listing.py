"""List the methods and the benchmark functions."""

import argparse

from .. import benchmarks, methods
from ..study.tables import as_text


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def execute(args: argparse.Namespace) -> None:
    print(
        as_text(
            [{"method": name, "what it is": text} for name, (_, text) in methods.METHODS.items()]
        )
    )
    rows = [
        {
            "benchmark": problem.name,
            "variables": f"any ({problem.dim})" if problem.scalable else problem.dim,
            "bounds": " ".join(f"[{low:g}, {up:g}]" for low, up in dict.fromkeys(problem.bounds)),
            "sense": "max" if problem.maximize else "min",
            "optimum": problem.optimum,
        }
        for problem in benchmarks.SBM + benchmarks.ICMGA
    ]
    print(f"\n{as_text(rows)}")
