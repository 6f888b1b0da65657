"""Select features of a regression for a low test error and a small count."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 20, 19
N = 40
rng = np.random.default_rng(2)
DATA = rng.normal(size=(120, N)) + rng.normal(size=(120, 3)) @ rng.normal(size=(3, N))
TARGET = DATA @ (rng.normal(size=N) * (rng.random(N) < 0.3)) + rng.normal(size=120)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randint(0, 1) for _ in range(N)]


def evaluate(mask):
    columns = DATA[:, np.flatnonzero(mask)]
    if not columns.size:
        return 1e6, 0
    slopes = np.linalg.lstsq(columns[:70], TARGET[:70], rcond=None)[0]
    return float(np.std(columns[70:] @ slopes - TARGET[70:])), sum(mask)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, MU, 0.6, 0.4, NGEN, verbose=False)
    return population
