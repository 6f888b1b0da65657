"""Open exactly 15 of 100 depots, so that 150 customers are near one."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 40, 80
CXPB, MUTPB = 0.5, 0.5
BUDGET = 3000

SITES, OPEN = 100, 15
rng = np.random.default_rng(103)
DISTANCES = np.linalg.norm(rng.random((SITES, 1, 2)) - rng.random((150, 2)), axis=2)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return random.sample([1] * OPEN + [0] * (SITES - OPEN), SITES)


def evaluate(plan):
    return (float(DISTANCES[np.flatnonzero(plan)].min(axis=0).sum()),)


def mate(first, second):
    """Deal the depots that only one parent opens evenly between the children."""
    differing = [i for i in range(SITES) if first[i] != second[i]]
    random.shuffle(differing)
    for turn, i in enumerate(differing):
        first[i], second[i] = turn % 2, 1 - turn % 2
    return first, second


def mutate(plan):
    closing = random.choice([i for i in range(SITES) if plan[i]])
    opening = random.choice([i for i in range(SITES) if not plan[i]])
    plan[closing], plan[opening] = 0, 1
    return (plan,)


def is_legal(plan):
    bits = all(type(bit) is int and bit in (0, 1) for bit in plan)
    return bits and len(plan) == SITES and sum(plan) == OPEN


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", mutate)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
