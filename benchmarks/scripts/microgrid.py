"""Size a village's panels, turbines, battery and diesel set, by simulating two weeks."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 15, 30
CXPB, MUTPB = 0.6, 0.4
BUDGET = 500

BATTERIES = {"lead": (0.75, 0.9), "lithium": (0.95, 1.3), "flow": (0.8, 1.0)}  # Efficiency, price.
rng = np.random.default_rng(321)
HOURS = np.arange(336)
SUN = np.maximum(-np.cos(HOURS * np.pi / 12), 0) * rng.uniform(0.3, 1, 14).repeat(24)
WIND = np.minimum(3 * rng.weibull(2, 56).repeat(6) ** 3, 10)
DEMAND = 40 + 15 * np.sin((HOURS - 13) * np.pi / 12) + rng.normal(0, 4, 336)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    counts = [random.randint(0, 600), random.randint(0, 30)]
    return [*counts, random.choice(list(BATTERIES)), random.uniform(0, 800), random.uniform(0, 80)]


def evaluate(design):
    panels, turbines, battery, capacity, diesel = design
    efficiency, price = BATTERIES[battery]
    cost, charge = 2.2 * panels + 130 * turbines + price * capacity + 8 * diesel, 0.0
    for surplus in (0.4 * panels * SUN + turbines * WIND - DEMAND).tolist():
        charge = min(charge + surplus * (efficiency if surplus > 0 else 1), capacity)
        if charge < 0:
            burnt = min(-charge, diesel)
            cost, charge = cost + 0.45 * burnt + 4 * (-charge - burnt), 0.0
    return (cost,)


def mutate(design):
    i = random.randrange(len(design))
    design[i] = draw()[i]
    return (design,)


def is_legal(design):
    if [type(gene) for gene in design] != [int, int, str, float, float]:
        return False
    panels, turbines, battery, capacity, diesel = design
    counts = 0 <= panels <= 600 and 0 <= turbines <= 30
    return counts and battery in BATTERIES and 0 <= capacity <= 800 and 0 <= diesel <= 80


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", mutate)
toolbox.register("select", tools.selBest)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
