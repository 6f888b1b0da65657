"""Price 12 rival products. The profit comes from 2,000 simulated shoppers, so it is noisy."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuCommaLambda"
MU, LAMBDA = 25, 50
CXPB, MUTPB = 0.6, 0.3
BUDGET = 1500

PRODUCTS, SHOPPERS = 12, 2000
LOW, UP = 5.0, 60.0
rng = np.random.default_rng(304)
COSTS = rng.uniform(5, 25, PRODUCTS)
WORTH = COSTS + rng.uniform(0, 15, (3, PRODUCTS))
SENSITIVITY = np.array([[0.15], [0.25], [0.4]])

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.uniform(LOW, UP) for _ in range(PRODUCTS)]


def shares(prices):
    appeal = np.exp(SENSITIVITY * (WORTH - prices))
    return (appeal / (1 + appeal.sum(axis=1, keepdims=True))).mean(axis=0)


def true_value(prices):
    return float(SHOPPERS * shares(prices) @ (prices - COSTS))


def evaluate(prices):
    return (float(np.random.poisson(SHOPPERS * shares(prices)) @ (prices - COSTS)),)


def clipped(operator):
    def wrapper(*args, **kwargs):
        children = operator(*args, **kwargs)
        for child in children:
            child[:] = [min(max(x, LOW), UP) for x in child]
        return children

    return wrapper


def is_legal(prices):
    return len(prices) == PRODUCTS and all(type(x) is float and LOW <= x <= UP for x in prices)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxBlend, alpha=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=4, indpb=0.2)
toolbox.decorate("mate", clipped)
toolbox.decorate("mutate", clipped)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    np.random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuCommaLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
