"""Order the jobs of a flow shop for makespan and for tardiness."""

import random

import numpy as np
from deap import base, creator, tools

MU, NGEN = 40, 100
N = 20
rng = np.random.default_rng(6)
TIMES, DUE = rng.integers(1, 99, (N, 5)).tolist(), rng.integers(200, 1100, N).tolist()

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return random.sample(range(N), N)


def evaluate(order):
    ends, tardiness = [0] * 5, 0
    for job in order:
        ready = 0
        for machine, time in enumerate(TIMES[job]):
            ready = ends[machine] = max(ready, ends[machine]) + time
        tardiness += max(ready - DUE[job], 0)
    return ends[-1], tardiness


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxPartialyMatched)
toolbox.register("mutate", tools.mutShuffleIndexes, indpb=1 / N)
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
