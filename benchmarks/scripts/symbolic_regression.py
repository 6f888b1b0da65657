"""Find a formula of two variables that fits 40 measurements."""

import functools
import operator
import random

import numpy as np
from deap import algorithms, base, creator, gp, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.8, 0.2
BUDGET = 5000

MAX_HEIGHT = 6
rng = np.random.default_rng(210)
INPUTS = {"ARG0": rng.uniform(-2, 2, 40), "ARG1": rng.uniform(-2, 2, 40)}
Y = 0.7 * INPUTS["ARG0"] ** 2 * INPUTS["ARG1"] + np.sin(2 * INPUTS["ARG1"]) - 1.3
FUNCTIONS = {"add": np.add, "subtract": np.subtract, "multiply": np.multiply, "sin": np.sin}
pset = gp.PrimitiveSet("formula", 2)
for name, function in FUNCTIONS.items():
    pset.addPrimitive(function, function.nin, name=name)
pset.addEphemeralConstant("constant", functools.partial(random.uniform, -2, 2))

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", gp.PrimitiveTree, fitness=creator.FitnessMin)


def draw():
    return gp.genHalfAndHalf(pset, 1, 4)


def evaluate(tree):
    stack = []
    for node in reversed(tree):
        if node.arity == 2:
            stack.append(FUNCTIONS[node.name](stack.pop(), stack.pop()))
        elif node.arity == 1:
            stack.append(FUNCTIONS[node.name](stack.pop()))
        else:
            stack.append(INPUTS.get(node.name, node.value))
    errors = stack[0] - Y
    return (float(errors @ errors) / len(Y),)


def is_known(node):
    if node.name == "constant":
        return type(node.value) is float and -2 <= node.value <= 2
    return node.name in FUNCTIONS or node.name in INPUTS


def is_legal(tree):
    open_slots = 1
    for node in tree:
        if open_slots == 0 or not is_known(node):
            return False
        open_slots += node.arity - 1
    return open_slots == 0 and tree.height <= MAX_HEIGHT


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", gp.cxOnePoint)
toolbox.register("subtree", gp.genGrow, min_=0, max_=2)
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
