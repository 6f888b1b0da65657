"""Place sensors for coverage, for double coverage, and for a low price."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 40, 50
N = 60
rng = np.random.default_rng(3)
SEES = (np.linalg.norm(rng.random((200, 1, 2)) - rng.random((N, 2)), axis=2) < 0.17).astype(int)
PRICES = rng.integers(5, 20, N)

creator.create("Fitness", base.Fitness, weights=(1.0, 1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randint(0, 1) for _ in range(N)]


def evaluate(placed):
    views = SEES @ placed
    return int((views > 0).sum()), int((views > 1).sum()), int(PRICES @ placed)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOnePoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, 0.7, 0.4, NGEN, verbose=False)
    return population
