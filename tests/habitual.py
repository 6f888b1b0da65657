"""A hand-written script that has the genotype and the habits it is told, and audits itself."""

import array
import copy
import math
import operator
import random
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from deap import base, gp, tools
from support import individual_class

from deap_srh import AdaptiveToolbox


@dataclass
class Genotype:
    container: type
    draw: object
    mate: object
    mutate: object
    cost: object
    is_legal: object

    def make(self, genes=None):
        return individual_class(self.container)(self.draw() if genes is None else genes)


class Design:
    def __init__(self, source):
        self.sizes = list(getattr(source, "sizes", source))

    def __eq__(self, other):
        return self.sizes == other.sizes


def bowl(genes):
    return float(sum((gene - 0.3) ** 2 for gene in genes))


def reals():
    return [random.random() for _ in range(5)]


def within_bounds(genes):
    return len(genes) == 5 and all(0 <= gene <= 1 for gene in genes)


def nudge(genes):
    place = random.randrange(len(genes))
    genes[place] = min(max(genes[place] + random.gauss(0, 0.2), 0.0), 1.0)
    return (genes,)


def exchange(first, second):
    for place in range(min(len(first), len(second))):
        if random.random() < 0.5:
            first[place], second[place] = second[place], first[place]
    return first, second


def toggle(items):
    items ^= {random.randrange(30)}
    return (items,)


def resize(genes):
    is_growing = len(genes) < 2 or (len(genes) < 9 and random.random() < 0.5)
    genes.append(random.randrange(9)) if is_growing else genes.pop(0)
    return (genes,)


def on_part(function, part):
    def vary(*parents):
        function(*map(part, parents))
        return parents

    return vary


PRIMITIVES = gp.PrimitiveSet("habitual", 1)
PRIMITIVES.addPrimitive(operator.add, 2)
PRIMITIVES.addPrimitive(operator.sub, 2)
PRIMITIVES.addTerminal(1)
limited = gp.staticLimit(operator.attrgetter("height"), 4)
grow = partial(gp.mutUniform, expr=partial(gp.genFull, min_=0, max_=2), pset=PRIMITIVES)


def tree():
    return gp.PrimitiveTree(gp.genFull(PRIMITIVES, 1, 2))


def tree_error(expression):
    return abs(gp.compile(expression, PRIMITIVES)(3) - 29)


def on_a_tree(function):
    def vary(*parents):
        place = random.randrange(2)
        for parent, child in zip(parents, function(*(p[place] for p in parents)), strict=True):
            parent[place] = child
        return parents

    return vary


def flat(container):
    return Genotype(container, reals, exchange, nudge, bowl, within_bounds)


def bits(length):
    return Genotype(
        list, lambda: random.choices((0, 1), k=length), exchange,
        partial(tools.mutFlipBit, indpb=0.1), lambda x: sum(x[::2]) - sum(x[1::2]),
        lambda x: len(x) == length and all(type(gene) is int and gene in (0, 1) for gene in x),
    )  # fmt: skip


GENOTYPES = {
    "reals": flat(list),
    "array": flat(array.array),
    "ndarray": flat(np.ndarray),
    "bits": bits(60),
    "tiny": bits(4),
    "permutation": Genotype(
        list, lambda: random.sample(range(12), 12), tools.cxPartialyMatched,
        partial(tools.mutShuffleIndexes, indpb=0.1),
        lambda x: sum(abs(gene - place) for place, gene in enumerate(x)),
        lambda x: sorted(x) == [*range(12)],
    ),
    "set": Genotype(
        set, lambda: random.sample(range(30), 9), lambda a, b: (a, b), toggle,
        lambda x: sum(item % 7 - 3 for item in x), lambda x: x <= set(range(30)),
    ),
    "dict": Genotype(
        dict, lambda: dict(enumerate(reals())), exchange, nudge, lambda x: bowl(x.values()),
        lambda x: within_bounds(x.values()),
    ),
    "object": Genotype(
        Design, reals, *(on_part(each, lambda x: x.sizes) for each in (exchange, nudge)),
        lambda x: bowl(x.sizes), lambda x: within_bounds(x.sizes),
    ),
    "nested": Genotype(
        list, lambda: [reals(), reals()], exchange, on_part(nudge, random.choice),
        lambda x: bowl(x[0]) + bowl(x[1]), lambda x: len(x) == 2 and all(map(within_bounds, x)),
    ),
    "varying length": Genotype(
        list, lambda: random.choices(range(9), k=random.randint(2, 6)), exchange, resize,
        lambda x: abs(sum(x) - 61), lambda x: 1 <= len(x) <= 9 and set(x) <= set(range(9)),
    ),
    "tree": Genotype(
        gp.PrimitiveTree, tree, limited(gp.cxOnePoint), limited(grow), tree_error,
        lambda x: x.height <= 4,
    ),
    "two trees": Genotype(
        list, lambda: [tree(), tree()], on_a_tree(limited(gp.cxOnePoint)), on_a_tree(limited(grow)),
        lambda x: sum(map(tree_error, x)), lambda x: len(x) == 2 and max(t.height for t in x) <= 4,
    ),
}  # fmt: skip

# At most one of each group.
HABITS = {
    "names": ["other names"],
    "calls": ["arguments at the call", "keywords at the call"],
    "results": ["bare results", "no results", "new objects", "results ignored"],
    "after the operators": ["copied", "wrapped anew"],
    "decoding": ["decodes an argument", "decodes an attribute", "decodes a global", "passes genes"],
    "evaluation": ["cache", "pool", "evaluates everybody", "never deletes", "deletes first"],
    "afterwards": ["penalty", "evaluates survivors again"],
    "selection": ["selects by itself", "keeps parents", "steady state"],
    "first population": ["hand-made", "made by mutation"],
    "history": ["history"],
}
# These need a list of reals. The first three keep the genes in order.
REPAIRS = ["inline repair", "registered repair", "decorated repair", "repair in evaluate"]
RETRIES = ["retries a clone", "retries in place"]


def in_order(genes):
    genes[:] = sorted(genes)
    return genes


def elsewhere(function, individuals):
    """What a pool does, without its processes."""
    function = copy.deepcopy(function)
    return [function(copy.deepcopy(each)) for each in individuals]


@dataclass
class Audit:
    calls: int = 0
    bests: list = field(default_factory=list)  # of each generation's population
    lowest: float = math.inf  # of all the fitnesses
    faults: list = field(default_factory=list)
    last: list = field(default_factory=list)  # the fitnesses of the last population


class Script:
    def __init__(self, genotype="reals", *habits, toolbox=None, size=20):
        self.genotype, self.habits, self.size = GENOTYPES[genotype], set(habits), size
        self.toolbox = toolbox = AdaptiveToolbox() if toolbox is None else toolbox
        self.names = ("blend", "tweak") if self.has("other names") else ("mate", "mutate")
        self.audit, self.decoded = Audit(), None
        toolbox.register("individual", self.new_member)
        toolbox.register("population", tools.initRepeat, list, toolbox.individual)
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("evaluate", lambda *args: self.objective(*args))
        toolbox.register("repair", in_order)
        toolbox.register(self.names[0], self.operator(self.genotype.mate, 2))
        toolbox.register(self.names[1], self.operator(self.genotype.mutate, 1))
        for name in self.names:
            if self.has("decorated repair"):
                toolbox.decorate(name, lambda f: lambda *a, **k: (*map(in_order, f(*a, **k)),))
            if self.has("history") and not self.has("bare results", "no results"):
                toolbox.decorate(name, tools.History().decorator)
        if self.has("pool"):
            toolbox.register("map", elsewhere)

    def has(self, *habits):
        return not self.habits.isdisjoint(habits)

    def is_acceptable(self, genes):
        return not self.has(*RETRIES) or genes[0] >= genes[1]

    def new_member(self):
        member = self.genotype.make()
        if self.has(*REPAIRS):
            in_order(member)
        return member if self.is_acceptable(member) else self.new_member()

    def operator(self, function, count):
        def vary(*args, **keywords):
            if self.has("arguments at the call", "keywords at the call"):
                assert [*args[count:], *keywords.values()] == [0.5]
            parents = args[:count]
            children = function(*(copy.deepcopy(parents) if self.has("new objects") else parents))
            if self.has("no results"):
                return None
            return children[0] if self.has("bare results") and count == 1 else children

        return vary

    def objective(self, individual, decoded=None):
        self.audit.calls += 1
        if self.has("repair in evaluate"):
            in_order(individual)
        if self.has("decodes a global"):
            return (self.decoded,)
        if self.has("decodes an attribute"):
            return (individual.decoded,)
        return (self.genotype.cost(individual) if decoded is None else decoded,)

    def value_of(self, individual):
        toolbox, cost = self.toolbox, self.genotype.cost
        if self.has("decodes an argument"):
            return toolbox.evaluate(individual, cost(individual))
        if self.has("passes genes"):
            return toolbox.evaluate(None, cost(individual))
        if self.has("decodes an attribute"):
            individual.decoded = cost(individual)
        self.decoded = cost(individual) if self.has("decodes a global") else None
        if self.has("pool"):
            return toolbox.map(toolbox.evaluate, [individual])[0]
        if self.has("cache"):
            key = str(getattr(individual, "sizes", None) or [*map(repr, self.parts(individual))])
            if key not in self.cache:
                self.cache[key] = toolbox.evaluate(individual)
            return self.cache[key]
        return toolbox.evaluate(individual)

    def parts(self, genes):
        if isinstance(genes, gp.PrimitiveTree):
            return [str(genes)]
        return genes.items() if isinstance(genes, dict) else map(str, genes)

    def penalised(self, value):
        return value * 2 + 1 if self.has("penalty") else value

    def evaluate(self, individuals, everybody=False):
        for each in individuals:
            if everybody or not each.fitness.valid:
                each.fitness.values = (self.penalised(self.value_of(each)[0]),)
        self.check(individuals)

    def check(self, individuals):
        genotype, faults = self.genotype, self.audit.faults
        for each in individuals:
            (value,) = each.fitness.values
            self.audit.lowest = min(self.audit.lowest, value)
            if value != self.penalised(genotype.cost(each)):
                faults.append(f"{value} is not the fitness of {each}")
            is_repaired = not self.has(*REPAIRS) or each == sorted(each)
            if not (genotype.is_legal(each) and is_repaired and self.is_acceptable(each)):
                faults.append(f"{each} is illegal")

    def vary(self, *parents):
        if self.has("deletes first"):
            for each in parents:
                del each.fitness.values
        args = (0.5,) * self.has("arguments at the call")
        keywords = {"rate": 0.5} if self.has("keywords at the call") else {}
        result = getattr(self.toolbox, self.names[2 - len(parents)])(*parents, *args, **keywords)
        if result is None or self.has("results ignored"):
            result = parents
        children = [*result] if isinstance(result, tuple | list) else [result]
        children = [result] if hasattr(result, "fitness") else children
        for each in children * (not self.has("never deletes")):
            del each.fitness.values
        return children

    def mutant(self, parent):
        (child,) = self.vary(self.toolbox.clone(parent) if self.has(*RETRIES) else parent)
        for _ in range(100_000):
            if self.is_acceptable(child):
                return child
            (child,) = self.vary(child if self.has(RETRIES[1]) else self.toolbox.clone(parent))
        raise TimeoutError

    def finished(self, child):
        if self.has("inline repair"):
            in_order(child)
        if self.has("registered repair"):
            child = self.toolbox.repair(child)
        if self.has("wrapped anew") and not child.fitness.valid:
            return self.genotype.make(child)
        return self.toolbox.clone(child) if self.has("copied") else child

    def breed(self, population, count):
        if self.has("selects by itself"):
            parents = tools.selTournament(population, count, 3)
        else:
            parents = self.toolbox.select(population, count)
        children = [*map(self.toolbox.clone, parents)]
        for place in range(0, count * (not self.has(*RETRIES)), 2):
            if self.dice.random() < 0.5:
                children[place : place + 2] = self.vary(*children[place : place + 2])
        children = [self.mutant(each) if self.dice.random() < 0.5 else each for each in children]
        children = [*map(self.finished, children)]
        self.evaluate(children, self.has("evaluates everybody", "never deletes"))
        return children

    def generation(self, population):
        if self.has("steady state"):
            for _ in range(self.size // 2):
                population = tools.selBest(population + self.breed(population, 2), self.size)
        elif self.has("keeps parents"):
            population = tools.selBest(population + self.breed(population, self.size), self.size)
        else:
            population = self.breed(population, self.size)
        if self.has("evaluates survivors again"):
            self.evaluate(population, everybody=True)
        return population

    def first_population(self):
        if self.has("made by mutation"):
            return [self.finished(self.mutant(self.new_member())) for _ in range(self.size)]
        if self.has("hand-made"):
            return [self.new_member() for _ in range(self.size)]
        return self.toolbox.population(self.size)

    def unchanged(self, individuals):
        before = [*map(self.genotype.cost, individuals)]
        self.evaluate(individuals, everybody=True)
        if before != [*map(self.genotype.cost, individuals)] and not self.has(REPAIRS[-1]):
            self.audit.faults.append("an individual that is no child has been changed")

    def run(self, ngen=12, seed=1, population=None):
        """Its own dice decide who is varied, so that its cost is the same with any toolbox."""
        random.seed(seed)
        self.dice, self.audit, self.cache = random.Random(seed), Audit(), {}
        if population is None:
            self.unchanged(population := self.first_population())
        for _ in range(ngen):
            population = self.generation(population)
            self.check(population)
            self.audit.bests.append(min(each.fitness.values[0] for each in population))
        self.population, self.audit.last = population, [each.fitness.values for each in population]
        lowest = self.audit.lowest
        self.unchanged([*tools.selBest(population, 3), self.new_member()])
        self.audit.lowest = lowest
        return self.audit


def plain(*habits, **keywords):
    return Script(*habits, toolbox=base.Toolbox(), **keywords)
