"""Assign 25 departments to rooms on a grid, for the least flow times distance."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 80
CXPB, MUTPB = 0.6, 0.4
BUDGET = 10_000

ROOMS = 25
rng = np.random.default_rng(204)
FLOWS = rng.integers(1, 10, (ROOMS, ROOMS)) * (rng.random((ROOMS, ROOMS)) < 0.3)
GRID = np.array([divmod(room, 5) for room in range(ROOMS)])
DISTANCES = np.abs(GRID[:, None] - GRID).sum(axis=2)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return random.sample(range(ROOMS), ROOMS)


def evaluate(rooms):
    rooms = np.array(rooms)
    return (float(np.vdot(FLOWS, DISTANCES[rooms][:, rooms])),)


def is_legal(rooms):
    return all(type(room) is int for room in rooms) and sorted(rooms) == list(range(ROOMS))


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxPartialyMatched)
toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.05)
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
