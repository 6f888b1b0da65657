"""Pick a supplier for each part: price, delay, quality, emissions and few contracts."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 72, 60
N, OPTIONS = 20, 8
OFFERS = np.random.default_rng(10).uniform(1, 10, (4, N, OPTIONS))

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0, 1.0, -1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randrange(OPTIONS) for _ in range(N)]


def evaluate(suppliers):
    prices, delays, grades, emissions = OFFERS[:, range(N), suppliers]
    return 100 * prices.sum(), delays.max(), grades.mean(), emissions.sum(), len(set(suppliers))


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=OPTIONS - 1, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA3, ref_points=tools.uniform_reference_points(5, 4))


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
