"""With no additions, each loop is stock DEAP: results, log, output and random state."""

import array
import operator
import random
from functools import partial

import numpy as np
import pytest
from deap import algorithms as stock
from deap import base, benchmarks, cma, gp, tools
from support import bowl, individual_class, real_toolbox

from deap_srh import algorithms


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
PRIMITIVES.addEphemeralConstant("small", partial(random.randint, -1, 1))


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
LOOPS = {
    "eaSimple": (0.6, 0.3, 12),
    "eaMuPlusLambda": (12, 24, 0.5, 0.3, 12),
    "eaMuCommaLambda": (12, 24, 0.5, 0.3, 12),
}


def statistics():
    both = tools.MultiStatistics(
        fitness=tools.Statistics(lambda each: each.fitness.values), size=tools.Statistics(len)
    )
    both.register("avg", np.mean)
    both.register("max", np.max)
    return both


def outcome(population, logbook, fame, capsys):
    def plain(each):
        extras = {name: repr(value) for name, value in vars(each).items()}
        return type(each), str(each), each.fitness.wvalues, extras

    return {
        "population": [plain(each) for each in population],
        "aliases": [[each is other for other in population] for each in population],
        "fame": [plain(each) for each in fame],
        "log": (type(logbook), list(logbook), logbook.header, dict(logbook.chapters)),
        "printed": capsys.readouterr(),
        "random": (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]),
    }


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("setup", SETUPS)
def test_population_loops(setup, loop, capsys):
    outcomes = []
    for module in (stock, algorithms):
        random.seed(3)
        np.random.seed(3)
        toolbox = SETUPS[setup]()
        similar = np.array_equal if setup == "ndarray" else operator.eq
        fame = tools.ParetoFront() if setup == "nsga2" else tools.HallOfFame(4, similar)
        given = toolbox.population(16)
        population, logbook = getattr(module, loop)(
            given, toolbox, *LOOPS[loop], statistics(), fame
        )
        assert population is given
        outcomes.append(outcome(population, logbook, fame, capsys))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("container", [list, array.array, np.ndarray])
@pytest.mark.parametrize("one_plus", [False, True])
def test_generate_update(container, one_plus, capsys):
    outcomes = []
    for module in (stock, algorithms):
        random.seed(3)
        np.random.seed(3)
        toolbox = real_toolbox(container)
        parent = toolbox.individual()
        parent.fitness.values = bowl(parent)
        strategy = (cma.StrategyOnePlusLambda if one_plus else cma.Strategy)(parent, 1.0, lambda_=6)
        toolbox.register("generate", strategy.generate, type(parent))
        toolbox.register("update", strategy.update)
        fame = tools.HallOfFame(3, np.array_equal)
        outcomes.append(
            outcome(*module.eaGenerateUpdate(toolbox, 9, fame, statistics()), fame, capsys)
        )
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(("name", "args"), [("varAnd", (0.5, 0.5)), ("varOr", (30, 0.4, 0.4))])
def test_variation(name, args):
    toolbox = real_toolbox()
    population, results = toolbox.population(10), []
    for module in (stock, algorithms):
        random.seed(1)
        results.append((getattr(module, name)(population, toolbox, *args), random.getstate()))
    assert results[0] == results[1]
