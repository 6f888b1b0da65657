"""Two different genotypes never share a key, and a copy has its original's."""

import array
import copy
import enum
import operator
import pickle
import threading
from collections import OrderedDict, defaultdict, deque
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from deap import base, gp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import individual_class

from deap_srh import algorithms
from deap_srh.space.identity import genotype_key, outline_key


class Node:
    def __init__(self, value):
        self.value = value

    def get(self):
        return self.value

    def __repr__(self):
        return "Node"


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


class Tagged(list):
    def __init__(self, tag):
        self.tag = tag


class Rated:
    def __init__(self, fitness):
        self.fitness = fitness


class Forgetful(Node):
    def __getstate__(self):
        return {}


class Colour(enum.Enum):
    RED, BLUE = 1, 2


def in_object_array(value):
    holder = np.empty(1, dtype=object)
    holder[0] = value
    return holder


def in_tree(value):
    return gp.PrimitiveTree([gp.Terminal(value, False, object)])


WRAPPERS = [
    *(Node, Slotted, Tagged, Rated, Forgetful, in_object_array, in_tree),
    lambda value: [value],
    lambda value: (value,),
    lambda value: [[value], 0],
    lambda value: [[value, 0]],
    lambda value: deque([value]),
    lambda value: {"gene": value},
    lambda value: OrderedDict(gene=value),
    lambda value: frozenset([Node(value)]),
    lambda value: partial(max, value),
    lambda value: Node(value).get,
    lambda value: lambda: value,
]
LEAVES = [
    *(0, 1, 1.0, True, "1", b"1", 1j, None, "None", 0.1, 0.1 + 2e-17, 2**64, 2**64 + 1, "a", "a b"),
    *(Fraction(1), Decimal(1), "Decimal('1')", np.float32(1), np.int8(1), Colour.RED, Colour.BLUE),
    *([], (), {}, set(), {1}, {"1"}, range(2), int, float, np.sin, np.cos, operator.add, max),
    *(defaultdict(int), defaultdict(list), array.array("b", [1]), array.array("i", [1])),
    *(np.zeros((0, 2)), np.zeros((2, 0)), np.zeros(2), np.zeros(2, int), np.ma.array([0.0, 0.0])),
    *(np.ma.array([0.0, 0.0], mask=[0, 1]), np.eye(1, 5000, 2000), np.eye(1, 5000, 2001)),
]
paths = st.lists(st.sampled_from(WRAPPERS), max_size=25)


def nested(leaf, path):
    for wrap in path:
        leaf = wrap(leaf)
    return individual_class()(["gene", leaf])


@settings(max_examples=60)
@given(paths)
def test_keys_tell_all_leaves_apart_at_any_depth(path):
    keys = [genotype_key(nested(leaf, path)) for leaf in LEAVES]
    assert None not in keys
    assert len(set(keys)) == len(LEAVES)
    assert genotype_key(nested(copy.deepcopy(LEAVES[-1]), path)) == keys[-1]


@given(paths, paths)
def test_keys_tell_all_containers_apart_at_any_depth(inner, outer):
    keys = {genotype_key(nested(1, [*inner, wrap, *outer])) for wrap in WRAPPERS}
    assert len(keys - {None}) == len(WRAPPERS)


def test_depth_is_not_limited_by_the_stack():
    keys = {genotype_key(nested(leaf, [Node] * 3000)) for leaf in (1, 2)}
    assert len(keys - {None}) == 2


def test_shared_parts_and_cycles_belong_to_the_genotype():
    part, ring = [1], individual_class()([Node(None)])
    assert genotype_key([part, part]) != genotype_key([part, [1]])
    ring[0].value = ring
    twin = copy.deepcopy(ring)
    twin.fitness.values = (1.0,)
    assert genotype_key(ring) == genotype_key(twin) is not None


def test_an_individual_that_is_no_container_goes_by_its_attributes():
    one, two = map(individual_class(Node), (1, 2))
    twin = pickle.loads(pickle.dumps(one))
    twin.fitness.values = (1.0,)
    assert genotype_key(one) == genotype_key(twin) != genotype_key(two)


def test_a_name_in_a_tree_is_not_the_constant_that_prints_alike():
    leaves = [("1", True), ("1", False), (1, False)]
    trees = [gp.PrimitiveTree([gp.Terminal(*leaf, object)]) for leaf in leaves]
    assert len({*map(genotype_key, trees)}) == 3


def class_of_its_own():
    class Local(Node):
        pass

    return Local(0)


@pytest.mark.parametrize(
    "make", [object, threading.Lock, class_of_its_own, lambda: (n for n in ())]
)
def test_what_has_no_key_is_evaluated(make):
    genes, toolbox = [make(), make()], base.Toolbox()
    toolbox.register("evaluate", lambda individual: (genes.index(individual[0]),))
    toolbox.register("select", lambda population, k: population)
    population = [individual_class()([gene]) for gene in genes * 2]
    assert genotype_key(population[0]) is None
    _, log = algorithms.eaSimple(population, toolbox, 0, 0, 0, verbose=False, cache=True)
    assert [each.fitness.values[0] for each in population] == [0, 1, 0, 1]
    assert log[0]["nevals"] == 4


def test_the_keys_in_released_checkpoints_are_used_only_where_they_were_exact():
    flat, deep = [1, 2.5], nested(1, [Node] * 3)
    assert genotype_key(flat) == outline_key(flat) == 7724430470632225190
    assert genotype_key(deep) != outline_key(deep) == 10109048394695660734
