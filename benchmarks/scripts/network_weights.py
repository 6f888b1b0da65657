"""Train the 33 weights of a small neural network on a surface of two variables."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuCommaLambda"
MU, LAMBDA = 25, 100
CXPB, MUTPB = 0.5, 0.5
BUDGET = 10_000

HIDDEN = 8
SIZE = 4 * HIDDEN + 1
rng = np.random.default_rng(206)
X = np.column_stack([rng.uniform(-2, 2, (60, 2)), np.ones(60)])
Y = np.sin(1.5 * X[:, 0]) * np.cos(X[:, 1]) + 0.3 * X[:, 1]

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", np.ndarray, fitness=creator.FitnessMin)


def draw():
    return [random.uniform(-1, 1) for _ in range(SIZE)]


def evaluate(weights):
    weights = np.asarray(weights)
    hidden = np.tanh(X @ weights[: 3 * HIDDEN].reshape(3, HIDDEN))
    errors = hidden @ weights[3 * HIDDEN : -1] + weights[-1] - Y
    return (float(errors @ errors) / len(Y),)


def is_legal(weights):
    return weights.shape == (SIZE,) and weights.dtype == float and np.isfinite(weights).all()


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxBlend, alpha=0.3)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.2, indpb=0.15)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1, similar=np.array_equal)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuCommaLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
