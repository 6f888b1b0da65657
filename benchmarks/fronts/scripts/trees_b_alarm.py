"""A short rule with few missed faults and few false alarms."""

import operator

import numpy as np
from deap import algorithms, base, creator, gp, tools

MU, NGEN = 60, 40
SIGNALS = np.random.default_rng(15).normal(size=(5, 150))
FAULTS = SIGNALS[0] * SIGNALS[1] + SIGNALS[2] - abs(SIGNALS[3]) > 0
PRIMITIVES = gp.PrimitiveSet("main", 5)
for function in (operator.add, operator.sub, operator.mul, np.maximum, np.minimum):
    PRIMITIVES.addPrimitive(function, 2)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0, -1.0))
creator.create("Individual", gp.PrimitiveTree, fitness=creator.Fitness)


def draw():
    return gp.genHalfAndHalf(PRIMITIVES, 1, 3)


def evaluate(tree):
    alarms = gp.compile(tree, PRIMITIVES)(*SIGNALS) > 0
    return int((FAULTS & ~alarms).sum()), int((alarms & ~FAULTS).sum()), len(tree)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", gp.cxOnePoint)
toolbox.register(
    "mutate", gp.mutUniform, expr=lambda pset, type_: gp.genFull(pset, 0, 2), pset=PRIMITIVES
)
toolbox.register("select", tools.selNSGA2)
for alias in ("mate", "mutate"):
    toolbox.decorate(alias, gp.staticLimit(operator.attrgetter("height"), 8))


def main():
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, MU, 0.6, 0.4, NGEN, verbose=False)
    return population
