"""Share a load among 8 generators at the least fuel cost. Each output is coded in 10 bits."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 60
CXPB, MUTPB = 0.8, 0.2
BUDGET = 5000

UNITS, BITS, LOAD = 8, 10, 1700
rng = np.random.default_rng(315)
LEAST, MOST = rng.uniform(30, 80, UNITS), rng.uniform(250, 450, UNITS)
LINEAR, SQUARE = rng.uniform(7, 9, UNITS), rng.uniform(0.001, 0.006, UNITS)
RIPPLE, VALVES = rng.uniform(100, 300, UNITS), rng.uniform(0.03, 0.08, UNITS)
PLACES = 2 ** np.arange(BITS)[::-1] / (2**BITS - 1)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.randint(0, 1) for _ in range(UNITS * BITS)]


def decode(bits):
    return LEAST + (MOST - LEAST) * (np.array(bits).reshape(UNITS, BITS) @ PLACES)


def evaluate(bits):
    power = decode(bits)
    fuel = LINEAR @ power + SQUARE @ power**2 + RIPPLE @ np.abs(np.sin(VALVES * (power - LEAST)))
    return (float(fuel + 30 * abs(power.sum() - LOAD)),)


def is_legal(bits):
    return len(bits) == UNITS * BITS and all(type(b) is int and b in (0, 1) for b in bits)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOnePoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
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
