"""Find out whether the adaptive search helps a DEAP script or notebook, without changing it."""

import argparse
import signal
import sys
from contextlib import closing
from pathlib import Path

from .. import checks
from ..distributed.cores import usable_cores
from ..distributed.local import MAX_PROCESSES
from ..engine.run.progress import ProgressBar
from ..try_script.comparison import Comparison
from ..try_script.inventory import LIMIT, inventory_of
from ..try_script.notebook import is_notebook
from ..try_script.source import tree_of
from ..try_script.summary import Summary
from ..try_script.verdict import Verdict
from . import arguments

_FEWEST_RUNS, _MOST_RUNS = 4, 10_000  # with 3 runs each, no result is significant
_HOOK_SECONDS = 1e-4  # the search's own time for one evaluation
_FLAGS = ("--runs", "--seed", "--out", "--workers")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False
    add = parser.add_argument
    add("--runs", type=arguments.count, default=15, help="runs on each side (default: 15)")
    add("--seed", type=arguments.count, default=0, help="changes every run's seed (default: 0)")
    add("--out", type=Path, metavar="FOLDER", help="default: try-SCRIPT")
    add("--workers", type=arguments.count, metavar="N", help="runs at a time (default: all cores)")
    add("script", type=Path, metavar="SCRIPT", help="a Python file or a notebook that uses DEAP")
    rest = add("arguments", nargs=argparse.REMAINDER, metavar="ARGS", help="all go to the script")
    rest.required = False


def execute(args: argparse.Namespace) -> int:
    script = _checked(args.script)
    runs = checks.whole("--runs", args.runs, _FEWEST_RUNS, _MOST_RUNS)
    workers = usable_cores() if args.workers is None else args.workers
    workers = min(checks.whole("--workers", workers, 1, MAX_PROCESSES), runs)
    folder = args.out or Path(f"try-{script.stem}")
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder with --out")
    for flag in [each for each in _FLAGS if each in args.arguments]:
        _say(f"{flag} goes to the script. If it is meant for try, put it before the script's name.")
    inventory = inventory_of(script, args.arguments, Path.cwd(), folder.resolve())
    for path in inventory.too_large:
        _say(f"{path} is too large to copy: the limit is {LIMIT} in all.")
    if any(path.is_dir() for path in inventory.too_large):
        _say("In such a folder, the runs see only the files that the script names or opens.")
    _say(f"{script.name} will run {2 * runs} times, in scratch copies of its folder. Timing one...")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the runs are ended too
    comparison = Comparison(script, args.arguments, args.seed, inventory)
    stored = comparison.reusable(runs, folder)
    each_run = comparison.first.process_seconds + comparison.first.nevals * _HOOK_SECONDS / 2
    seconds = each_run * (2 * runs - max(stored, 1)) / workers
    resumed = f"Resuming: {stored} runs are stored in {folder}. " if stored else ""
    _say(f"{resumed}The rest take roughly {_duration(seconds)}, {workers} at a time.")
    with closing(ProgressBar(2 * runs, "run", stored)) as bar:
        comparison.finish(runs, folder, workers, bar.show)
    verdict = Verdict(comparison)
    summary = Summary(verdict)
    try:
        # A code page may lack some of the script's characters.
        encoding = sys.stdout.encoding or "utf-8"
        print(summary.text().encode(encoding, "backslashreplace").decode(encoding), flush=True)
    finally:  # the reader, such as head, may have left
        saved = summary.save(folder)
    _say(f"saved {', '.join(map(str, saved))}")
    return 1 if verdict.study.failures or verdict.breaks_script else 0


def _checked(script: Path) -> Path:
    if not script.is_file():
        raise ValueError(f"{script} is not a file: give the path of a script or a notebook")
    try:
        tree_of(script.resolve())
    except (SyntaxError, ValueError) as error:
        what = "a notebook of valid Python 3" if is_notebook(script) else "valid Python 3"
        raise ValueError(f"{script} is not {what}: {error}") from None
    return script.resolve()


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
