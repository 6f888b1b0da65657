"""Choose a catalogue size for each of 30 pipes of a water network. Low pressure is penalised."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 40, 80
CXPB, MUTPB = 0.6, 0.3
BUDGET = 4000

PIPES, SPARE_HEAD = 30, 30
DIAMETERS = np.array([0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5])
PRICES = 1100 * DIAMETERS**1.5
rng = np.random.default_rng(310)
LENGTHS = rng.uniform(200, 900, PIPES)
FEEDS = np.eye(PIPES)
for pipe in range(1, PIPES):
    FEEDS[pipe] += FEEDS[rng.integers(max(pipe - 6, 0), pipe)]
FLOWS = rng.uniform(0.003, 0.012, PIPES) @ FEEDS
FRICTION = 10.67 * LENGTHS * (FLOWS / 130) ** 1.852

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.randrange(len(DIAMETERS)) for _ in range(PIPES)]


def evaluate(individual):
    sizes = np.array(individual)
    lost_head = FEEDS @ (FRICTION / DIAMETERS[sizes] ** 4.87)
    shortfall = np.maximum(lost_head - SPARE_HEAD, 0).sum()
    return (float(LENGTHS @ PRICES[sizes] + 20_000 * shortfall),)


def is_legal(sizes):
    return len(sizes) == PIPES and all(type(s) is int and 0 <= s < len(DIAMETERS) for s in sizes)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutUniformInt, low=0, up=len(DIAMETERS) - 1, indpb=0.1)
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
