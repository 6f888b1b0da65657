"""Fit three peaks to a measured spectrum: a height, a centre and a width for each."""

import array
import math
import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 50
CXPB, MUTPB = 0.7, 0.3
BUDGET = 5000

RANGES = [(0, 5), (0, 10), (0.1, 2)] * 3
rng = np.random.default_rng(108)
X = np.linspace(0, 10, 60)


def spectrum(parameters):
    heights, centres, widths = np.reshape(parameters, (3, 3)).T
    return np.exp(-((X[:, None] - centres) ** 2) / (2 * widths**2 + 1e-12)) @ heights


Y = spectrum([3.1, 2.4, 0.5, 1.7, 4.1, 0.9, 2.3, 7.6, 0.35]) + rng.normal(0, 0.05, len(X))

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", array.array, typecode="d", fitness=creator.FitnessMin)


def draw():
    return [random.uniform(low, up) for low, up in RANGES]


def evaluate(parameters):
    errors = spectrum(parameters) - Y
    return (float(errors @ errors),)


def is_legal(parameters):
    finite = all(map(math.isfinite, parameters))
    return finite and parameters.typecode == "d" and len(parameters) == len(RANGES)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxBlend, alpha=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.4, indpb=0.2)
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
