"""Divide towns into districts that are compact and alike in size."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

MU, NGEN = 50, 200
N, OPTIONS = 45, 4
rng = np.random.default_rng(12)
TOWNS, PEOPLE = rng.random((N, 2)), rng.pareto(2, N) + 0.1
DISTANCES = np.linalg.norm(TOWNS[:, None] - TOWNS, axis=2)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randrange(OPTIONS) for _ in range(N)]


def evaluate(districts):
    spread = DISTANCES[np.equal.outer(districts, districts)].sum()
    return float(spread), float(np.bincount(districts, PEOPLE, OPTIONS).std())


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=OPTIONS - 1, indpb=1.5 / N)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, 0.7, 0.4, NGEN, verbose=False)
    return population
