import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from support import scored

from deap_srh import tools

DRAWING = [tools.selPowerLaw, tools.selPowerRank, tools.selProportional]


def counts(select, members, k=40_000, **keywords):
    return np.bincount(
        [int(each[0]) for each in select(members, k, **keywords)], minlength=len(members)
    )


def follows(observed, weights):
    weights = np.array(weights) / sum(weights)
    assert not observed[weights == 0].any()
    return chisquare(observed[weights > 0], observed.sum() * weights[weights > 0]).pvalue > 1e-3


@pytest.mark.parametrize("weight", [1.0, -1.0, 3.0])
@pytest.mark.parametrize("pressure", [0.7, 0.2])
def test_power_law_is_acceptance_from_the_best_down(weight, pressure):
    members = scored(np.sign(weight) * np.array([-4, 6, -9, 1]), weight)
    best, second, third = pressure, pressure * 10 / 15, pressure * 5 / 15
    expected = [(1 - best) * (1 - second) * third, best, 0, (1 - best) * second]
    assert follows(counts(tools.selPowerLaw, members, pressure=pressure), expected)


def test_power_rank():
    assert follows(counts(tools.selPowerRank, scored([30, 10, 20])), np.array([3, 1, 2]) ** -2.63)


@pytest.mark.parametrize("weight", [1.0, -1.0])
def test_proportional(weight):
    expected = [2, 1, 0] if weight > 0 else [0, 1, 2]
    assert follows(counts(tools.selProportional, scored([-1, -2, -3], weight)), expected)


@pytest.mark.parametrize("select", DRAWING)
@pytest.mark.parametrize("value", [0, math.inf, -math.inf, math.nan])
def test_equal_fitnesses_give_a_uniform_choice(select, value):
    assert follows(counts(select, scored([value] * 3)), [1, 1, 1])


@pytest.mark.parametrize("select", DRAWING)
@given(values=st.lists(st.floats(), min_size=1, max_size=6))
def test_always_k_and_the_best_is_favoured(select, values):
    drawn = counts(select, scored(values), 3000)
    assert drawn.sum() == 3000
    assert drawn[np.argmin(np.where(np.isnan(values), np.inf, values))] > 0.7 * drawn.max()


@pytest.mark.parametrize("select", [*DRAWING, tools.selEPTournament])
def test_seeds_classes_and_errors(select):
    members = scored([3, math.nan, 1, 2])
    members[0] = pickle.loads(pickle.dumps(members[0]))
    picks = []
    for _ in range(2):
        random.seed(4)
        picks.append((select(members, 3), select(members, 3, rng=np.random.default_rng(1))))
    assert picks[0] == picks[1]
    assert select(members, 0) == []
    with pytest.raises(ValueError, match="at least 1"):
        select([], 1)
    del members[2].fitness.values
    with pytest.raises(ValueError, match="evaluate the population"):
        select(members, 1)


def test_ep_tournament_follows_the_wins():
    # One opponent each, two survive: the third best must win (1/2) while the second loses (1/4),
    # and the worst must win (1/4) while both of those lose.
    members = scored([0, 1, 2, 3])
    second = [int(tools.selEPTournament(members, 2, opponents=1)[1][0]) for _ in range(4000)]
    third, worst = 1 / 4 * 1 / 2, 1 / 4 * 1 / 2 * 1 / 4
    assert follows(np.bincount(second), [0, 1 - third - worst, third, worst])
