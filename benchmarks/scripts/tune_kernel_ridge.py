"""Tune a kernel ridge regression: kernel, scaling, columns, penalty and width."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 10, 20
CXPB, MUTPB = 0.5, 0.5
BUDGET = 150

KERNELS = ("rbf", "laplace", "cauchy", "linear")
GENES = (
    lambda: random.choice(KERNELS),
    lambda: random.choice((False, True)),
    lambda: random.randint(1, 10),
    lambda: 10 ** random.uniform(-5, 1),
    lambda: 10 ** random.uniform(-3, 1),
)
rng = np.random.default_rng(109)
Z = rng.normal(size=(120, 10))
Y = np.sin(1.5 * Z[:, 0]) + 0.5 * Z[:, 1] * Z[:, 2] + 0.4 * Z[:, 3] + rng.normal(0, 0.1, 120)
X = Z * rng.uniform(0.3, 3, 10)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [gene() for gene in GENES]


def evaluate(settings):
    kernel, scaled, columns, alpha, gamma = settings
    x = (X / X.std(axis=0) if scaled else X)[:, :columns]
    products, norms = x @ x[:70].T, (x**2).sum(axis=1)
    squares = gamma * np.abs(norms[:, None] + norms[:70] - 2 * products)
    if kernel == "rbf":
        gram = np.exp(-squares)
    elif kernel == "laplace":
        gram = np.exp(-np.sqrt(squares))
    elif kernel == "cauchy":
        gram = 1 / (1 + squares)
    else:
        gram = products
    dual = np.linalg.solve(gram[:70] + alpha * np.eye(70), Y[:70])
    return (float(np.mean((gram[70:] @ dual - Y[70:]) ** 2)),)


def mutate(settings):
    i = random.randrange(len(GENES))
    settings[i] = GENES[i]()
    return (settings,)


def is_legal(settings):
    if [type(gene) for gene in settings] != [str, bool, int, float, float]:
        return False
    kernel, _, columns, alpha, gamma = settings
    return kernel in KERNELS and 1 <= columns <= 10 and 1e-5 <= alpha <= 10 and 1e-3 <= gamma <= 10


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", mutate)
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
