"""Our tools for several objectives give the results of DEAP's."""

import copy
import math
import pickle
import random
from fractions import Fraction

import deap.tools
import numpy as np
import pytest
from deap import base
from hypothesis import given, settings
from hypothesis import strategies as st
from interruptions import PATH, simple
from setups import nsga2

from deap_srh import tools

pytestmark = pytest.mark.filterwarnings("ignore:(invalid value|overflow):RuntimeWarning")


class Member(list):
    pass


def population(rows, weights=None, parent=base.Fitness, **methods):
    """Members of equal fitness differ in their gene now and then."""
    kind = type("Fitness", (parent,), {"weights": weights or (-1.0,) * len(rows[0]), **methods})
    members = [Member([place % 3]) for place in range(len(rows))]
    for place, (member, row) in enumerate(zip(members, rows, strict=True)):
        member.place, member.fitness = place, kind(tuple(row))
    return members


def places(members):
    return [each.place for each in members]


def results(module, members, k, batch):
    members = copy.deepcopy(members)
    front, history = module.ParetoFront(lambda new, old: new[0] - old[0] in (0, 1)), []
    for start in [*range(0, len(members), batch), 0]:
        front.update(members[start : start + batch])
        history.append((places(front), repr([each.wvalues for each in front.keys])))
    return {
        "fronts": [*map(places, module.sortNondominated(members, k))],
        "first": [*map(places, module.sortNondominated(members, k, first_front_only=True))],
        "selected": places(module.selNSGA2(members, k)),
        "crowding": repr([getattr(each.fitness, "crowding_dist", None) for each in members]),
        "hall of fame": history,
    }


def assert_same(members, k=None, batch=7):
    k = len(members) if k is None else k
    assert results(tools, members, k, batch) == results(deap.tools, members, k, batch)


VALUES = [
    st.integers(0, 3),
    st.integers(0, 12).map(float),
    st.floats(allow_nan=False),
    st.sampled_from([-math.inf, -1e308, -0.0, 0.0, 5e-324, 1, 1.0, True, math.inf]),
    st.floats(0, 1, width=32).map(np.float32),
    st.integers(-2, 2).map(np.int64),
    st.integers(2**53 - 2, 2**53 + 2),
]


@st.composite
def populations(draw):
    columns = draw(st.lists(st.sampled_from(VALUES), min_size=1, max_size=5))
    weights = tuple(draw(st.sampled_from([-1.0, 1.0, -1, 1, 0.3])) for _ in columns)
    size = draw(st.integers(0, 30))
    return population([draw(st.tuples(*columns)) for _ in range(size)], weights)


@settings(max_examples=120)
@given(populations(), st.integers(-1, 32), st.integers(3, 12))
def test_the_results_are_deaps(members, k, batch):
    assert_same(members, k, batch)


@pytest.mark.parametrize(("objectives", "levels"), [(2, 15), (3, 6), (3, 999), (4, 4), (300, 2)])
def test_larger_populations(objectives, levels):
    size = 120 if objectives < 10 else 9
    assert_same(population(np.random.randint(0, levels, (size, objectives)).tolist()), 90, 40)


def test_fronts_that_are_compared_in_blocks():
    line = [(x, -x) for x in range(2500)]
    members = population(line + [(x + 0.5, y + 0.5) for x, y in reversed(line)])
    first, second = tools.sortNondominated(members, len(members))
    assert places(first) == [*range(2500)]
    assert places(second) == [*range(4999, 2499, -1)]


@pytest.mark.parametrize(
    "values",
    [
        [2**60, 2**60 + 1, 2**60 + 2],
        [Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**30), 1],
        [np.float32(0.1), 0.1, 0.2],
    ],
)
def test_values_that_floats_cannot_hold(values):
    assert_same(population([random.choices(values, k=2) for _ in range(20)], (-1, 1)))


def test_nan_and_members_without_a_fitness():
    members = population([(1, 2), (math.nan, 1), (0, 3), (2, 2), (3, 0)])
    assert_same(members, k=1)
    del members[1].fitness.values
    assert tools.sortNondominated(members, 5) == deap.tools.sortNondominated(members, 5)


def first_counts(self, other):
    return self.wvalues[0] > other.wvalues[0]


def test_a_fitness_with_rules_of_its_own(monkeypatch):
    rows = np.random.randint(0, 4, (20, 2)).tolist()
    assert_same(population(rows, dominates=first_counts))
    assert_same(population(rows, __eq__=lambda a, b: a is b, __hash__=lambda a: 0))
    monkeypatch.setattr(base.Fitness, "dominates", first_counts)
    assert_same(population(rows))


def test_the_usual_fitness_is_not_compared_pair_by_pair(monkeypatch):
    for owner, name in [(deap.tools.emo, "sortNondominated"), (deap.tools.ParetoFront, "update")]:
        monkeypatch.delattr(owner, name)
    members = population([(1, 2), (2, math.inf), (2, 1), (3, 3)])
    assert results(tools, members, 2, 4)["selected"] == [0, 2]


def test_the_other_sort_and_an_unknown_one():
    members = population(np.random.rand(20, 3).tolist())
    ours, theirs = (each.selNSGA2(members, 9, nd="log") for each in (tools, deap.tools))
    assert places(ours) == places(theirs)
    with pytest.raises(Exception, match="invalid"):
        tools.selNSGA2(members, 9, nd="fast")


def test_a_front_that_the_script_edits_or_subclasses():
    members, found = population([(x, 20 - x + x % 3) for x in random.sample(range(20), 20)]), []
    for module in (tools, deap.tools):

        class Bounded(module.ParetoFront):
            def insert(self, item):
                super().insert(item)
                if len(self) > 3:
                    self.remove(0)

        bounded, edited, rescored = Bounded(), module.ParetoFront(), module.ParetoFront()
        rescored.update(members[:9])
        rescored[0].fitness.values = (99, -99)
        for each in members[:9]:
            edited.insert(each)
        for front in (bounded, edited, rescored):
            front.update(members)
            front.update(iter(members))
        found.append((places(bounded), places(edited), places(rescored)))
    assert found[0] == found[1]


@pytest.mark.parametrize("first", [deap.tools, tools])
def test_a_front_is_pickled_and_resumed_whichever_class_wrote_the_checkpoint(first):
    def evolve(module, ngen, **keywords):
        np.random.seed(1)
        toolbox, front = nsga2(), module.ParetoFront()
        toolbox.register("select", module.selNSGA2)
        simple(ngen, toolbox, halloffame=front, **keywords)
        return front

    evolve(first, 3, checkpoint=PATH)
    resumed = pickle.loads(pickle.dumps(evolve(tools, 8, checkpoint=PATH)))
    assert isinstance(resumed, deap.tools.ParetoFront)
    assert list(resumed) == list(evolve(deap.tools, 8))
