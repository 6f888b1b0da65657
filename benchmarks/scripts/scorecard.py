"""Weigh 16 facts about loan applicants, to decide as many of 400 past cases rightly as possible."""

import math
import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 50
CXPB, MUTPB = 0.5, 0.2
BUDGET = 2500

FACTS, CASES = 16, 400
rng = np.random.default_rng(305)
X = rng.normal(size=(CASES, FACTS)) + rng.normal(size=(CASES, 3)) @ rng.normal(0, 0.6, (3, FACTS))
REPAID = X @ rng.laplace(size=FACTS) + 1.5 + rng.logistic(size=CASES) > 0

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.uniform(-1, 1) for _ in range(FACTS + 1)]


def evaluate(card):
    *weights, threshold = card
    approved = X @ weights > threshold
    return (np.count_nonzero(approved == REPAID) / CASES,)


def is_legal(card):
    return len(card) == FACTS + 1 and all(type(x) is float and math.isfinite(x) for x in card)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxBlend, alpha=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.3, indpb=0.2)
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
