"""Other people's DEAP scripts, plain and with AdaptiveToolbox: see benchmarks/public/README.md."""

import argparse
import hashlib
import math
import os
import pkgutil
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import deap_srh

from ..store import results
from . import manifest
from .report import mean, print_report
from .runs import PLAIN, play

GROUPS = {name: [name] for name in manifest.SETS} | {
    "fronts": ["fronts-tuning", "fronts-held-out"],
    "all": manifest.SETS,
}


def source_digest():
    files = sorted(Path(deap_srh.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def make_parser():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=GROUPS)
    parser.add_argument("--runs", type=int, default=30, help="of each script, on each side")
    parser.add_argument("--only", action="append", metavar="NAME", help="may be repeated")
    parser.add_argument("--hint", action="store_true", help="pass expected_evals")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--plain", action="store_true", help="make only the plain runs")
    parser.add_argument("--toolbox", default="deap_srh:AdaptiveToolbox", metavar="MODULE:CLASS")
    parser.add_argument(
        "--sources",
        type=Path,
        default=os.environ.get("DEAP_SRH_PUBLIC", Path.home() / ".cache/deap_srh/public"),
        help="the folder of the scripts and the stored runs; default: $DEAP_SRH_PUBLIC",
    )
    parser.add_argument("--download", action="store_true", help="get missing scripts from GitHub")
    return parser


def chosen_scripts(args):
    """The scripts asked for, ready to run. Raises ValueError for a mistake in the arguments."""
    if args.runs < 1 or args.jobs < 1:
        raise ValueError("--runs and --jobs must be at least 1")
    scripts = {script.name: script for script in manifest.load() if script.set in GROUPS[args.set]}
    if unknown := [name for name in args.only or () if name not in scripts]:
        raise ValueError(
            f"no script {unknown[0]!r} in {args.set}: choose from {', '.join(scripts)}"
        )
    chosen = [script for name, script in scripts.items() if not args.only or name in args.only]
    for script in chosen:
        if args.download and not script.root(args.sources).exists():
            manifest.download(script, args.sources)
        manifest.check(script, args.sources)
    if not args.plain:
        try:
            pkgutil.resolve_name(args.toolbox)
        except (AttributeError, ImportError) as error:
            raise ValueError(f"cannot load {args.toolbox}: {error}") from error
    return chosen


def run_side(scripts, args, toolbox, store, hints):
    """Each script's runs, by name. Seed by seed, so that a stopped pass serves a smaller --runs."""
    jobs = [
        {
            "name": script.name,
            "seed": seed,
            "toolbox": toolbox,
            "hint": hints.get(script.name),
            "manifest": script.digest(),
        }
        for seed in range(args.runs)
        for script in scripts
    ]
    folder = args.sources.resolve() / "runs"
    folder.mkdir(exist_ok=True)
    runs = results(partial(play, folder.parent), jobs, folder / f"{store}.jsonl", args.jobs)
    return {script.name: [run for run in runs if run["name"] == script.name] for script in scripts}


def main():
    parser = make_parser()
    args = parser.parse_args()
    try:
        scripts = chosen_scripts(args)
    except ValueError as error:
        parser.error(str(error))
    digest = source_digest()
    plain, ours = run_side(scripts, args, PLAIN, "plain", {}), {}
    if not args.plain:
        calls = {name: mean(runs, "calls") for name, runs in plain.items() if args.hint}
        hints = {name: round(count) for name, count in calls.items() if not math.isnan(count)}
        ours = run_side(scripts, args, args.toolbox, digest, hints)
    print_report({name: (runs, ours.get(name, [])) for name, runs in plain.items()})


if __name__ == "__main__":
    main()
