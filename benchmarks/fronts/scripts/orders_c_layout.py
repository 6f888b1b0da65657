"""Assign departments to rooms for three kinds of traffic."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 48, 60
N = 16
rng = np.random.default_rng(7)
FLOWS, ROOMS = rng.integers(0, 10, (3, N, N)) ** 2, np.argwhere(np.ones((4, 4)))
DISTANCES = abs(ROOMS[:, None] - ROOMS).sum(axis=2)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return random.sample(range(N), N)


def evaluate(rooms):
    return tuple((FLOWS * DISTANCES[rooms][:, rooms]).sum(axis=(1, 2)).tolist())


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxPartialyMatched)
toolbox.register("mutate", tools.mutShuffleIndexes, indpb=1 / N)
toolbox.register("select", tools.selNSGA2)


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
