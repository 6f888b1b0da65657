"""A round trip that is short, and cheap in tolls."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 100, 199
N = 40
PLACES = np.random.default_rng(5).random((2, N, 2))
COSTS = np.linalg.norm(PLACES[:, None] - PLACES[:, :, None], axis=3)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return random.sample(range(N), N)


def evaluate(tour):
    return tuple(COSTS[:, tour, tour[1:] + tour[:1]].sum(axis=1).tolist())


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOrdered)
toolbox.register("mutate", tools.mutInversion)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, MU, 0.6, 0.4, NGEN, verbose=False)
    return population
