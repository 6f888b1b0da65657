"""What runs with DEAP runs here, and the traps of DEAP's operators are named."""

import random
import warnings
from collections import UserList
from decimal import Decimal

import numpy as np
import pytest
from deap import algorithms as stock
from support import genes, real_toolbox

from deap_srh import algorithms, tools

CALLS = {
    "eaSimple": lambda loops, *given: loops.eaSimple(*given, 1, 1, 3, verbose=False)[0],
    "eaMuPlusLambda": lambda loops, *given: loops.eaMuPlusLambda(
        *given, 9, 40, 0.5, 0.5, 3, verbose=False
    )[0],
    "varAnd": lambda loops, *given: [loops.varAnd(*given, 1, 1) for _ in range(3)][-1],
    "varOr": lambda loops, *given: [loops.varOr(*given, 40, 0.5, 0.5) for _ in range(3)][-1],
}


@pytest.mark.parametrize(
    ("container", "cxpb", "mutpb"),
    [
        (list, 0.5, 2),
        (list, float("inf"), -1),
        (list, Decimal("0.5"), np.array([0.3])),
        (UserList, 0.5, 0.2),
    ],
)
def test_unusual_arguments_give_deaps_result(container, cxpb, mutpb):
    results = []
    for loops in (stock, algorithms):
        random.seed(1)
        toolbox = real_toolbox()
        given = container(toolbox.population(8))
        population, _ = loops.eaSimple(given, toolbox, cxpb, mutpb, 4, verbose=False)
        assert population is given
        results.append(genes(population))
    assert results[0] == results[1]


@pytest.mark.parametrize("rate", ["0.5", None, float("nan")])
def test_a_rate_that_is_no_number_is_named(rate):
    toolbox = real_toolbox()
    with pytest.raises((TypeError, ValueError), match="mutpb must be a number"):
        algorithms.eaSimple(toolbox.population(4), toolbox, 0.5, rate, 1)


def test_var_and_takes_an_iterator():
    toolbox = real_toolbox()
    assert len(algorithms.varAnd(iter(toolbox.population(4)), toolbox, 1, 1)) == 4


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("decorated", [False, True])
@pytest.mark.parametrize("mate", [tools.cxOnePoint, tools.cxTwoPoint, tools.cxESTwoPoint])
def test_slicing_an_ndarray_warns_once_and_keeps_deaps_result(mate, decorated, call):
    def result(loops):
        random.seed(1)
        toolbox = real_toolbox(np.ndarray)
        toolbox.register("mate", mate)
        toolbox.decorate("mate", *[tools.History().decorator] * decorated)
        population = toolbox.population(9)
        for member in population:
            member.strategy = [1.0] * 4
        return genes(CALLS[call](loops, population, toolbox))

    with pytest.warns(RuntimeWarning, match=f"{mate.__name__} swaps slices.*copy") as caught:
        assert result(algorithms) == result(stock)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("container", "mate", "cxpb"),
    [
        (list, tools.cxTwoPoint, 1),
        (np.ndarray, tools.cxTwoPoint, 0),
        (np.ndarray, lambda a, b: tools.cxUniform(a, b, 0.5), 1),
    ],
)
def test_a_safe_crossover_draws_no_warning(container, mate, cxpb):
    toolbox = real_toolbox(container)
    toolbox.register("mate", mate)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        algorithms.eaSimple(toolbox.population(6), toolbox, cxpb, 0.2, 2, verbose=False)
    assert caught == []


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("alias", "operator", "keywords"),
    [
        ("mate", tools.cxSimulatedBinaryBounded, {}),
        ("mutate", tools.mutPolynomialBounded, {"indpb": 1}),
    ],
)
def test_a_gene_out_of_range_is_named(alias, operator, keywords, call):
    toolbox = real_toolbox()
    toolbox.register("mate", lambda a, b: (a, b))
    toolbox.register("mutate", lambda a: (a,))
    toolbox.register(alias, operator, eta=0.5, low=-5, up=5, **keywords)
    population = toolbox.population(30)
    for member in population:
        member[2] += 100
    with pytest.raises(TypeError, match=rf"gene 2 is .*\[-5, 5\].*{operator.__name__}.*clip"):
        CALLS[call](algorithms, population, toolbox)


def test_other_type_errors_are_left_alone():
    toolbox = real_toolbox()
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta="2", low=-5, up=5)
    with pytest.raises(TypeError, match="concatenate"):
        algorithms.varAnd(toolbox.population(20), toolbox, 1, 0)
