"""Colour a graph of 90 nodes in four colours, with few edges between equal colours."""

import itertools
import random

from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 50, 100
CXPB, MUTPB = 0.4, 0.6
BUDGET = 6000

NODES = 90
COLOURS = ("red", "green", "blue", "yellow")
rng = random.Random(203)
EDGES = rng.sample(list(itertools.combinations(range(NODES), 2)), 400)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return random.choices(COLOURS, k=NODES)


def evaluate(colours):
    return (len([a for a, b in EDGES if colours[a] == colours[b]]),)


def recolour(colours):
    for node in random.sample(range(NODES), random.randint(1, 2)):
        colours[node] = random.choice([each for each in COLOURS if each != colours[node]])
    return (colours,)


def is_legal(colours):
    return len(colours) == NODES and all(type(c) is str and c in COLOURS for c in colours)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", recolour)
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
