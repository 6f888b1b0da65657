"""Minimise Rastrigin's function of 30 variables, from DEAP's own benchmarks."""

import array
import math
import random

from deap import algorithms, base, benchmarks, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.7, 0.3
BUDGET = 20_000

SIZE = 30

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", array.array, typecode="d", fitness=creator.FitnessMin)


def draw():
    return [random.uniform(-5.12, 5.12) for _ in range(SIZE)]


def evaluate(point):
    return benchmarks.rastrigin(point)


def is_legal(point):
    return point.typecode == "d" and len(point) == SIZE and all(map(math.isfinite, point))


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=1, indpb=0.1)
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
