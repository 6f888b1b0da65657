"""Seat 36 named guests at tables of six, beside people they like."""

import itertools
import random

from deap import algorithms, base, creator, tools

LOOP = "eaMuCommaLambda"
MU, LAMBDA = 30, 90
CXPB, MUTPB = 0.3, 0.7
BUDGET = 5000

SEATS = 6
GUESTS = [f"{title} {letter}" for title in ("Dr", "Mr", "Ms") for letter in "ABCDEFGHIJKL"]
rng = random.Random(205)
LIKING = {guest: {} for guest in GUESTS}
for a, b in itertools.combinations(GUESTS, 2):
    LIKING[a][b] = LIKING[b][a] = rng.choice((-5, -1, 0, 0, 0, 1, 2, 5))

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return random.sample(GUESTS, len(GUESTS))


def evaluate(plan):
    total = 0
    for start in range(0, len(plan), SEATS):
        for a, b in itertools.combinations(plan[start : start + SEATS], 2):
            total += LIKING[a][b]
    return (total,)


def mate(first, second):
    """Each child copies one table of the other parent, by swapping guests into it."""
    start = random.randrange(0, len(first), SEATS)
    tables = second[start : start + SEATS], first[start : start + SEATS]
    for child, table in zip((first, second), tables, strict=True):
        for seat, guest in enumerate(table, start):
            old = child.index(guest)
            child[old], child[seat] = child[seat], guest
    return first, second


def swap(plan):
    i, j = random.sample(range(len(plan)), 2)
    plan[i], plan[j] = plan[j], plan[i]
    return (plan,)


def is_legal(plan):
    return all(type(guest) is str for guest in plan) and sorted(plan) == GUESTS


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", swap)
toolbox.register("select", tools.selTournament, tournsize=5)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuCommaLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
