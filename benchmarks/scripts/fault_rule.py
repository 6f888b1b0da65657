"""Evolve a typed rule that tells faulty machines from sound ones by six readings."""

import functools
import operator
import random

import numpy as np
from deap import algorithms, base, creator, gp, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.5, 0.2
BUDGET = 2500

MAX_HEIGHT = 10
rng = np.random.default_rng(317)
X = rng.normal(size=(6, 300))
FELT = X + rng.normal(0, 0.1, X.shape)
FAULTY = (FELT[0] + FELT[1] > 0.8) | ((FELT[2] * FELT[3] > 0.2) & (FELT[4] < 0.5))
pset = gp.PrimitiveSetTyped("rule", [float] * 6, bool)
for function in (operator.and_, operator.or_):
    pset.addPrimitive(function, [bool, bool], bool)
for function in (operator.add, operator.sub, operator.mul):
    pset.addPrimitive(function, [float, float], float)
pset.addPrimitive(operator.lt, [float, float], bool)
pset.addTerminal(False, bool)
pset.addTerminal(True, bool)
pset.addEphemeralConstant("level", functools.partial(random.uniform, -1, 1), float)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", gp.PrimitiveTree, fitness=creator.FitnessMax)


def draw():
    return gp.genHalfAndHalf(pset, 1, 3)


def evaluate(tree):
    return (np.count_nonzero(gp.compile(tree, pset)(*X) == FAULTY) / len(FAULTY),)


def fits(node, kind):
    if node.name == "level":
        return kind is float and type(node.value) is float and -1 <= node.value <= 1
    return node in (pset.primitives if node.arity else pset.terminals)[kind]


def is_legal(tree):
    wanted = [bool]
    for node in tree:
        if not wanted or not fits(node, wanted.pop()):
            return False
        wanted += reversed(node.args) if node.arity else ()
    return not wanted and tree.height <= MAX_HEIGHT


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
