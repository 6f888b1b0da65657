"""Find a short round trip through 50 cities."""

import array
import math
import random

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.6, 0.4
BUDGET = 15_000

CITIES = 50
rng = random.Random(105)
PLACES = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(CITIES)]
DISTANCES = [[math.dist(a, b) for b in PLACES] for a in PLACES]

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", array.array, typecode="i", fitness=creator.FitnessMin)


def draw():
    return random.sample(range(CITIES), CITIES)


def evaluate(tour):
    return (sum([DISTANCES[tour[i - 1]][tour[i]] for i in range(CITIES)]),)


def reverse_stretch(tour):
    start, stop = sorted(random.sample(range(CITIES + 1), 2))
    tour[start:stop] = tour[start:stop][::-1]
    return (tour,)


def is_legal(tour):
    return tour.typecode == "i" and sorted(tour) == list(range(CITIES))


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOrdered)
toolbox.register("mutate", reverse_stretch)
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
