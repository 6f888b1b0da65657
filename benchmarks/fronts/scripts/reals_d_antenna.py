"""Feed an antenna array for low side lobes and a narrow beam."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 40, 50
LOW, UP = [0.05] * 10, [1.0] * 10
ANGLES = np.linspace(0, 1, 200)
PHASES = np.cos(np.outer(ANGLES, np.arange(10) + 0.5) * np.pi)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.uniform(low, up) for low, up in zip(LOW, UP, strict=True)]


def evaluate(currents):
    pattern = abs(PHASES @ currents) / sum(currents)
    first_null = int((np.diff(pattern) > 0).argmax())
    width = (pattern[: first_null + 1] ** 2).sum()
    return float(20 * np.log10(pattern[first_null:].max())), float(width)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=20.0, low=LOW, up=UP)
toolbox.register("mutate", tools.mutPolynomialBounded, eta=20.0, low=LOW, up=UP, indpb=1 / len(LOW))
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
