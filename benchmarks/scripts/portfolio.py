"""Share a fund among 30 assets for the best Sharpe ratio. The shares sum to 1."""

import math
import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 50
CXPB, MUTPB = 0.7, 0.3
BUDGET = 3000

ASSETS = 30
rng = np.random.default_rng(207)
RETURNS = rng.uniform(0.02, 0.12, ASSETS)
LOADINGS = rng.normal(0.05, 0.07, (ASSETS, 4))
COVARIANCE = LOADINGS @ LOADINGS.T + np.diag(rng.uniform(0.1, 0.3, ASSETS) ** 2)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def normalised(shares):
    shares = [max(share, 0.0) for share in shares]
    total = sum(shares)
    return [share / total for share in shares] if total else [1 / ASSETS] * ASSETS


def draw():
    return normalised([random.random() for _ in range(ASSETS)])


def evaluate(shares):
    shares = np.array(shares)
    return (float(RETURNS @ shares) / math.sqrt(shares @ COVARIANCE @ shares),)


def fully_invested(vary):
    def repaired(*parents, **settings):
        children = vary(*parents, **settings)
        for child in children:
            child[:] = normalised(child)
        return children

    return repaired


def is_legal(shares):
    positive = all(type(share) is float and share >= 0 for share in shares)
    return positive and len(shares) == ASSETS and abs(sum(shares) - 1) < 1e-9


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxBlend, alpha=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.03, indpb=0.1)
toolbox.decorate("mate", fully_invested)
toolbox.decorate("mutate", fully_invested)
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
