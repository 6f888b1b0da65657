"""Optimise a benchmark, or a function in a file."""

from __future__ import annotations

import argparse
import json
import secrets
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .. import checks, methods, plot
from ..benchmarks import Problem
from ..optimize import minimize
from ..plot.populations import as_members
from ..protocols import Array
from ..study.trial import seeded_globals
from . import arguments, front

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from scipy.optimize import OptimizeResult

_FAILURES_SHOWN = 3  # enough to see a pattern; --json lists them all


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", help="a benchmark's name, or file.py:function")
    add("--method", default="auto", help="see `deap-srh list` (default: auto)")
    arguments.add_problem_flags(parser)
    add(
        "--objectives",
        type=arguments.count,
        default=1,
        metavar="K",
        help="how many numbers your function returns",
    )
    add(
        "--front",
        type=Path,
        metavar="FILE",
        help="with several, write the front here (default: front.csv)",
    )
    add("--max-evals", type=arguments.count, metavar="N", help="the budget (default: the method's)")
    add("--seed", type=arguments.count, help="makes the run repeatable")
    add(
        "--plot",
        nargs="?",
        const="convergence.png",
        metavar="FILE",
        help="plot the convergence, or the front",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--checkpoint", metavar="FILE", help="save to this file, and resume from it")
    arguments.add_worker_flags(parser, "1")
    add("--batch", type=arguments.count, metavar="N", help="points that auto evaluates at a time")
    add(
        "--asynchronous",
        action="store_true",
        help="give a free worker a point at once; such a run is not repeatable",
    )
    add("--cache", action="store_true", help="evaluate each point only once")
    add("--timeout", type=float, metavar="SECONDS", help="the limit for one evaluation")
    add(
        "--on-error",
        choices=("raise", "worst"),
        default="raise",
        help="worst: a point that raises, crashes or times out ranks last (default: raise)",
    )


def _costs(problem: Problem, x: Array) -> Array:
    costs: Array = -np.array(problem.weights) * problem(x)
    return costs


def execute(args: argparse.Namespace) -> int:
    method = checks.choice("method", args.method, methods.METHODS)
    if args.asynchronous and arguments.workers(args, None) is None:
        raise ValueError("--asynchronous needs workers: add --workers N or --scoop N")
    figure = _figure_for(Path(args.plot)) if args.plot else None
    global_seed = secrets.randbits(64) if args.seed is None else args.seed
    with seeded_globals(global_seed):
        problem = front.problem_for(arguments.problem(args.problem, args), args)
        try:
            result = minimize(
                partial(_costs, problem),
                problem.bounds,
                method=method,
                max_evals=args.max_evals,
                seed=args.seed,
                vectorized=problem.vectorized,
                workers=arguments.workers(args, None),
                checkpoint=args.checkpoint,
                progress=sys.stderr.isatty(),
                batch=args.batch,
                asynchronous=args.asynchronous,
                cache=args.cache,
                timeout=args.timeout,
                on_error=args.on_error,
                objectives=problem.objectives,
            )
        except KeyboardInterrupt as error:
            if so_far := getattr(error, "result", None):
                _print(so_far, problem, method, args)
            raise
    _print(result, problem, method, args)
    if figure:
        ax = _draw(result, problem, figure.add_subplot())
        ax.set_title(f"{method} on {problem.name}", parse_math=False)
        figure.savefig(args.plot)
        print(f"saved {args.plot}", file=sys.stderr)
    return 0 if result.success else 1


def _draw(result: OptimizeResult, problem: Problem, ax: Axes) -> Axes:
    if problem.objectives > 1:
        members = as_members(_values(result, problem), problem.weights)
        return plot.front(members, ax=ax) if np.isfinite(result.fun).all() else ax
    for row in result.logbook:
        row["best"] *= -problem.weights[0]
    return plot.convergence(result, field="best", ax=ax)


def _values(result: OptimizeResult, problem: Problem) -> Array:
    values: Array = -problem.weights[0] * np.asarray(result.fun) + 0.0
    return values


def _print(result: OptimizeResult, problem: Problem, method: str, args: argparse.Namespace) -> None:
    value = _values(result, problem)
    if problem.objectives > 1 and result.success:
        front.save(result.x, value, args)
    if args.json:
        facts = {"problem": problem.name, "method": method, "x": result.x.tolist()}
        facts |= {"fun": value.tolist() if np.isfinite(value).all() else None}
        facts |= {key: result[key] for key in ("nfev", "nit", "success", "message")}
        if args.on_error == "worst":
            listed = [each | {"point": each["point"].tolist()} for each in result.failures]
            facts |= {"nfail": result.nfail, "failures": listed}
        print(json.dumps(facts))
    else:
        known = "" if problem.optimum is None else f"  (optimum: {problem.optimum:.10g})"
        print(f"{method} on {problem.name}, {problem.dim} variables")
        if problem.objectives > 1:
            print(front.summary(value))
        else:
            place = np.array2string(result.x, precision=6, threshold=40, prefix=" " * 13)
            print(f"best value   {value:.10g}{known}\nat           {place}")
        print(f"evaluations  {result.nfev:,} in {result.nit:,} generations")
        if result.nfail:
            print(f"failed       {result.nfail:,} evaluations")
            for each in result.failures[:_FAILURES_SHOWN]:
                point = np.array2string(each["point"], precision=6, threshold=40)
                print(f"             {point}: {each['message']}")
        print(f"stopped      {result.message}")


def _figure_for(path: Path) -> Figure:
    """Find out before the run, not after it, whether the plot can be saved."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    checks.choice("--plot file type", path.suffix[1:], ("png", "pdf", "svg", "jpg", "jpeg"))
    if not path.parent.is_dir() or path.is_dir():
        raise ValueError(f"cannot save the plot as {path}: name a file in a folder that exists")
    return figure
