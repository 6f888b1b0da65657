"""A formula that is accurate and short."""

import operator

import numpy as np
from deap import algorithms, base, creator, gp, tools

MU, NGEN = 60, 40
X, Y = np.random.default_rng(14).uniform(-1, 1, (2, 40))
TARGET = X**3 + X * Y - Y**2 + np.sin(2 * X)
PRIMITIVES = gp.PrimitiveSet("main", 2)
for function in (operator.add, operator.sub, operator.mul):
    PRIMITIVES.addPrimitive(function, 2)
PRIMITIVES.addPrimitive(np.sin, 1)
PRIMITIVES.addTerminal(1.0)

creator.create("Fitness", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", gp.PrimitiveTree, fitness=creator.Fitness)


def draw():
    return gp.genHalfAndHalf(PRIMITIVES, 1, 3)


def evaluate(tree):
    errors = gp.compile(tree, PRIMITIVES)(X, Y) - TARGET
    return float(np.sqrt(np.mean(errors**2))), len(tree)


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
