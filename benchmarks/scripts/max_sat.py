"""Set 120 variables so that as many as possible of 720 clauses of three literals hold."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.5, 0.2
BUDGET = 10_000

VARIABLES, CLAUSES = 120, 720
rng = np.random.default_rng(313)
NAMED = np.array([rng.choice(VARIABLES, 3, replace=False) for _ in range(CLAUSES)]).T.copy()
WANTED = rng.integers(0, 2, (3, CLAUSES), dtype=np.uint8)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.randint(0, 1) for _ in range(VARIABLES)]


def evaluate(bits):
    first, second, third = np.array(bits, dtype=np.uint8)[NAMED] == WANTED
    return (int(np.count_nonzero(first | second | third)),)


def is_legal(bits):
    return len(bits) == VARIABLES and set(map(type, bits)) == {int} and set(bits) <= {0, 1}


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.02)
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
