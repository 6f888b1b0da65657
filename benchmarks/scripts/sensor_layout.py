"""Place 50 sensors in a square field, to cover as many cells of a grid as possible."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 60
CXPB, MUTPB = 0.7, 0.4
BUDGET = 8000

SENSORS, SIDE, RADIUS = 50, 40.0, 3.3
# The cells that a sensor covers, as bits, for each position rounded to half a unit.
SPOTS = np.mgrid[0:81, 0:81].reshape(2, -1) / 2
ACROSS = (SPOTS[:, :, None] - np.arange(0.5, SIDE)) ** 2
NEAR = ACROSS[0][:, :, None] <= RADIUS**2 - ACROSS[1][:, None, :]
COVERS = [int.from_bytes(row.tobytes(), "big") for row in np.packbits(NEAR, axis=2)]

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return [random.uniform(0, SIDE) for _ in range(2 * SENSORS)]


def evaluate(layout):
    covered = 0
    for x, y in zip(layout[::2], layout[1::2], strict=True):
        covered |= COVERS[81 * round(2 * x) + round(2 * y)]
    return (covered.bit_count(),)


def inside_field(vary):
    def clipped(*parents, **settings):
        children = vary(*parents, **settings)
        for child in children:
            child[:] = [0.0 if x < 0 else SIDE if x > SIDE else x for x in child]
        return children

    return clipped


def is_legal(layout):
    return len(layout) == 2 * SENSORS and all(type(x) is float and 0 <= x <= SIDE for x in layout)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=2.0, indpb=0.05)
toolbox.decorate("mate", inside_field)
toolbox.decorate("mutate", inside_field)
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
