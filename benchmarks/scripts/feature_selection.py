"""Choose among 40 features for a ridge regression, by its error on a validation set."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 20
CXPB, MUTPB = 0.7, 0.4
BUDGET = 300

FEATURES = 40
rng = np.random.default_rng(102)
X = rng.normal(size=(160, FEATURES)) + 0.7 * rng.normal(size=(160, 4)).repeat(10, axis=1)
Y = X @ (rng.normal(size=FEATURES) * (rng.random(FEATURES) < 0.3)) + 1.5 * rng.normal(size=160)
GRAM = X[:60].T @ X[:60] + np.eye(FEATURES)
MOMENTS = X[:60].T @ Y[:60]

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.random() < 0.5 for _ in range(FEATURES)]


def evaluate(mask):
    kept = np.flatnonzero(mask)
    slopes = np.linalg.solve(GRAM[np.ix_(kept, kept)], MOMENTS[kept])
    errors = X[60:, kept] @ slopes - Y[60:]
    return (float(np.mean(errors**2)) + 0.01 * len(kept),)


def is_legal(mask):
    return len(mask) == FEATURES and all(type(bit) is bool for bit in mask)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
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
