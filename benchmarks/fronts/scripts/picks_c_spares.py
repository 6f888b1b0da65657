"""Stock spare parts for availability and for price."""

import random

import numpy as np
from deap import base, creator, tools

MU, NGEN = 20, 14
N, OPTIONS = 10, 7
rng = np.random.default_rng(11)
FAILURES, PRICES = rng.uniform(0.1, 0.5, N), rng.integers(20, 200, N)

creator.create("Fitness", base.Fitness, weights=(1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randrange(OPTIONS) for _ in range(N)]


def evaluate(spares):
    return float(np.prod(1 - FAILURES ** np.add(spares, 1))), int(PRICES @ spares)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=OPTIONS - 1, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    for member in population:
        member.fitness.values = toolbox.evaluate(member)
    population = toolbox.select(population, MU)
    for _ in range(NGEN):
        children = [toolbox.clone(each) for each in tools.selTournamentDCD(population, MU)]
        for first, second in zip(children[::2], children[1::2], strict=True):
            if random.random() < 0.9:
                toolbox.mate(first, second)
            toolbox.mutate(first)
            toolbox.mutate(second)
            del first.fitness.values, second.fitness.values
        for child, values in zip(children, toolbox.map(toolbox.evaluate, children), strict=True):
            child.fitness.values = values
        population = toolbox.select(population + children, MU)
    return population
