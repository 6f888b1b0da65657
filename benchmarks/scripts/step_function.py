"""Approximate a signal by a list of pulses, each [start, length, height], at a cost each."""

import math
import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 60
CXPB, MUTPB = 0.6, 0.4
BUDGET = 5000

SAMPLES, MOST = 100, 15
rng = np.random.default_rng(211)
SIGNAL = rng.uniform(-2, 2, 10).repeat(rng.multinomial(SAMPLES, [0.1] * 10))
SIGNAL += rng.normal(0, 0.1, SAMPLES)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def pulse():
    return [random.randrange(SAMPLES), random.randint(1, 30), random.uniform(-2, 2)]


def draw():
    return [pulse() for _ in range(random.randint(2, 8))]


def evaluate(pulses):
    errors = SIGNAL.copy()
    for start, length, height in pulses:
        errors[start : start + length] -= height
    return (float(errors @ errors) + 0.5 * len(pulses),)


def mate(first, second):
    """Exchange the pulses that start after a random sample, if both sizes stay allowed."""
    cut = random.randrange(SAMPLES)
    children = [
        [p for p in head if p[0] < cut] + [p for p in tail if p[0] >= cut]
        for head, tail in ((first, second), (second, first))
    ]
    if all(1 <= len(child) <= MOST for child in children):
        first[:], second[:] = children
    return first, second


def mutate(pulses):
    chance, i = random.random(), random.randrange(len(pulses))
    if chance < 0.25 and len(pulses) < MOST:
        pulses.append(pulse())
    elif chance < 0.4 and len(pulses) > 1:
        del pulses[i]
    else:
        start, length, height = pulses[i]
        pulses[i] = [
            min(max(start + random.randint(-1, 1), 0), SAMPLES - 1),
            min(max(length + random.randint(-2, 2), 1), 30),
            height + random.gauss(0, 0.2),
        ]
    return (pulses,)


def is_legal(pulses):
    return 1 <= len(pulses) <= MOST and all(
        type(p) is list
        and [type(gene) for gene in p] == [int, int, float]
        and 0 <= p[0] < SAMPLES
        and 1 <= p[1] <= 30
        and math.isfinite(p[2])
        for p in pulses
    )


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", mutate)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (MU * (CXPB + MUTPB - CXPB * MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
