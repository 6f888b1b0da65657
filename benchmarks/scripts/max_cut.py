"""Split a weighted graph of 150 nodes in two, cutting as much weight as possible."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 150
CXPB, MUTPB = 0.6, 0.3
BUDGET = 30_000

NODES = 150
rng = np.random.default_rng(201)
TAILS, HEADS = np.nonzero(np.triu(rng.random((NODES, NODES)) < 0.06, 1))
WEIGHTS = rng.integers(1, 10, len(TAILS))

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", np.ndarray, fitness=creator.FitnessMax)


def draw():
    return [random.randint(0, 1) for _ in range(NODES)]


def evaluate(sides):
    sides = np.asarray(sides)
    return (float(WEIGHTS @ (sides[TAILS] ^ sides[HEADS])),)


def mate(first, second):
    stretch = slice(*sorted(random.sample(range(NODES + 1), 2)))
    first[stretch], second[stretch] = second[stretch].copy(), first[stretch].copy()
    return first, second


def is_legal(sides):
    return sides.shape == (NODES,) and sides.dtype == int and set(sides.tolist()) <= {0, 1}


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.015)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1, similar=np.array_equal)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (MU * (CXPB + MUTPB - CXPB * MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
