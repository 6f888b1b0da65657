"""Arguments that several commands share."""

import argparse
import re

from .. import benchmarks, checks
from ..benchmarks import Problem
from ..distributed.scoop_map import ScoopMap, under_scoop
from .user_function import UserFunction


def count(text: str) -> int:
    """A whole number as people type it: 500000, 500,000 or 5e5."""
    try:
        plain = re.sub(r",(?=\d{3}(\D|$))", "", text)
        return checks.whole("", int(plain) if plain.isdigit() else float(plain))
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up") from None


def add_problem_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--dim", type=count, help="the number of variables")
    add(
        "--bounds",
        nargs="+",
        action="extend",
        metavar="LOW UP",
        help="one pair for all variables, or one for each",
    )
    add("--maximize", "--maximise", action="store_true", help="higher is better")
    add("--shift", type=count, metavar="SEED", help="move a benchmark's optimum off centre")
    add("--rotate", type=count, metavar="SEED", help="rotate a benchmark about its optimum")


def add_worker_flags(parser: argparse.ArgumentParser, default: str) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=count, metavar="N", help=f"local processes (default: {default})"
    )
    group.add_argument("--scoop", type=count, metavar="N", help="use N local SCOOP workers")


def workers(args: argparse.Namespace, default: int | None) -> int | ScoopMap | None:
    return ScoopMap() if under_scoop() else default if args.workers is None else args.workers


def problem(name: str, args: argparse.Namespace) -> Problem:
    """A benchmark, or `file.py:function`, as the flags shape it."""
    bounds = _bounds(args.bounds)
    dim = len(bounds) if args.dim is None and len(bounds) > 1 else args.dim
    if len(bounds) not in (0, 1, dim):
        raise ValueError(f"--bounds has {len(bounds)} pairs for --dim {dim}: give one, or one each")
    if ":" in name or name.endswith(".py"):
        function = UserFunction.named(name)
        if not bounds or dim is None:
            raise ValueError(f"{name} needs --bounds and --dim, such as --bounds -5 5 --dim 10")
        if args.shift is not None or args.rotate is not None:
            raise ValueError(
                "--shift and --rotate are for benchmarks: leave them out for your own function"
            )
        checks.whole("--dim", dim, 1, checks.MAX_DIM)
        return Problem(name, function, bounds * (dim // len(bounds)), maximize=args.maximize)
    known = benchmarks.get(name, dim, shift=args.shift, rotate=args.rotate)
    if not bounds and (known.maximize or not args.maximize):
        return known
    # In another box or sense, the published optimum and target no longer hold.
    box = bounds * (known.dim // len(bounds)) if bounds else known.bounds
    return Problem(
        known.name, known.function, box, maximize=known.maximize or args.maximize, vectorized=True
    )


def _bounds(words: list[str] | None) -> list[tuple[float, float]]:
    text = " ".join(words or []).replace("\N{MINUS SIGN}", "-")
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,:;()\[\]]+", text)]
        return list(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        raise ValueError(
            f"--bounds takes pairs of numbers, such as --bounds -5 5, not {text!r}; "
            "put it after the problem"
        ) from None
