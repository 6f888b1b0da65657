"""Evolve a rule that ranks the jobs at a machine, for the least weighted lateness on ten days."""

import operator
import random

import numpy as np
from deap import algorithms, base, creator, gp, tools

LOOP = "eaSimple"
MU = 60
CXPB, MUTPB = 0.8, 0.15
BUDGET = 1500

MAX_HEIGHT = 8
rng = np.random.default_rng(316)
JOBS = rng.uniform([0.1, 0.1, 2], [2, 2, 22], (10, 25, 3))
DAYS = np.arange(10)[:, None]
pset = gp.PrimitiveSet("rule", 3)
pset.renameArguments(ARG0="length", ARG1="weight", ARG2="due")
for function in (np.add, np.subtract, np.multiply, np.maximum, np.minimum, np.negative):
    pset.addPrimitive(function, function.nin)

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", gp.PrimitiveTree, fitness=creator.FitnessMin)


def draw():
    return gp.genHalfAndHalf(pset, 1, 3)


def evaluate(tree):
    ranks = gp.compile(tree, pset)(*JOBS.transpose(2, 0, 1))
    length, weight, due = JOBS[DAYS, ranks.argsort(kind="stable")].transpose(2, 0, 1)
    return (float((weight * np.maximum(length.cumsum(axis=1) - due, 0)).sum()),)


def is_legal(tree):
    open_slots = 1
    for node in tree:
        if open_slots == 0 or node not in pset.primitives[pset.ret] + pset.terminals[pset.ret]:
            return False
        open_slots += node.arity - 1
    return open_slots == 0 and tree.height <= MAX_HEIGHT


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", gp.cxOnePoint)
toolbox.register("subtree", gp.genFull, min_=0, max_=2)
toolbox.register("mutate", gp.mutUniform, expr=toolbox.subtree, pset=pset)
toolbox.decorate("mate", gp.staticLimit(operator.attrgetter("height"), MAX_HEIGHT))
toolbox.decorate("mutate", gp.staticLimit(operator.attrgetter("height"), MAX_HEIGHT))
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
