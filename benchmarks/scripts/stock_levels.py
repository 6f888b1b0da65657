"""Set the stock of 20 products. The cost is simulated on 30 random days, so it is noisy."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuCommaLambda"
MU, LAMBDA = 20, 60
CXPB, MUTPB = 0.6, 0.4
BUDGET = 2000

PRODUCTS, MOST = 20, 60
rng = np.random.default_rng(112)
HISTORY = rng.poisson(rng.uniform(5, 40, PRODUCTS), (1000, PRODUCTS))
HOLDING, SHORTAGE = rng.uniform(0.5, 2, PRODUCTS), rng.uniform(2, 8, PRODUCTS)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", np.ndarray, fitness=creator.FitnessMin)


def draw():
    return [random.randint(0, MOST) for _ in range(PRODUCTS)]


def mean_cost(levels, demand):
    left = np.asarray(levels) - demand
    return float(np.maximum(left * HOLDING, -left * SHORTAGE).sum() / len(demand))


def evaluate(levels):
    return (mean_cost(levels, HISTORY[random.choices(range(len(HISTORY)), k=30)]),)


def true_value(levels):
    return mean_cost(levels, HISTORY)


def is_legal(levels):
    whole = levels.shape == (PRODUCTS,) and levels.dtype == int
    return whole and levels.min() >= 0 and levels.max() <= MOST


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=MOST, indpb=0.08)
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
