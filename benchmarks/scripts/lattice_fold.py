"""Fold a chain of 48 residues on a square lattice, so that many H residues touch."""

import random

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.7, 0.3
BUDGET = 10_000

CHAIN = "PPHPPHHPPHHPPPPPHHHHHHHHHHPPPPPPHHPPHHPPHPPHHHHH"
TURNS = (1j, 1, -1j)  # Left, ahead and right, in the complex plane.
OILY = [i for i, residue in enumerate(CHAIN) if residue == "H"]

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.randrange(3) for _ in range(len(CHAIN) - 2)]


def evaluate(turns):
    places, heading = [0, 1], 1
    for turn in turns:
        heading *= TURNS[turn]
        places.append(places[-1] + heading)
    oily = {places[i]: i for i in OILY}
    contacts = sum(
        abs(oily.get(place + side, i) - i) > 1 for place, i in oily.items() for side in (1, 1j)
    )
    return (contacts - 3 * (len(places) - len(set(places))),)


def is_legal(turns):
    return len(turns) == len(CHAIN) - 2 and all(type(t) is int and 0 <= t <= 2 for t in turns)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=2, indpb=0.05)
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
