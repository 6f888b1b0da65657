"""Assign tasks to machines for makespan, price and energy."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 60, 80
N, OPTIONS = 40, 6
rng = np.random.default_rng(9)
WORK, SPEEDS = rng.uniform(1, 10, N), rng.uniform(1, 4, OPTIONS)
PRICES, POWERS = SPEEDS**2 * rng.uniform(0.7, 1.3, OPTIONS), rng.uniform(1, 5, OPTIONS)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randrange(OPTIONS) for _ in range(N)]


def evaluate(machines):
    hours = np.bincount(machines, WORK, OPTIONS) / SPEEDS
    return float(hours.max()), float(hours @ PRICES), float(hours @ POWERS)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=OPTIONS - 1, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, MU, 0.6, 0.4, NGEN, verbose=False)
    return population
