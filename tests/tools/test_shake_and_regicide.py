import random

import numpy as np
import pytest
from deap import gp
from scipy import stats
from support import CONTAINERS, bowl, count_calls, genes, individual_class, real_toolbox

from deap_srh import tools

BOTH = [tools.shake, tools.regicide]
pytestmark = pytest.mark.filterwarnings("error")


def evaluated(rows, toolbox, kind=None):
    population = [(kind or individual_class())(row) for row in rows]
    for member in population:
        member.fitness.values = toolbox.evaluate(member)
    return population


def uniform(sample, centre, radius):
    return stats.kstest(sample, stats.uniform(centre - radius, 2 * radius).cdf).pvalue > 1e-3


def test_shake_draws_within_a_deviation_floored_at_rho():
    toolbox = real_toolbox()
    population = evaluated([[0.0, 7.0], [4.0, 7.0]] * 1500, toolbox)
    before, calls = population[:], count_calls(toolbox)
    assert tools.shake(population, toolbox, rho=0.3) is population
    drawn = np.array(calls)
    assert len(drawn) == 3000
    assert uniform(drawn[:, 0], 2, 2)
    assert uniform(drawn[:, 1], 7, 0.3)
    for old, candidate, new in zip(before, drawn.tolist(), population, strict=True):
        assert new == (candidate if bowl(candidate) <= bowl(old) else old)


def test_a_tie_goes_to_the_challenger():
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda each: (0,))
    assert [1.0] not in tools.shake(evaluated([[1.0]] * 3, toolbox), toolbox)


def test_regicide_draws_each_gene_near_the_mean():
    toolbox, rows = real_toolbox(), [[5.0, 9.0], [1.0, 1.0]]
    ends = np.array([tools.regicide(evaluated(rows, toolbox), toolbox, 0.1) for _ in range(1500)])
    assert (ends[:, 0] == rows[0]).all()
    assert uniform(ends[:, 1, 0], 3, 0.2)
    assert uniform(ends[:, 1, 1], 5, 0.4)
    assert abs(np.corrcoef(ends[:, 1].T)[0, 1]) < 0.1


@pytest.mark.parametrize("operator", BOTH)
@pytest.mark.parametrize("container", CONTAINERS.values())
@pytest.mark.parametrize("weight", [-1.0, 3.0])
def test_members_are_replaced_and_never_edited(operator, container, weight):
    toolbox, kind = real_toolbox(container, weight), individual_class(container, (weight,))
    first, second = evaluated([[9.0, 9.0], [-9.0, -9.0]], toolbox, kind)
    first.strategy = second.strategy = [0.5]
    population = operator([first, first, second, second], toolbox, low=np.array([2, -1]), up=(2, 1))
    newcomers = [each for each in population if each is not first and each is not second]
    assert len(newcomers) == (4 if operator is tools.shake else 1)
    assert genes([first, second]) == [[9, 9], [-9, -9]]
    for each in newcomers:
        assert (type(each), each.strategy, each[0], abs(each[1]) <= 1) == (kind, [0.5], 2, True)
        assert each.fitness.wvalues == (weight * toolbox.evaluate(each)[0],)
    assert not kind([0.0]).fitness.valid


@pytest.mark.parametrize("operator", BOTH)
@pytest.mark.parametrize("integrality", [None, [True, True, False]])
def test_integer_genes_stay_integers(operator, integrality):
    toolbox = real_toolbox()
    rows = [[random.randint(0, 9), random.randint(3, 4), random.random()] for _ in range(30)]
    population = evaluated(rows, toolbox)
    operator(population, toolbox, 2, [0, 3, 0], [9, 4, 1], integrality=integrality)
    assert genes(population) != rows
    assert all([*map(type, each)] == [int, int, float] and each[1] in (3, 4) for each in population)


@pytest.mark.parametrize("operator", BOTH)
@pytest.mark.parametrize(
    ("kind", "rows", "message"),
    [
        (individual_class(set), [[1, 2], [2, 3]], "flat sequences"),
        (
            individual_class(gp.PrimitiveTree),
            [[gp.Terminal(1, False, object)]] * 2,
            "flat sequences",
        ),
        (individual_class(), [[1.0], [1.0, 2.0]], "one length"),
        (individual_class(), [[0, 1, 2, 3], [2, 3, 1, 0]], "permutations"),
        (individual_class(list, (1.0, 1.0)), [[1.0], [2.0]], "one objective"),
        (individual_class(), [], "at least 1"),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_evaluation(operator, kind, rows, message):
    toolbox = real_toolbox()
    calls = count_calls(toolbox)
    with pytest.raises((TypeError, ValueError), match=message):
        operator([kind(row) for row in rows], toolbox)
    assert calls == []
