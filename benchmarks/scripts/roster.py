"""Give 8 nurses a shift on each of 14 days, meeting demand, rest rules and wishes."""

import itertools
import random

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.8, 0.3
BUDGET = 10_000

NURSES, DAYS = 8, 14
SHIFTS = ("early", "late", "night", "off")
DEMAND = {"early": 3, "late": 2, "night": 1}
TOO_SOON = {("night", "early"), ("night", "late"), ("late", "early")}
rng = random.Random(104)
WISHES = {slot: rng.choice(SHIFTS) for slot in rng.sample(range(NURSES * DAYS), 40)}

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return random.choices(SHIFTS, k=NURSES * DAYS)


def evaluate(roster):
    broken = 0
    for day in range(DAYS):
        shifts = roster[day::DAYS]
        for shift, needed in DEMAND.items():
            broken += abs(shifts.count(shift) - needed)
    for start in range(0, NURSES * DAYS, DAYS):
        shifts = roster[start : start + DAYS]
        broken += sum(map(TOO_SOON.__contains__, itertools.pairwise(shifts)))
        broken += max(0, 3 - shifts.count("off")) + max(0, shifts.count("night") - 3)
    refused = sum([roster[slot] != wish for slot, wish in WISHES.items()])
    return (5 * broken + refused,)


def mutate(roster, indpb):
    for slot in range(len(roster)):
        if random.random() < indpb:
            roster[slot] = random.choice(SHIFTS)
    return (roster,)


def is_legal(roster):
    return len(roster) == NURSES * DAYS and all(type(s) is str and s in SHIFTS for s in roster)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", mutate, indpb=0.02)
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
