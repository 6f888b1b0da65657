"""Release water for power, for irrigation and against floods."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 52, 100
LOW, UP = [0.0] * 12, [120.0] * 12
INFLOWS = 60 + 45 * np.sin(np.arange(12) * np.pi / 6)
DEMANDS = 50 - 40 * np.sin(np.arange(12) * np.pi / 6)

creator.create("Fitness", base.Fitness, weights=(1.0, -1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.uniform(low, up) for low, up in zip(LOW, UP, strict=True)]


def evaluate(releases):
    level, power, shortage, flood = 200.0, 0.0, 0.0, 0.0
    for wanted, inflow, demand in zip(releases, INFLOWS.tolist(), DEMANDS.tolist(), strict=True):
        release = min(wanted, level + inflow)
        level = min(level + inflow - release, 450)
        power += release * level**0.5
        shortage += max(demand - release, 0) ** 2
        flood += max(level - 180, 0) + 3 * max(release - 90, 0)
    return power, shortage, flood


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=20.0, low=LOW, up=UP)
toolbox.register("mutate", tools.mutPolynomialBounded, eta=20.0, low=LOW, up=UP, indpb=1 / len(LOW))
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, MU, 0.6, 0.4, NGEN, verbose=False)
    return population
