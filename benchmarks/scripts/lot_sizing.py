"""Decide in which of 26 weeks to order each of three parts. Orders in one week share a lorry."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 50
CXPB, MUTPB = 0.7, 0.2
BUDGET = 3000

PARTS, WEEKS, LORRY, EMERGENCY = 3, 26, 150, 15
ORDERING, HOLDING = [90, 140, 60], [1.0, 0.6, 1.5]
rng = np.random.default_rng(314)
DEMAND = rng.integers(5, 90, (PARTS, WEEKS)).tolist()

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.randint(0, 1) for _ in range(PARTS * WEEKS)]


def evaluate(bits):
    plans = [bits[part * WEEKS : (part + 1) * WEEKS] for part in range(PARTS)]
    cost = LORRY * sum(map(any, zip(*plans, strict=True)))
    for plan, demand, ordering, holding in zip(plans, DEMAND, ORDERING, HOLDING, strict=True):
        last = None
        for week, units in enumerate(demand):
            if plan[week]:
                last, cost = week, cost + ordering
            cost += units * (EMERGENCY if last is None else holding * (week - last))
    return (round(cost, 1),)


def is_legal(bits):
    return len(bits) == PARTS * WEEKS and all(type(b) is int and b in (0, 1) for b in bits)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.03)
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
