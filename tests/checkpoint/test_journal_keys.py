"""The journal gives a result back only to the genotype that earned it."""

import random
import shutil

import pytest
from deap import base
from interruptions import PATH, Slow, calls, forked
from support import TESTS, individual_class

from deap_srh import algorithms

pytestmark = pytest.mark.filterwarnings("ignore:resuming from")


def innermost(genes):
    while isinstance(genes, list):
        genes = genes[0]
    return (genes,)


def evaluated(depth, values, kill_at=None):
    """The fixture is what release 0.1 left of `evaluated(3, range(30), kill_at=28)`."""
    random.seed(1)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", Slow(innermost, kill_at))
    toolbox.register("select", lambda population, k: population)
    genotypes = list(values)
    for _ in range(depth):
        genotypes = [[each] for each in genotypes]
    population = [*map(individual_class(), genotypes)]
    algorithms.eaSimple(population, toolbox, 0, 0, 0, verbose=False, checkpoint=PATH)
    return population


def test_a_released_journal_of_nested_genotypes_replays():
    shutil.copytree(TESTS / "fixtures" / "journal-2", ".", dirs_exist_ok=True)
    assert [each.fitness.values[0] for each in evaluated(3, range(30))] == [*range(30)]
    assert calls() <= 3 + 5  # those that were missing, and the check of the objective


def test_a_genotype_that_differs_far_down_is_not_replayed():
    forked(evaluated, 20, range(30), kill_at=28)
    population = evaluated(20, range(100, 130))
    assert [each.fitness.values for each in population] == [*map(innermost, population)]
