"""With no additions, each loop is stock DEAP: results, log, output and random state."""

import array
import operator
import random

import numpy as np
import pytest
from deap import algorithms as stock
from deap import cma, tools
from setups import SETUPS
from support import bowl, real_toolbox

from deap_srh import algorithms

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
