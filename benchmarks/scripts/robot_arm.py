"""Bend the 14 joints of a flat robot arm smoothly, so that its tip reaches round two pillars."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 60
CXPB, MUTPB = 0.6, 0.3
BUDGET = 5000

JOINTS = 14
TARGET = 6 + 7j
PILLARS, RADIUS = np.array([[3 + 4j], [7 + 2j]]), 2.0

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", np.ndarray, fitness=creator.FitnessMin)


def draw():
    return [random.uniform(-1, 1) for _ in range(JOINTS)]


def evaluate(individual):
    angles = np.asarray(individual)
    joints = np.exp(1j * angles.cumsum()).cumsum()
    intrusion = np.maximum(RADIUS - np.abs(joints - PILLARS), 0).sum()
    return (float(abs(joints[-1] - TARGET) + 2 * intrusion + 0.5 * angles[1:] @ angles[1:]),)


def mate(first, second):
    """Two-point crossover on copies, because a slice of an array is a view."""
    start, stop = sorted(random.sample(range(JOINTS + 1), 2))
    first[start:stop], second[start:stop] = second[start:stop].copy(), first[start:stop].copy()
    return first, second


def is_legal(angles):
    return angles.shape == (JOINTS,) and angles.dtype == float and all(np.isfinite(angles))


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.2, indpb=0.2)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1, similar=np.array_equal)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (MU * (CXPB + MUTPB - CXPB * MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
