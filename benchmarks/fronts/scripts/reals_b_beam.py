"""A stepped beam that is light and stiff. Too much stress is penalised."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 32, 30
LOW, UP = [1.0] * 5 + [20.0] * 5, [5.0] * 5 + [65.0] * 5

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.uniform(low, up) for low, up in zip(LOW, UP, strict=True)]


def evaluate(sizes):
    widths, heights = np.reshape(sizes, (2, 5))
    stresses = 3e5 * np.arange(500, 0, -100) / (widths * heights**2)
    excess = (stresses / 14_000 - 1).clip(0).sum()
    sag = 1e4 * ([61, 37, 19, 7, 1] / (widths * heights**3)).sum()
    return float(100 * widths @ heights + 1e7 * excess), float(sag)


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
