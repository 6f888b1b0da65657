"""The processor time of `minimize` for each evaluation of DTLZ2, beside that with one objective."""

import argparse
import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from deap_srh import minimize


def dtlz2(x, objectives):
    """Its front is a part of a sphere, so the archive is soon full."""
    angles, ones = x[:, : objectives - 1] * np.pi / 2, np.ones((len(x), 1))
    radii = 1 + ((x[:, objectives - 1 :] - 0.4) ** 2).sum(axis=1, keepdims=True)
    cosines = np.hstack((ones, np.cos(angles))).cumprod(axis=1)
    return radii * cosines * np.hstack((np.sin(angles), ones))


def microseconds(objectives, budget):
    inside = []

    def timed(x):
        started = time.process_time()
        values = dtlz2(x, objectives)
        inside.append(time.process_time() - started)
        return values

    started = time.process_time()
    minimize(timed, [(0, 1)] * 14, objectives=objectives, max_evals=budget, seed=1, vectorized=True)
    return (time.process_time() - started - sum(inside)) / budget * 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objectives", type=int, nargs="+", default=[1, 2, 3, 5, 10])
    parser.add_argument("--evals", type=int, nargs="+", default=[2000, 20_000, 200_000])
    args = parser.parse_args()
    microseconds(2, 30)  # for the imports
    for objectives in args.objectives:
        times = [f"{microseconds(objectives, n):.0f} µs at {n:,}" for n in args.evals]
        print(f"{objectives} objectives:", ", ".join(times), flush=True)
