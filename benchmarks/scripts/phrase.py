"""Evolve a string of characters towards a target sentence."""

import random
import string

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.6, 0.3
BUDGET = 8000

TARGET = "It is not the strongest that survives, but the one most able to change."
ALPHABET = string.ascii_letters + " ,.!?"
LETTERS = set(ALPHABET)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return random.choices(ALPHABET, k=len(TARGET))


def evaluate(letters):
    return (sum(a == b for a, b in zip(letters, TARGET, strict=True)),)


def mutate(letters, indpb):
    for i in range(len(letters)):
        if random.random() < indpb:
            letters[i] = random.choice(ALPHABET)
    return (letters,)


def is_legal(letters):
    return len(letters) == len(TARGET) and all(type(c) is str and c in LETTERS for c in letters)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", mutate, indpb=0.03)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (MU * (CXPB + MUTPB - CXPB * MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], "".join(best[0]))


if __name__ == "__main__":
    main()
