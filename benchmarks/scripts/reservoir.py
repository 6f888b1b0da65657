"""Plan a reservoir's releases for 60 months, to follow the demand without running dry."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 80
CXPB, MUTPB = 0.8, 0.2
BUDGET = 6000

MONTHS, CAPACITY, MOST = 60, 400.0, 120.0
rng = np.random.default_rng(306)
SEASON = np.sin(np.arange(MONTHS) * np.pi / 6)
INFLOW = ((50 + 35 * SEASON) * rng.lognormal(0, 0.3, MONTHS)).tolist()
DEMAND = (62 - 25 * SEASON + rng.normal(0, 5, MONTHS)).tolist()

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.uniform(0, MOST) for _ in range(MONTHS)]


def evaluate(releases):
    stored, cost = CAPACITY / 2, 0.0
    for release, inflow, demand in zip(releases, INFLOW, DEMAND, strict=True):
        stored += inflow - release
        if stored < 0:
            release, stored = release + stored, 0.0
        elif stored > CAPACITY:
            stored = CAPACITY
        cost += (release / demand - 1) ** 2
    return (cost,)


def is_legal(releases):
    return len(releases) == MONTHS and all(type(x) is float and 0 <= x <= MOST for x in releases)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=15, low=0.0, up=MOST)
toolbox.register("mutate", tools.mutPolynomialBounded, eta=20, low=0.0, up=MOST, indpb=0.05)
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
