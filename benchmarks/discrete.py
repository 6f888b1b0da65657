"""A stock GA alone and with the adaptive hook: `python -m benchmarks.discrete --help`.

pbo: ioh's 25 pseudo-Boolean functions of 100 bits, in 20,000 evaluations. Of two runs that end on
the same value, the one that reached it sooner wins.
tsp: 100 random cities, in 100,000 evaluations, as the excess over the shortest tour.
"""

import argparse
import contextlib
import math
import os
import random
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ioh
import numpy as np
from deap import base, creator, tools
from scipy import optimize, sparse

from deap_srh import algorithms, hooks
from deap_srh.study.statistics import rank_test
from deap_srh.study.tables import as_markdown

from .ablation import PARTS, without
from .store import results

SIZE = 100
FUNCTIONS = {"all": range(1, 26), "tuning": range(1, 26, 2), "held-out": range(2, 26, 2)}
INSTANCES = (1, 2, 3)

creator.create("Gain", base.Fitness, weights=(1.0,))
creator.create("Length", base.Fitness, weights=(-1.0,))
creator.create("Bits", list, fitness=creator.Gain)
creator.create("Tour", list, fitness=creator.Length)


class Finished(Exception):
    """The budget is spent or the optimum is reached."""


def run_ga(population, toolbox, objective, rates, budget, optimum, hook):
    """The best value, and the evaluation that first gave it. `hook` may name a search to omit."""
    (sign,) = population[0].fitness.weights
    best, found, spent, started = -sign * math.inf, 0, 0, time.process_time()

    def evaluate(individual):
        nonlocal best, found, spent
        value = objective(individual)
        spent += 1
        if sign * value > sign * best:
            best, found = value, spent
        if spent == budget or sign * (best - optimum) > -1e-9:
            raise Finished
        return (value,)

    toolbox.register("evaluate", evaluate)
    toolbox.register("select", tools.selTournament, tournsize=3)
    added = [hooks.AdaptiveShakeRegicide()] if hook else []
    with contextlib.suppress(Finished), without(hook):
        algorithms.eaSimple(
            population, toolbox, *rates, None, verbose=False, elite=1, hooks=added, max_evals=budget
        )
    return {
        "best": best,
        "found": found,
        "solved": sign * (best - optimum) > -1e-9,
        "seconds": round(time.process_time() - started, 3),
    }


def play_pbo(function, seed, hook):
    random.seed(seed)
    problem = ioh.get_problem(function, 1, SIZE, ioh.ProblemClass.PBO)
    optimum = problem.optimum.y if math.isfinite(problem.optimum.y) else math.inf
    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    population = [creator.Bits(random.choices((0, 1), k=SIZE)) for _ in range(100)]
    return run_ga(population, toolbox, problem, (0.5, 0.2), 20_000, optimum, hook)


def distances(instance):
    cities = np.random.default_rng(instance).random((SIZE, 2))
    return np.linalg.norm(cities[:, None] - cities, axis=2)


def play_tsp(instance, seed, hook):
    random.seed(seed)
    table = distances(instance).tolist()

    def length(tour):
        return sum([table[a][b] for a, b in zip(tour, tour[1:] + tour[:1], strict=True)])

    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.02)
    population = [creator.Tour(random.sample(range(SIZE), SIZE)) for _ in range(100)]
    return run_ga(population, toolbox, length, (0.7, 0.2), 100_000, 0.0, hook)


def shortest_tour(shortest_of):
    """Choose two edges at each city, and forbid the subtours found until there are none."""
    a, b = np.triu_indices(SIZE, 1)
    lengths, cities = distances(shortest_of)[a, b], np.arange(SIZE)[:, None]
    constraints = [optimize.LinearConstraint((a == cities) | (b == cities), 2, 2)]
    while True:
        solution = optimize.milp(
            lengths,
            integrality=1,
            bounds=(0, 1),
            constraints=constraints,
            options={"mip_rel_gap": 0},
        )
        used = solution.x > 0.5
        graph = sparse.coo_matrix((lengths[used], (a[used], b[used])), (SIZE, SIZE))
        count, labels = sparse.csgraph.connected_components(graph, directed=False)
        if count == 1:
            return {"length": float(lengths[used].sum())}
        inside = labels == np.arange(count)[:, None]
        edges = inside[:, a] & inside[:, b]
        constraints.append(optimize.LinearConstraint(edges, ub=inside.sum(axis=1) - 1))


def compare(play, field, problems, args):
    """For each problem, the runs of each side by its name."""
    sides = {"alone": False} if args.alone else {"alone": False, "hook": args.without or True}
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    jobs = [
        {field: problem, "seed": seed, "hook": hook}
        for problem in problems
        for seed in seeds
        for hook in sides.values()
    ]
    runs = results(play, jobs, args.store, args.workers, lambda run: args.fresh and run["hook"])
    return {
        problem: {
            side: [run for run in runs if (run[field], run["hook"]) == (problem, hook)]
            for side, hook in sides.items()
        }
        for problem in problems
    }


def pbo_wins(alone, hook):
    outcomes = [(-run["best"], run["found"]) for run in hook + alone]
    ranks = [sorted(outcomes).index(each) for each in outcomes]
    return rank_test(ranks[: len(hook)], ranks[len(hook) :])[1]


def report_pbo(args):
    compared = compare(play_pbo, "function", FUNCTIONS[args.functions], args)
    rows = []
    for function, sides in compared.items():
        row = {"Function": f"{function} {ioh.ProblemClass.PBO.problems[function]}"}
        for side, runs in sides.items():
            row[f"Median, {side}"] = f"{np.median([run['best'] for run in runs]):.4g}"
            row[f"Solved, {side}"] = f"{np.mean([run['solved'] for run in runs]):.0%}"
        rows.append(row if args.alone else row | {"Wins": f"{pbo_wins(**sides):.2f}"})
    print(as_markdown(rows))
    for side in sides:
        solved = [run["solved"] for each in compared.values() for run in each[side]]
        print(f"Runs at the optimum, {side}: {np.mean(solved):.0%}")
    if not args.alone:
        print(f"Mean wins: {np.mean([pbo_wins(**each) for each in compared.values()]):.3f}")


def report_tsp(args):
    jobs = [{"shortest_of": instance} for instance in INSTANCES]
    optima = results(shortest_tour, jobs, args.store, args.workers)
    compared = compare(play_tsp, "instance", INSTANCES, args)
    rows = []
    for optimum, (instance, sides) in zip(optima, compared.items(), strict=True):
        row = {"Instance": str(instance), "Shortest": f"{optimum['length']:.4f}"}
        for side, runs in sides.items():
            excess = [run["best"] / optimum["length"] - 1 for run in runs]
            row[f"Median excess, {side}"] = f"{np.median(excess):.1%}"
            row[f"Worst, {side}"] = f"{max(excess):.1%}"
        rows.append(row)
    print(as_markdown(rows))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=("pbo", "tsp"))
    parser.add_argument(
        "--functions", choices=FUNCTIONS, default="all", help="tuning: odd; held-out: even"
    )
    parser.add_argument("--seeds", type=int, help="default: 10 for pbo, 3 for tsp")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--store", type=Path, default=Path("discrete.jsonl"))
    parser.add_argument("--fresh", action="store_true", help="redo the hook's stored runs")
    parser.add_argument("--alone", action="store_true", help="make no runs with the hook")
    parser.add_argument("--without", choices=PARTS, help="leave this search out of the hook")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    report, seeds = {"pbo": (report_pbo, 10), "tsp": (report_tsp, 3)}[args.suite]
    args.seeds = args.seeds or seeds
    report(args)


if __name__ == "__main__":
    main()
