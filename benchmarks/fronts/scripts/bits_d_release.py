"""Plan a release for four groups of customers, whose wishes interact."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 56, 70
N = 50
rng = np.random.default_rng(4)
WISHES = rng.normal(size=(4, N, N)) * (rng.random((N, N)) < 0.1)

creator.create("Fitness", base.Fitness, weights=(1.0, 1.0, 1.0, 1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randint(0, 1) for _ in range(N)]


def evaluate(included):
    included = np.array(included)
    return tuple((WISHES @ included @ included).tolist())


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutFlipBit, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA3, ref_points=tools.uniform_reference_points(4, 5))


def main():
    population = toolbox.population(MU)
    children, population = population, []
    for _ in range(NGEN + 1):
        for child in children:
            if not child.fitness.valid:
                child.fitness.values = toolbox.evaluate(child)
        population = toolbox.select(population + children, MU)
        children = algorithms.varAnd(random.sample(population, MU), toolbox, 0.8, 0.7)
    return population
