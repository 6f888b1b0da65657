"""Sequence batches for little cleaning and for early delivery of the urgent ones."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 30, 30
N = 25
rng = np.random.default_rng(8)
SHADES, URGENCY, HOURS = rng.random((N, 3)), rng.integers(1, 10, N), rng.integers(1, 6, N)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return random.sample(range(N), N)


def evaluate(order):
    cleaning = abs(np.diff(SHADES[order], axis=0)).sum()
    return float(cleaning), int(URGENCY[order] @ HOURS[order].cumsum())


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOrdered)
toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.05)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    algorithms.eaMuCommaLambda(population, toolbox, MU, 2 * MU, 0.6, 0.4, NGEN, verbose=False)
    return population
