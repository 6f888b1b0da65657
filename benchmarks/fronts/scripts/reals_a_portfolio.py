"""Weigh assets for return and for risk."""

import random

import numpy as np
from deap import base, creator, tools

MU, NGEN = 60, 60
LOW, UP = [0.0] * 20, [1.0] * 20
rng = np.random.default_rng(13)
RETURNS, FACTORS = rng.uniform(0.02, 0.15, 20), rng.normal(0.03, 0.06, (8, 20))
COVARIANCE = FACTORS.T @ FACTORS + np.diag(RETURNS**2)

creator.create("Fitness", base.Fitness, weights=(1.0, -1.0))
creator.create("Individual", list, fitness=creator.Fitness)


def draw():
    return [random.uniform(low, up) for low, up in zip(LOW, UP, strict=True)]


def evaluate(amounts):
    shares = np.array(amounts) / (sum(amounts) or 1)
    return float(RETURNS @ shares), float(shares @ COVARIANCE @ shares) if any(amounts) else 1.0


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=20.0, low=LOW, up=UP)
toolbox.register("mutate", tools.mutPolynomialBounded, eta=20.0, low=LOW, up=UP, indpb=1 / len(LOW))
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
