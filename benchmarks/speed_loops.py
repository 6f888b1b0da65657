"""`eaSimple` against DEAP's own, on each kind of genotype: `python -m benchmarks.speed_loops`."""

import array
import copy
import operator
import random
from functools import partial

import numpy as np
from deap import algorithms as stock
from deap import base, creator, gp, tools

from deap_srh import algorithms

from .timing import fastest

REPEATS = 9
creator.create("Score", base.Fitness, weights=(1.0,))


def bits():
    return [random.randint(0, 1) for _ in range(100)]


def setup(name, container, genes, mate=tools.cxTwoPoint, mutate=None, evaluate=sum, **attributes):
    creator.create(name, container, fitness=creator.Score, **attributes)
    toolbox = base.Toolbox()
    toolbox.register("individual", lambda: getattr(creator, name)(genes()))
    toolbox.register("evaluate", lambda individual: (evaluate(individual),))
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate or partial(tools.mutFlipBit, indpb=0.05))
    toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox


def setups():
    yield "list (OneMax)", setup("Bits", list, bits)
    yield "array", setup("Bytes", array.array, bits, typecode="b")
    yield (
        "ndarray",
        setup("Vector", np.ndarray, bits, partial(tools.cxUniform, indpb=0.1), evaluate=np.sum),
    )
    yield "set", setup(
        "Bag", set, lambda: random.sample(range(999), 30), lambda a, b: (a, b),
        lambda bag: (bag.add(random.randrange(999)) or bag,),
    )  # fmt: skip
    primitives = gp.PrimitiveSet("main", 1)
    primitives.addPrimitive(operator.add, 2)
    grow = partial(gp.genHalfAndHalf, primitives, 1, 4)
    replace = partial(gp.mutNodeReplacement, pset=primitives)
    yield (
        "GP tree",
        setup("Tree", gp.PrimitiveTree, grow, gp.cxOnePoint, replace, lambda t: -abs(len(t) - 31)),
    )
    yield "nested lists", setup(
        "Nested", list, lambda: [[bit] for bit in bits()[:10]],
        mutate=partial(tools.mutShuffleIndexes, indpb=0.1),
        evaluate=lambda each: sum(map(sum, each)),
    )  # fmt: skip
    own = setup("Own", array.array, bits, typecode="b")
    own.register("clone", lambda individual: copy.deepcopy(individual))
    yield "array, user's own clone", own


def evolve(module, toolbox, fresh):
    random.seed(1)
    population = fresh.pop()
    population, _ = module.eaSimple(population, toolbox, 0.5, 0.2, 60, verbose=False)
    return population


if __name__ == "__main__":
    for name, toolbox in setups():
        first = [toolbox.individual() for _ in range(300)]
        fresh = [copy.deepcopy(first) for _ in range(2 * REPEATS)]
        runs = {module: partial(evolve, module, toolbox, fresh) for module in (stock, algorithms)}
        seconds, ends = fastest(runs, REPEATS)
        same = [*map(str, ends[stock])] == [*map(str, ends[algorithms])]
        print(f"{name:24} {seconds[stock] / seconds[algorithms]:.2f} times as fast; same: {same}")
