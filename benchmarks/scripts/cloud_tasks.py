"""Give each of 80 tasks to one of 10 virtual machines, to finish early at a low rent."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 80
CXPB, MUTPB = 0.8, 0.2
BUDGET = 6000

TASKS, MACHINES = 80, 10
rng = np.random.default_rng(309)
SPEEDS = rng.uniform(1, 4, MACHINES)
RENTS = 0.02 * SPEEDS**1.5
SECONDS = rng.uniform(10, 100, (TASKS, 1)) * rng.uniform(0.7, 1.3, (TASKS, MACHINES)) / SPEEDS

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.randrange(MACHINES) for _ in range(TASKS)]


def evaluate(plan):
    machines = np.array(plan)
    busy = np.bincount(machines, SECONDS[np.arange(TASKS), machines], MACHINES)
    return (float(busy.max() + busy @ RENTS),)


def is_legal(plan):
    return len(plan) == TASKS and all(type(m) is int and 0 <= m < MACHINES for m in plan)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOnePoint)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=MACHINES - 1, indpb=0.03)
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
