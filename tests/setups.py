"""A toolbox for each kind of genotype."""

import array
import operator
import random
import warnings
from functools import partial

import numpy as np
from deap import base, benchmarks, gp, tools
from support import bowl, individual_class, real_toolbox


def sets():
    toolbox = real_toolbox()
    kind = individual_class(set, (1.0,))
    toolbox.register("population", lambda n: [kind(random.sample(range(200), 8)) for _ in range(n)])
    toolbox.register("evaluate", lambda bag: (sum(bag) - len(bag) ** 2,))

    def mate(first, second):
        second.add(first.pop() if first else 0)  # pop depends on the order of iteration
        return first, second

    toolbox.register("mate", mate)
    toolbox.register("mutate", lambda bag: (bag.add(random.randrange(200)) or bag,))
    return toolbox


PRIMITIVES = gp.PrimitiveSet("main", 1)
PRIMITIVES.addPrimitive(operator.add, 2)
PRIMITIVES.addPrimitive(operator.mul, 2)
with warnings.catch_warnings(record=True):  # DEAP warns that a lambda will not pickle
    PRIMITIVES.addEphemeralConstant("small", lambda: random.randint(-1, 1))


def trees():
    toolbox = real_toolbox()
    kind, grow = individual_class(gp.PrimitiveTree), partial(gp.genHalfAndHalf, min_=1, max_=2)
    toolbox.register("population", lambda n: [kind(grow(PRIMITIVES)) for _ in range(n)])
    toolbox.register("evaluate", lambda tree: (abs(gp.compile(tree, PRIMITIVES)(1.5) - 7),))
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=lambda pset, type_: grow(pset), pset=PRIMITIVES)
    for alias in ("mate", "mutate"):
        toolbox.decorate(alias, gp.staticLimit(operator.attrgetter("height"), 5))
    return toolbox


def strategies():
    toolbox = real_toolbox(array.array)

    def individual(make=toolbox.individual):
        made = make()
        made.strategy = array.array("d", [1.0] * len(made))
        return made

    toolbox.register("population", tools.initRepeat, list, individual)
    toolbox.register("mate", tools.cxESBlend, alpha=0.1)
    toolbox.register("mutate", tools.mutESLogNormal, c=1, indpb=0.5)
    return toolbox


def nsga2():
    toolbox = base.Toolbox()
    kind = individual_class(list, (-1.0, -1.0))
    toolbox.register("population", lambda n: [kind(np.random.rand(4).tolist()) for _ in range(n)])
    toolbox.register("evaluate", benchmarks.zdt1)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=20, low=0, up=1)
    toolbox.register("mutate", tools.mutPolynomialBounded, eta=20, low=0, up=1, indpb=0.3)
    toolbox.register("select", tools.selNSGA2)
    return toolbox


def decorated():
    toolbox = real_toolbox(weight=1.0)
    history = tools.History()
    toolbox.decorate("mate", history.decorator)
    toolbox.decorate("mutate", history.decorator)
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda x: x[0] > 0, -99, lambda x: -x[0]))
    return toolbox


def noisy():
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda x: (bowl(x)[0] + random.random(),))
    return toolbox


SETUPS = {
    "list": real_toolbox,
    "array": partial(real_toolbox, array.array),
    "ndarray": partial(real_toolbox, np.ndarray),
} | {setup.__name__: setup for setup in (sets, trees, strategies, nsga2, decorated, noisy)}
