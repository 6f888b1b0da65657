"""What `evaluate` does to its individual is the same with workers as without."""

import copy
import operator
import random
import threading
from contextlib import closing

import pytest
from deap import gp
from hypothesis import given
from hypothesis import strategies as st
from support import CONTAINERS, bowl, genes, individual_class, real_toolbox

from deap_srh import algorithms
from deap_srh.distributed.local import LocalMap


@pytest.fixture(scope="module")
def pool():
    with closing(LocalMap(2)) as mapper:
        yield mapper


def repairing(individual):
    individual[0] = min(individual[0], 0.5)
    individual.mass = float(sum(individual))
    if individual[1] > 3:
        raise ValueError("too long")
    return bowl(individual)


def evolved(container, batch=False, **keywords):
    random.seed(1)
    toolbox = real_toolbox(CONTAINERS[container])
    toolbox.register("evaluate", repairing)
    if batch:
        toolbox.register("evaluate_batch", lambda group: [*map(repairing, group)])
    population, log = algorithms.eaSimple(
        toolbox.population(12), toolbox, 0.5, 0.5, 3, verbose=False, on_error="worst", **keywords
    )
    assert log.failures
    assert all(each.mass == sum(each) and each[0] <= 0.5 for each in [*population, log.best])
    return genes(population)


@pytest.mark.filterwarnings("ignore:the objective failed")
@pytest.mark.parametrize("container", CONTAINERS)
def test_a_run_has_the_repairs_and_the_attributes(container):
    assert evolved(container) == evolved(container, workers=2) == evolved(container, timeout=60)
    assert evolved(container) == evolved(container, batch=True, workers=2)


STEPS = {
    "reverse": lambda each: each.reverse(),
    "append": lambda each: each.append([0]),
    "nested": lambda each: each and each[0].append(1),
    "drop": lambda each: each and each.pop(),
    "store": lambda each: setattr(each, "note", [len(each)]),
    "extend": lambda each: getattr(each, "note", []).append(7),
    "forget": lambda each: vars(each).pop("note", None),
    "violate": lambda each: setattr(each.fitness, "violation", [True]),
}


@given(
    st.lists(st.lists(st.integers(0, 3), max_size=3), max_size=4),
    st.lists(st.sampled_from([*STEPS]), max_size=5),
)
def test_any_edits_give_what_they_give_here(pool, nested, names):
    def edit(individual, steps=tuple(STEPS[name] for name in names)):
        for step in steps:
            step(individual)

    there = individual_class()(nested)
    there.note, fitness = ["old"], there.fitness
    del fitness.values
    edit(here := copy.deepcopy(there))
    pool(edit, [there])
    assert (there, vars(there), vars(fitness)) == (here, vars(here), vars(here.fitness))
    assert there.fitness is fitness


def test_genes_that_are_objects_stay_the_scripts_own(pool):
    class City:
        visits = 0

        def visit(self):
            self.visits += 1

    def repair(tour):
        tour[0].reverse()
        tour[1][0].visit()
        tour.first = tour[0][0]

    a, b, c, method = City(), City(), City(), City.visit
    tour = individual_class()([[a, b], [c]])
    pool(repair, [tour])
    assert tour[0] == [b, a] and tour.first is b
    assert type(tour[1][0]) is City and tour[1][0].visits == 1
    assert City.visit is method


def test_sets_dicts_and_trees(pool):
    primitives = gp.PrimitiveSet("main", 1)
    primitives.addPrimitive(operator.neg, 1)
    tree = individual_class(gp.PrimitiveTree).from_string("neg(neg(ARG0))", primitives)
    bag, table = individual_class(set)({1, 2}), individual_class(dict)(a=1)
    pool(lambda each: each.__setitem__(slice(0, 3), each[2:]), [tree])
    pool(lambda each: each.discard(1), [bag])
    pool(lambda each: each.update(b=2), [table])
    assert (str(tree), bag, table) == ("ARG0", {2}, {"a": 1, "b": 2})


def test_an_attribute_that_cannot_come_back_is_named_and_not_left_stale(pool):
    def store(individual):
        individual.solver, individual.mass = threading.Lock(), 2

    individual = individual_class()([1.0])
    individual.solver = "an ancestor's"
    with pytest.warns(RuntimeWarning, match="individual.solver"):
        pool(store, [individual])
    assert individual.mass == 2 and not hasattr(individual, "solver")
