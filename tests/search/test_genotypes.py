"""Told nothing, the hook reads the genotype and evaluates nothing foreign to the script."""

import array
import random
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import deap.algorithms
import numpy as np
import pytest
from deap import base, gp
from support import individual_class

from deap_srh import algorithms, hooks, tools
from deap_srh.space import Choice, Integer, Permutation, Real

PLACES = np.random.default_rng(0).random(40)
MENUS = [["relu", "tanh"], [16, 32, 64, 128], [None, 3, 5], [True, False], [*np.logspace(-4, 0, 7)]]
WEIGHTS = np.random.default_rng(1).integers(5, 20, 30)


@dataclass
class Script:
    genotype: str
    draw: object
    mate: object
    mutate: object
    cost: object
    is_legal: object
    kind: type = None


class City:
    """It has no equality of its own, so each clone of a tour holds strangers."""

    def __init__(self, place):
        self.place = place


def distance_to_places(genes):
    return sum(abs(float(gene) - 3 * place) for gene, place in zip(genes, PLACES, strict=False))


def zigzag(numbers):
    return sum(abs(a - b) for a, b in pairwise(numbers))


def no_crossover(first, second):
    return first, second


def uniform(first, second):
    return tools.cxUniform(first, second, 0.5)


def swap(genes, start=0, end=None):
    i, j = random.sample(range(start, end or len(genes)), 2)
    genes[i], genes[j] = genes[j], genes[i]
    return (genes,)


def redraw_from(draw):
    def mutate(genes):
        gene = random.randrange(len(genes))
        genes[gene] = draw()[gene]
        return (genes,)

    return mutate


def repaired(operator, repair):
    def vary(*parents):
        children = operator(*parents)
        for child in children:
            child[:] = repair(list(child))
        return children

    return vary


def gaussian(genes):
    return tools.mutGaussian(genes, 0, 0.1, 0.3)


def flip(genes):
    return tools.mutFlipBit(genes, 0.1)


def normalised(genes):
    return [abs(gene) / sum(map(abs, genes)) for gene in genes]


def lightened(bits, weights, most):
    while np.dot(bits, weights) > most:
        bits[random.choice(np.flatnonzero(bits))] = 0
    return bits


def with_repair(genotype, draw, mutate, repair, cost, is_legal):
    mate, mutate = repaired(uniform, repair), repaired(mutate, repair)
    return Script(genotype, lambda: repair(draw()), mate, mutate, cost, is_legal)


def drawn(genotype, draw, cost, is_legal, kind=None):
    return Script(genotype, draw, uniform, redraw_from(draw), cost, is_legal, kind)


def ordered(genotype, draw, cost, is_legal, mutate=swap):
    return Script(genotype, draw, no_crossover, mutate, cost, is_legal)


def bits():
    return random.choices((0, 1), k=30)


def reals():
    return [random.random() for _ in range(6)]


def swap_if_still_in_order(genes):
    (trial,) = swap(list(genes))
    if trial.index(2) < trial.index(7):
        genes[:] = trial
    return (genes,)


def order_with_2_before_7():
    order = random.sample(range(9), 9)
    return order if order.index(2) < order.index(7) else order[::-1]


def unused_number(genes):
    genes[random.randrange(5)] = random.choice([each for each in range(12) if each not in genes])
    return (genes,)


def resize(genes):
    genes.append(random.randrange(5)) if len(genes) < 2 or random.random() < 0.5 else genes.pop(0)
    return (genes,)


def toggle(items):
    items ^= {random.randrange(40)}
    return (items,)


def move_a_point(points):
    random.choice(points)[random.randrange(2)] = random.random()
    return (points,)


SCRIPTS = {
    "bits": Script(
        "bits", bits, uniform, flip, distance_to_places,
        lambda x: all(type(g) is int and g in (0, 1) for g in x),
    ),
    "booleans in an ndarray": drawn(
        "bits", lambda: [*map(bool, bits())], distance_to_places, lambda x: x.dtype == bool,
        individual_class(np.ndarray),
    ),
    "bytes in an array": drawn(
        "integers", lambda: random.choices(range(-2, 6), k=15), distance_to_places,
        lambda x: min(x) >= -2 and max(x) <= 5, individual_class(array.array, typecode="b"),
    ),
    "multiples of ten": drawn(
        "menus", lambda: random.choices(range(0, 5000, 10), k=4), lambda x: abs(sum(x) - 1234),
        lambda x: all(type(g) is int and g in range(0, 5000, 10) for g in x),
    ),
    "text": drawn(
        "categories", lambda: random.choices(["day", "night", "off"], k=25),
        lambda x: -sum(map(len, x)), lambda x: set(x) <= {"day", "night", "off"},
    ),
    "menus and a real": drawn(
        "mixed", lambda: [*map(random.choice, MENUS), random.random()],
        lambda x: abs(x[1] - 50) + (x[2] or 9) + abs(x[4] - 0.02) + abs(x[5] - 0.3),
        lambda x: all(
            any(g == each and type(g) is type(each) for each in menu)
            for g, menu in zip(x, MENUS, strict=False)
        ) and 0 <= x[5] <= 1,
    ),
    "reals": drawn("reals", reals, distance_to_places, lambda x: min(x) >= 0 and max(x) <= 1),
    "single precision": drawn(
        "reals", reals, distance_to_places, lambda x: min(x) >= 0 and max(x) <= 1,
        individual_class(array.array, typecode="f"),
    ),
    "a permutation": ordered(
        "permutation", lambda: random.sample(range(1, 21), 20), zigzag,
        lambda x: sorted(x) == [*range(1, 21)] and type(x[0]) is int,
    ),
    "a tour of objects": ordered(
        "permutation", lambda: random.sample([*map(City, PLACES[:12])], 12),
        lambda x: zigzag([each.place for each in x]),
        lambda x: sorted(each.place for each in x) == sorted(PLACES[:12]),
    ),
    "a tour from a depot": ordered(
        "permutation", lambda: [5, *random.sample(range(6, 20), 14)], lambda x: -x[0] + zigzag(x),
        lambda x: x[0] == 5 and sorted(x) == [*range(5, 20)], lambda x: swap(x, 1),
    ),
    "an order with a precedence": ordered(
        "permutation", order_with_2_before_7, lambda x: x.index(7) - x.index(2) + zigzag(x) / 9,
        lambda x: x.index(2) < x.index(7), swap_if_still_in_order,
    ),
    "two permutations": ordered(
        "own operators", lambda: random.sample(range(8), 8) + random.sample(range(8), 8), zigzag,
        lambda x: sorted(x[:8]) == sorted(x[8:]) == [*range(8)],
        lambda x: swap(x, *random.choice([(0, 8), (8, 16)])),
    ),
    "a count of ones": ordered(
        "fixed counts", lambda: random.sample([1] * 8 + [0] * 22, 30), distance_to_places,
        lambda x: sorted(x) == [0] * 22 + [1] * 8,
    ),
    "distinct numbers": ordered(
        "integers", lambda: random.sample(range(12), 5), sum, lambda x: len(set(x)) == 5,
        unused_number,
    ),
    "at most nine ones": with_repair(
        "own operators", bits, flip, lambda x: lightened(x, [1] * 30, 9), distance_to_places,
        lambda x: sum(x) <= 9,
    ),
    "a weight limit": with_repair(
        "own operators", bits, flip, lambda x: lightened(x, WEIGHTS, 110), distance_to_places,
        lambda x: np.dot(x, WEIGHTS) <= 110,
    ),
    "a sum of one": with_repair(
        "own operators", reals, gaussian, normalised, distance_to_places,
        lambda x: sum(x) == pytest.approx(1),
    ),
    "sorted reals": with_repair(
        "reals", reals, gaussian, sorted, distance_to_places, lambda x: x == sorted(x)
    ),
    "a varying length": ordered(
        "own operators", lambda: [1, 2, 3], lambda x: abs(sum(x) - 40) + zigzag(x),
        lambda x: set(x) <= set(range(5)), resize,
    ),
    "nested lists": ordered(
        "own operators", lambda: [reals()[:2] for _ in range(4)], np.sum,
        lambda x: np.shape(x) == (4, 2), move_a_point,
    ),
    "a set": Script(
        "own operators", lambda: random.sample(range(40), 9), no_crossover, toggle,
        lambda x: sum(PLACES[each] - 0.5 for each in sorted(x)), lambda x: x <= set(range(40)),
        individual_class(set),
    ),
}  # fmt: skip


def evolve(script, every_hook, hand_written=False, max_evals=1200, **keywords):
    """The logbook, and a clone of each individual that was evaluated."""
    random.seed(1)
    toolbox, seen = base.Toolbox(), []
    toolbox.register("mate", script.mate)
    toolbox.register("mutate", script.mutate)
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("evaluate", lambda x: seen.append(toolbox.clone(x)) or (script.cost(x),))
    population = [(script.kind or individual_class())(script.draw()) for _ in range(40)]
    keywords |= {"hooks": every_hook, "max_evals": max_evals, "elite": 1, "verbose": False}
    if not hand_written:
        return algorithms.eaSimple(population, toolbox, 0.5, 0.4, None, **keywords)[1], seen
    run = algorithms.attach(toolbox, **keywords)
    population = run.start(population)
    for _ in run.generations():
        parents = toolbox.select(population, 40)
        population = run.step(deap.algorithms.varAnd(parents, toolbox, 0.5, 0.4))
    return run.logbook, seen


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("hand_written", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SCRIPTS)
def test_nothing_foreign_is_evaluated(name, hand_written):
    script = SCRIPTS[name]
    every_hook = [hooks.AdaptiveShakeRegicide(), hooks.Diversity()]
    log, seen = evolve(script, every_hook, hand_written)
    assert [each for each in seen if not script.is_legal(each)] == []
    assert {type(each) for each in seen} == {script.kind or individual_class()}
    assert log[-1]["genotype"] == script.genotype
    assert set("+".join(log.select("events")).split("+")) & {"shake", "annealing", "drift"}


@pytest.mark.filterwarnings("ignore:resuming from")  # it names the list of calls
@pytest.mark.parametrize("name", ["bits", "menus and a real", "a permutation", "a set", "reals"])
def test_a_resumed_run_ends_as_an_unbroken_one(name):
    def stop_often(state):
        if state.gen % 2:
            state.stop("a pause", final=False)

    hook = hooks.AdaptiveShakeRegicide()
    unbroken, _ = evolve(SCRIPTS[name], [hook], max_evals=1500)
    for _ in unbroken:
        log, _ = evolve(SCRIPTS[name], [hook, stop_often], max_evals=1500, checkpoint="run.ckpt")
    assert (log, log.best) == (unbroken, unbroken.best)
    assert len(log) > 2


def test_a_repair_outside_the_toolbox_is_respected():
    toolbox, seen = base.Toolbox(), []
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=3, indpb=0.5)
    toolbox.register("evaluate", lambda x: seen.append(list(x)) or (distance_to_places(x),))
    run = algorithms.attach(toolbox, hooks=hooks.AdaptiveShakeRegicide(), max_evals=800)
    population = run.start([individual_class()(random.choices(range(4), k=9)) for _ in range(20)])
    for _ in run.generations():
        children = deap.algorithms.varAnd(tools.selBest(population, 20), toolbox, 0, 1)
        for child in children:
            child[:] = [min(max(round(gene), 0), 3) for gene in child]
        population = run.step(children)
    assert {(type(gene), gene) for genes in seen for gene in genes} == {(int, n) for n in range(4)}


@pytest.mark.parametrize("repair_inside", [True, False])
def test_a_hand_written_loop_with_a_fixed_sum_is_not_held_back(repair_inside):
    """The best weights are far outside the range of the first ones, which score about 1.9."""
    toolbox, target, sums = base.Toolbox(), np.array([0.7, 0.3] + [0] * 28), []
    mutate = partial(tools.mutGaussian, mu=0, sigma=0.02, indpb=0.1)
    toolbox.register("mutate", repaired(mutate, normalised) if repair_inside else mutate)
    toolbox.register("evaluate", lambda x: sums.append(sum(x)) or (abs(x - target).sum(),))
    run = algorithms.attach(toolbox, hooks=hooks.AdaptiveShakeRegicide(), max_evals=2500, elite=1)
    first = 1 + np.random.default_rng(1).random((30, 30))
    population = run.start([individual_class()(normalised(each)) for each in first.tolist()])
    for _ in run.generations():
        children = deap.algorithms.varAnd(tools.selTournament(population, 30, 3), toolbox, 0, 1)
        for child in children:
            child[:] = normalised(child)
        population = run.step(children)
    assert sums == pytest.approx([1] * 2500)
    assert run.logbook.best.fitness.values[0] < (0.3 if repair_inside else 0.8)


def test_operators_of_another_signature_are_left_alone():
    toolbox = base.Toolbox()
    toolbox.register(
        "mutate", lambda a, b, c: [x + 0.5 * (y - z) for x, y, z in zip(a, b, c, strict=True)]
    )
    toolbox.register("evaluate", lambda x: (sum((gene - 0.5) ** 2 for gene in x),))
    run = algorithms.attach(toolbox, hooks=hooks.AdaptiveShakeRegicide(), max_evals=1500)
    population = run.start([individual_class()(reals()) for _ in range(20)])
    for _ in run.generations():
        trials = [
            individual_class()(toolbox.mutate(*random.sample(population, 3))) for _ in range(20)
        ]
        population = run.step(trials)
    assert run.logbook.best.fitness.values[0] < 1e-10


@pytest.mark.parametrize("several", [False, True])
def test_the_hook_grows_trees_to_the_usual_height_and_no_further(several):
    """Taller is better, and the loop itself never mutates."""
    pset, heights = gp.PrimitiveSet("growing", 1), []
    pset.addPrimitive(abs, 1)

    def last_tree(individual):
        return individual[-1] if several else individual

    def mutate(individual):
        gp.mutInsert(last_tree(individual), pset)
        return (individual,)

    def draw():
        trees = [gp.PrimitiveTree(gp.genFull(pset, 1, 3)) for _ in "ab"]
        return (
            individual_class()(trees) if several else individual_class(gp.PrimitiveTree)(trees[0])
        )

    toolbox = base.Toolbox()
    toolbox.register("mate", no_crossover)
    toolbox.register("mutate", mutate)
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("evaluate", lambda x: heights.append(last_tree(x).height) or -heights[-1])
    added = {"hooks": [hooks.AdaptiveShakeRegicide()], "max_evals": 300, "verbose": False}
    _, log = algorithms.eaSimple([draw() for _ in range(10)], toolbox, 0.5, 0, None, **added)
    assert (log[-1]["genotype"], max(heights)) == ("own operators", 17)


@dataclass
class Shift:
    nurse: int


@pytest.mark.parametrize(
    ("draw", "nurse"),
    [
        (lambda: Shift(random.randrange(4)), lambda gene: gene.nurse),
        (lambda: [random.randrange(4)], lambda gene: gene[0]),
        (lambda: {"nurse": random.randrange(4)}, lambda gene: gene["nurse"]),
    ],
    ids=["objects", "lists", "dicts"],
)
def test_no_individual_holds_one_mutable_gene_in_two_places(draw, nurse):
    def cost(roster):
        shared.append(len(set(map(id, roster))) < len(roster))
        return sum((nurse(gene) - place % 4) ** 2 for place, gene in enumerate(roster))

    shared, script = [], drawn(None, lambda: [draw() for _ in range(12)], cost, None)
    log, _ = evolve(script, [hooks.AdaptiveShakeRegicide()], max_evals=500)
    assert (len(shared), any(shared), len(set(map(id, log.best)))) == (500, False, 12)


def test_space_own_uses_only_the_scripts_operators():
    script = Script(None, reals, no_crossover, swap, distance_to_places, None)
    log, seen = evolve(script, [hooks.AdaptiveShakeRegicide(space="own")])
    assert {tuple(sorted(x)) for x in seen} == {tuple(sorted(x)) for x in seen[:40]}
    assert log[-1]["genotype"] == "own operators"


def test_a_declared_space_reaches_what_the_loop_never_shows():
    space = [Choice(["a", "bb", None]), Integer(1, 1000, log=True), Real(1e-6, 1, log=True), (0, 9)]

    def cost(x):
        return (x[0] is not None) + abs(x[1] - 700) + abs(np.log10(x[2]) + 5) + (x[3] - 8) ** 2

    script = drawn(None, lambda: ["a", random.randint(1, 5), 0.5, random.random()], cost, None)
    log, seen = evolve(script, [hooks.AdaptiveShakeRegicide(space=space)], max_evals=3000)
    assert log.best == [None, 700, pytest.approx(1e-5, rel=0.01), pytest.approx(8, abs=0.01)]
    assert {type(x[1]) for x in seen} == {int}


def test_a_declared_permutation():
    script = ordered(
        None, lambda: list("abcdefgh"), lambda x: zigzag([*map(ord, x)]) - ord(x[0]), None
    )
    log, _ = evolve(script, [hooks.AdaptiveShakeRegicide(space=Permutation("abcdefgh"))])
    assert log.best == list("hgfedcba")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"space": [(0, 1)] * 2}, "2 variables and an individual has 6"),
        ({"space": "onw"}, "Did you mean 'own'"),
        ({"space": [(0, 1)] * 6, "low": 0}, "not both"),
        ({"space": [(0, None)] * 6}, "finite"),
        ({"low": [0, 0], "up": 1}, "2 values for 6 genes"),
        ({"batch": 0}, "batch"),
    ],
)
def test_mistakes_are_named(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        evolve(SCRIPTS["reals"], [hooks.AdaptiveShakeRegicide(**keywords)])
