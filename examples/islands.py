"""Four islands evolve on SCOOP's workers, with Shake-Regicide, and trade their best in a ring.

deap-srh launch -n 4 examples/islands.py
"""

import random

from deap import base, creator

from deap_srh import algorithms, benchmarks, hooks, tools
from deap_srh.distributed import ScoopMap

problem = benchmarks.get("rastrigin", dim=10, shift=1)
LOW, UP = problem.bounds[0]

creator.create("FitnessMin", base.Fitness, weights=problem.weights)
creator.create("Individual", list, fitness=creator.FitnessMin)
toolbox = base.Toolbox()
toolbox.register("evaluate", problem)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutSBMUniform, low=LOW, up=UP)
toolbox.register("select", tools.selTournament, tournsize=3)


def evolve(island, seed):
    random.seed(seed)  # the seed travels with the task, so any worker gives the same result
    shake = hooks.ShakeRegicide(low=LOW, up=UP)
    return algorithms.eaSimple(island, toolbox, 0.5, 0.5, 25, verbose=False, hooks=[shake], elite=1)


if __name__ == "__main__":
    rng, spread = random.Random(1), ScoopMap()
    islands = [
        [creator.Individual(rng.uniform(LOW, UP) for _ in range(problem.dim)) for _ in range(40)]
        for _ in range(4)
    ]
    for epoch in range(6):
        results = spread(evolve, islands, [rng.random() for _ in islands])
        islands = [island for island, _ in results]
        tools.migRing(islands, 3, tools.selBest, replacement=tools.selWorst)
        best = min(log.best.fitness.values[0] for _, log in results)
        print(f"epoch {epoch}: best {best:.6f}")
