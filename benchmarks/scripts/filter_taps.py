"""Choose the 16 whole-number taps of a symmetric low-pass filter."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 50
CXPB, MUTPB = 0.7, 0.4
BUDGET = 2500

TAPS, LARGEST = 16, 31
FREQUENCIES = np.concatenate([np.linspace(0, 0.3, 20), np.linspace(0.4, 1, 40)])
WANTED = FREQUENCIES < 0.35
RESPONSES = np.cos(np.pi * np.outer(FREQUENCIES, np.arange(TAPS) + 0.5)) / 40

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.randint(-LARGEST, LARGEST) for _ in range(TAPS)]


def evaluate(taps):
    errors = np.abs(RESPONSES @ taps - WANTED)
    return (float(errors.max() + errors.mean()),)


def nudge(taps, indpb):
    for i in range(TAPS):
        if random.random() < indpb:
            step = random.choice((-4, -2, -1, 1, 2, 4))
            taps[i] = min(max(taps[i] + step, -LARGEST), LARGEST)
    return (taps,)


def is_legal(taps):
    return len(taps) == TAPS and all(type(tap) is int and abs(tap) <= LARGEST for tap in taps)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", nudge, indpb=0.15)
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
