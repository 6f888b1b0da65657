"""Set six controls of a reactor for the highest yield. Each measurement is noisy."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 12, 24
CXPB, MUTPB = 0.6, 0.4
BUDGET = 300

LOW = [300.0, 1.0, 0.1, 5.0, 2.0, 100.0]
UP = [450.0, 20.0, 2.0, 120.0, 10.0, 900.0]
rng = np.random.default_rng(208)
IDEAL = rng.uniform(0.15, 0.85, 6)
COUPLING = np.diag(rng.uniform(1, 2.5, 6)) + rng.normal(0, 0.5, (6, 6))

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.uniform(low, up) for low, up in zip(LOW, UP, strict=True)]


def true_value(controls):
    offsets = COUPLING @ (np.subtract(controls, LOW) / np.subtract(UP, LOW) - IDEAL)
    return 95 / (1 + float(offsets @ offsets))


def evaluate(controls):
    return (random.gauss(true_value(controls), 1.5),)


def is_legal(controls):
    return len(controls) == len(LOW) and all(
        type(x) is float and low <= x <= up for x, low, up in zip(controls, LOW, UP, strict=True)
    )


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=10, low=LOW, up=UP)
toolbox.register("mutate", tools.mutPolynomialBounded, eta=10, low=LOW, up=UP, indpb=0.3)
toolbox.register("select", tools.selBest)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
