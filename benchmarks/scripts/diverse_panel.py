"""Pick exactly 20 of 120 candidates who differ from each other as much as possible."""

import array
import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 60
CXPB, MUTPB = 0.6, 0.4
BUDGET = 4000

CANDIDATES, SEATS = 120, 20
rng = np.random.default_rng(202)
DIFFERENCES = np.triu(rng.uniform(0, 10, (CANDIDATES, CANDIDATES)), 1)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", array.array, typecode="b", fitness=creator.FitnessMax)


def draw():
    chosen = random.sample(range(CANDIDATES), SEATS)
    return [int(i in chosen) for i in range(CANDIDATES)]


def evaluate(panel):
    chosen = np.array(panel, float)
    return (float(chosen @ DIFFERENCES @ chosen),)


def repair(panel):
    surplus = sum(panel) - SEATS
    common = int(surplus > 0)
    for i in random.sample([i for i, bit in enumerate(panel) if bit == common], abs(surplus)):
        panel[i] = 1 - common
    return panel


def mate(first, second):
    return tuple(map(repair, tools.cxTwoPoint(first, second)))


def mutate(panel):
    i = random.randrange(CANDIDATES)
    j = random.choice([j for j, bit in enumerate(panel) if bit != panel[i]])
    panel[i], panel[j] = panel[j], panel[i]
    return (panel,)


def is_legal(panel):
    bits = panel.typecode == "b" and set(panel) == {0, 1}
    return bits and len(panel) == CANDIDATES and sum(panel) == SEATS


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
