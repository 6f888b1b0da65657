"""Tune a nearest-neighbour regression, with every setting drawn from a menu."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 12
CXPB, MUTPB = 0.7, 0.5
BUDGET = 100

MENUS = (
    (1, 2, 3, 5, 8, 13, 21, 34),  # neighbours
    ("uniform", "inverse", "gaussian"),  # their weights
    ("manhattan", "euclidean", "chebyshev"),  # distance
    (None, "standard", "range"),  # scaling
    (2, 3, 4, 6, 8),  # features kept
    (0.0, 0.25, 0.5, 1.0, 2.0),  # power of a feature's relevance in its weight
    (0.0, 0.05, 0.1, 0.2, 0.4),  # shrinkage towards the mean
)
ORDERS = {"manhattan": 1, "euclidean": 2, "chebyshev": np.inf}
rng = np.random.default_rng(209)
Z = rng.normal(size=(130, 8))
Y = Z[:, 0] + np.tanh(2 * Z[:, 1]) + 0.6 * Z[:, 2] + 0.4 * Z[:, 3] ** 2 + rng.normal(0, 0.3, 130)
X = Z * rng.uniform(0.2, 5, 8)
SCALES = {None: 1, "standard": X.std(axis=0), "range": np.ptp(X, axis=0)}
RELEVANCE = np.abs(np.corrcoef(X[:80].T, Y[:80])[-1, :-1])

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.choice(menu) for menu in MENUS]


def evaluate(settings):
    k, weighting, metric, scaling, features, power, shrinkage = settings
    x = (X / SCALES[scaling] * RELEVANCE**power).T[np.argsort(-RELEVANCE)[:features]]
    distances = np.linalg.norm(x[:, 80:, None] - x[:, None, :80], ORDERS[metric], axis=0)
    nearest = distances.argsort(axis=1)[:, :k]
    near = np.take_along_axis(distances, nearest, axis=1) + 1e-9
    if weighting == "inverse":
        weights = 1 / near
    elif weighting == "gaussian":
        weights = np.exp(-2 * (near / near[:, -1:]) ** 2)
    else:
        weights = None
    local = np.average(Y[nearest], axis=1, weights=weights)
    predicted = (1 - shrinkage) * local + shrinkage * Y[:80].mean()
    return (float(np.mean((predicted - Y[80:]) ** 2)),)


def mutate(settings, indpb):
    for i, menu in enumerate(MENUS):
        if random.random() < indpb:
            settings[i] = random.choice(menu)
    return (settings,)


def is_legal(settings):
    return len(settings) == len(MENUS) and all(
        any(type(gene) is type(option) and gene == option for option in menu)
        for gene, menu in zip(settings, MENUS, strict=True)
    )


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", mutate, indpb=0.3)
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
