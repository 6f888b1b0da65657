"""Choose projects for profit and for jobs, within a budget. Overspending is penalised."""

import random

import numpy as np
from deap import base, creator, tools

MU, NGEN = 60, 100
N = 100
PROFITS, JOBS, PRICES = np.random.default_rng(1).integers(10, 100, (3, N))

creator.create("Fitness", base.Fitness, weights=(1.0, 1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.randint(0, 1) for _ in range(N)]


def evaluate(chosen):
    penalty = 5 * max(PRICES @ chosen - PRICES.sum() // 2, 0)
    return float(PROFITS @ chosen - penalty), float(JOBS @ chosen - penalty)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutFlipBit, indpb=1.5 / N)
toolbox.register("select", tools.selNSGA2)


def main():
    population = toolbox.population(MU)
    for member in population:
        member.fitness.values = toolbox.evaluate(member)
    population = toolbox.select(population, MU)
    for _ in range(NGEN):
        children = [toolbox.clone(each) for each in tools.selTournamentDCD(population, MU)]
        for first, second in zip(children[::2], children[1::2], strict=True):
            if random.random() < 0.9:
                toolbox.mate(first, second)
            toolbox.mutate(first)
            toolbox.mutate(second)
            del first.fitness.values, second.fitness.values
        for child, values in zip(children, toolbox.map(toolbox.evaluate, children), strict=True):
            child.fitness.values = values
        population = toolbox.select(population + children, MU)
    return population
