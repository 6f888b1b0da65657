"""Order 35 deliveries for the least distance. The van returns to reload when it must."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 60, 120
CXPB, MUTPB = 0.7, 0.3
BUDGET = 10_000

STOPS, CAPACITY = 35, 100
DEPOT = STOPS
rng = np.random.default_rng(318)
PLACES = np.vstack([rng.uniform(0, 100, (STOPS, 2)), [40, 55]])
DISTANCES = np.linalg.norm(PLACES[:, None] - PLACES, axis=2).tolist()
PARCELS = rng.integers(3, 28, STOPS).tolist()

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return random.sample(range(STOPS), STOPS)


def evaluate(order):
    here, load, driven = DEPOT, 0, 0.0
    for stop in order:
        if load + PARCELS[stop] > CAPACITY:
            driven += DISTANCES[here][DEPOT]
            here, load = DEPOT, 0
        driven += DISTANCES[here][stop]
        here, load = stop, load + PARCELS[stop]
    return (driven + DISTANCES[here][DEPOT],)


def is_legal(order):
    return all(type(stop) is int for stop in order) and sorted(order) == list(range(STOPS))


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOrdered)
toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.05)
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
