"""Pack 120 items under three capacities. Overweight is penalised."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.7, 0.3
BUDGET = 5000

ITEMS = 120
rng = np.random.default_rng(101)
WEIGHTS = rng.integers(5, 100, (3, ITEMS))
VALUES = WEIGHTS.sum(axis=0) // 3 + rng.integers(0, 50, ITEMS)
CAPACITIES = WEIGHTS.sum(axis=1) * 2 // 5

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.randint(0, 1) for _ in range(ITEMS)]


def evaluate(packed):
    packed = np.array(packed)
    overweight = np.maximum(WEIGHTS @ packed - CAPACITIES, 0).sum()
    return (float(VALUES @ packed - 3 * overweight),)


def is_legal(packed):
    return len(packed) == ITEMS and all(type(bit) is int and bit in (0, 1) for bit in packed)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.02)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (MU * (CXPB + MUTPB - CXPB * MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
