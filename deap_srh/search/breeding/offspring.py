"""For any genotype: two searches that use nothing but the script's own operators."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar, Protocol

import numpy as np
from deap import gp

from ...engine.population.score import Score, Scores
from ...protocols import Individual
from ...space.identity import canonical
from ..core.choices import TIE_REWARD, Choices
from ..core.cooling import Cooling
from ..core.search import Context, power_law

_FEWEST_MEMBERS = 2
_PRESSURE = 3  # a parent's rank is a uniform number to this power, so half are from the top eighth
_NEIGHBOURS = 100  # that one mutation is taken to reach, which nothing here can know
_HOTTEST = 0.07  # the largest share of losses to take
_MANY_TIES = 0.2  # of the children
_ATTEMPTS = 8  # at a child that is new, for each one wanted
_TREE_DRAWS = 3  # children of a tree, of which the one that keeps most of it is evaluated


def _label(node: gp.Primitive | gp.Terminal) -> object:
    """DEAP's own comparison fails on constants that are arrays."""
    return node.name, None if node.arity else canonical(node.value)


def _shared(first: Iterable[object], second: Iterable[object]) -> int:
    """How many nodes the two begin with in common."""
    count = 0
    for ours, theirs in zip(first, second, strict=False):
        if ours is not theirs and _label(ours) != _label(theirs):
            break
        count += 1
    return count


def _nodes_lost(parent: Individual, child: Individual) -> float:
    """Between the first difference and the last. A mere copy is the worst of children."""
    head = _shared(parent, child)
    if head == len(parent) == len(child):
        return math.inf
    return max(len(parent) - head - _shared(reversed(parent), reversed(child)), 0)


class Operators(Protocol):
    """Each leaves its arguments alone, and gives None where the script has no such operator."""

    def mutate(self, parent: Individual, times: int) -> Individual | None: ...
    def mate(self, first: Individual, second: Individual, mutations: int) -> Individual | None: ...


@dataclass
class Breeding:
    """A search whose points are individuals. `members` are best first, among equals the newest."""

    name: ClassVar[str]
    members: list[Individual] = field(default_factory=list)
    scores: Scores = field(default_factory=lambda: Scores(np.empty(0)))
    choices: Choices = field(default_factory=Choices)
    asked: list[tuple[int, Score]] = field(default_factory=list, init=False)  # ways and parents

    def breed(
        self,
        context: Context[object],
        count: int,
        mates: list[Individual],
        operators: Operators,
        is_wanted: Callable[[Individual], bool],
    ) -> list[Individual]:
        """By one mutation, by several, by crossover, or by crossover and a mutation."""
        draw, children, self.asked = context.draws(), [], []

        def vary(parent: Individual, way: int) -> Individual | None:
            if way < 2:
                return operators.mutate(parent, 1 + way * power_law(draw, 6, 2))
            return operators.mate(parent, mates[int(draw() * len(mates))], way - 2)

        for way in self.choices.pick(4, count * _ATTEMPTS, context.rng):
            slot = int(draw() ** _PRESSURE * len(self.members))
            parent = self.members[slot]
            child = vary(parent, way)
            if child is not None and isinstance(parent, gp.PrimitiveTree):
                gentle = 0 if way < 2 else 2  # one mutation, or a crossover alone
                others = [vary(parent, gentle) for _ in range(_TREE_DRAWS - 1)]
                child = min([child, *filter(None, others)], key=partial(_nodes_lost, parent))
            if child is not None and is_wanted(child):
                children.append(child)
                self.asked.append((way, self.scores[slot]))
                if len(children) == count:
                    break
        return children


@dataclass
class Offspring(Breeding):
    """An elitist pool that shrinks as the budget goes."""

    name = "offspring"

    def prepare(self, context: Context[object], pool: "Offspring") -> int:
        return max(context.batch, len(self.members) // 4)

    def tell(self, context: Context[object], children: list[Individual], scores: Scores) -> None:
        ways, parents = map(list, zip(*self.asked, strict=True))
        gained = ~Scores.of(parents).no_worse_than(scores)
        leads = scores.losses(self.scores[len(self.scores) // 4]) < 0
        self.choices.learn(ways, (gained & leads).astype(float).tolist())
        self.admit(context, children, scores)

    def size(self, context: Context[object]) -> int:
        """It begins near the root of the budget. Under noise a small pool would hold only luck."""
        planned = max(context.spent + context.left, 1)
        size = 1.5 * min(planned, 1e5) ** 0.5 * (context.left / planned) ** 1.5
        size = max(size, 0.3 * planned**0.5) if context.noise else size
        return max(round(size), _FEWEST_MEMBERS)

    def admit(self, context: Context[object], children: list[Individual], scores: Scores) -> None:
        everyone, scores = children + self.members, scores + self.scores
        order = scores.order()[: self.size(context)]
        self.members, self.scores = [everyone[row] for row in order], scores.take(order)


@dataclass
class Drift(Breeding):
    """The shake for genotypes that have no moves of ours: one individual, which takes ties."""

    name = "drift"
    cooling: Cooling = field(default_factory=Cooling)
    ties: float = 0.0  # their recent share of the children

    def prepare(self, context: Context[object], pool: Offspring) -> int:
        is_behind = not self.members or (
            not self.cooling.length and pool.scores[0] < self.scores[0]
        )
        if is_behind or self.cooling.regicide(context, _NEIGHBOURS):
            self.members, self.scores = pool.members[:1], pool.scores.take([0])
        return context.batch

    def tell(self, context: Context[object], children: list[Individual], scores: Scores) -> None:
        losses = scores.losses(self.scores[0])
        rewards = np.where(losses < 0, 1, TIE_REWARD * (losses == 0))
        self.choices.learn([way for way, _ in self.asked], rewards.tolist())
        self.ties += min(len(losses) / 200, 1) * (float((losses == 0).mean()) - self.ties)
        # Where many children tie, there is a way on without any loss.
        hottest = _HOTTEST * max(1 - self.ties / _MANY_TIES, 1e-3)
        taken = np.flatnonzero(losses <= self.cooling.tolerance(losses, hottest, context.rng))
        if len(taken):
            best = taken[losses[taken].argmin()]
            self.members, self.scores = [children[best]], scores.take([best])
        self.cooling.note(len(children), self.scores[0])
