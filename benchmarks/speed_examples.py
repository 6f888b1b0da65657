"""DEAP's own examples with our `algorithms` in place of DEAP's: how many times as fast they are.

They come with DEAP's source: `pip download --no-deps --no-binary deap deap`, and unpack it. Each
that calls one of the loops without a pool is run whole, in a new process, after the imports.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import random
import re
import runpy
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import deap
import deap.algorithms
import numpy as np

import deap_srh.algorithms


def play(script, is_ours):
    """The seconds, and what the script printed."""
    if is_ours:
        deap.algorithms = deap_srh.algorithms
    os.chdir(script.parent)
    sys.path.insert(0, "")
    random.seed(1)
    np.random.seed(1)
    random.seed = np.random.seed = lambda *_: None  # some scripts would seed from the clock
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        started = time.perf_counter()
        runpy.run_path(script.name, run_name="__main__")
        return time.perf_counter() - started, printed.getvalue()


def is_wanted(script):
    source = script.read_text()
    return "algorithms.ea" in source and not re.search("multiprocessing|scoop", source)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, help="the folder of that name")
    parser.add_argument("--repeats", type=int, default=3, help="the shortest time counts")
    args = parser.parse_args()
    ratios = []
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        for script in filter(is_wanted, sorted(args.examples.resolve().rglob("*.py"))):
            name = f"{script.parent.name}/{script.stem}"
            try:
                first = pool.apply(play, (script, False))
            except Exception as error:
                print(f"{name:32} fails on DEAP itself: {error!r:.60}")
                continue
            sides = [True, False] * args.repeats
            runs = [first] + [pool.apply(play, (script, each)) for each in sides[:-1]]
            stock, ours = min(runs[::2]), min(runs[1::2])
            ratios.append(stock[0] / ours[0])
            same = stock[1] == ours[1]
            print(f"{name:32} {stock[0]:5.1f} s, {ratios[-1]:.2f} times as fast; same: {same}")
    print(f"Median of {len(ratios)}: {np.median(ratios):.2f}")
