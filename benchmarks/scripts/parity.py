"""Evolve a circuit of AND, OR, NAND and NOR gates for the parity of 5 bits."""

import functools
import operator
import random

from deap import algorithms, base, creator, gp, tools

LOOP = "eaSimple"
MU = 100
CXPB, MUTPB = 0.8, 0.2
BUDGET = 5000

BITS, MAX_HEIGHT = 5, 7
CASES = 2**BITS
# A signal is an integer with one bit for each row of the truth table.
ALL = 2**CASES - 1
INPUTS = {f"ARG{i}": sum((row >> i & 1) << row for row in range(CASES)) for i in range(BITS)}
TARGET = functools.reduce(operator.xor, INPUTS.values())
GATES = {
    "AND": operator.and_,
    "OR": operator.or_,
    "NAND": lambda a, b: ALL ^ (a & b),
    "NOR": lambda a, b: ALL ^ (a | b),
}
pset = gp.PrimitiveSet("circuit", BITS)
for name, gate in GATES.items():
    pset.addPrimitive(gate, 2, name=name)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", gp.PrimitiveTree, fitness=creator.FitnessMax)


def draw():
    return gp.genHalfAndHalf(pset, 2, 5)


def evaluate(tree):
    stack = []
    for node in reversed(tree):
        if node.arity:
            stack.append(GATES[node.name](stack.pop(), stack.pop()))
        else:
            stack.append(INPUTS[node.name])
    return (CASES - (stack[0] ^ TARGET).bit_count(),)


def is_legal(tree):
    open_slots = 1
    for node in tree:
        if open_slots == 0 or not (node.name in GATES or node.name in INPUTS):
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
