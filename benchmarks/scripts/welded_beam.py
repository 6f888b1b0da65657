"""Design the cheapest welded beam. Too much stress, deflection or buckling is penalised."""

import math
import random

from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 50, 100
CXPB, MUTPB = 0.7, 0.3
BUDGET = 4000

LOW = [0.125, 0.1, 0.1, 0.1]
UP = [2.0, 10.0, 10.0, 2.0]
LOAD, SPAN, YOUNG, SHEAR = 6000, 14, 30e6, 12e6

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.uniform(low, up) for low, up in zip(LOW, UP, strict=True)]


def evaluate(design):
    weld, length, height, width = design
    radius = math.hypot(length / 2, (weld + height) / 2)
    inertia = 2 * math.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct = LOAD / (math.sqrt(2) * weld * length)
    torsion = LOAD * (SPAN + length / 2) * radius / inertia
    buckling = 4.013 * YOUNG * height * width**3 / (6 * SPAN**2)
    buckling *= 1 - height / (2 * SPAN) * math.sqrt(YOUNG / (4 * SHEAR))
    ratios = (
        math.sqrt(direct**2 + direct * torsion * length / radius + torsion**2) / 13_600,
        6 * LOAD * SPAN / (width * height**2) / 30_000,
        4 * LOAD * SPAN**3 / (YOUNG * height**3 * width) / 0.25,
        LOAD / buckling,
        weld / width,
    )
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (SPAN + length)
    return (cost + 100 * sum(max(ratio - 1, 0) for ratio in ratios),)


def is_legal(design):
    return len(design) == len(LOW) and all(
        type(x) is float and low <= x <= up for x, low, up in zip(design, LOW, UP, strict=True)
    )


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=20, low=LOW, up=UP)
toolbox.register("mutate", tools.mutPolynomialBounded, eta=20, low=LOW, up=UP, indpb=0.25)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
