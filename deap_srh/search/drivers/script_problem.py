"""A DEAP script's run, as a portfolio sees it."""

from collections.abc import Sequence

import numpy as np
from deap import gp

from ...engine.evaluation.evaluator import Data
from ...engine.population.members import scores_of
from ...engine.population.score import Score, Scores
from ...engine.run.state import State
from ...protocols import Array, Individual
from ...space.identity import key_or_unique
from ..breeding.offspring import Drift, Offspring
from ..core.stored import from_data, to_data
from ..genotype.declaration import Declaration
from ..genotype.genotype import Genotype
from ..genotype.operators import ScriptOperators
from ..portfolio.portfolio import Portfolio
from ..portfolio.problem import LOOP, LOOP_CLAIM, REPEAT, Proposal
from ..portfolio.shares import Claim

_MUTATIONS = 200  # calls of the script's mutate, to see what values a gene can take
_PIONEER = 150  # the loop's base weight while the searches wait for it to widen a range
_WIDENING_PATIENCE = 100  # evaluations of the loop; after that, the ends are taken to be bounds
_USUAL_HEIGHT = 17  # Koza's limit for trees, which is far below what Python can compile


def _height(individual: Individual) -> int:
    return int(individual.height) if isinstance(individual, gp.PrimitiveTree) else 0


class ScriptProblem:
    def __init__(self, state: State, declaration: Declaration, batch: int | None) -> None:
        self._state, self._declaration = state, declaration
        self._operators = ScriptOperators(state.toolbox)
        self.portfolio = Portfolio(self, state.rng, batch, constrained=False)
        self._offspring, self._drift = Offspring(), Drift()
        self._genotype = Genotype()
        self._tallest = _USUAL_HEIGHT
        self._unwidened = (
            0  # evaluations of the loop, since it last moved an end that held the leader
        )

    @property
    def genotype(self) -> str:
        coordinates = self.portfolio.coordinates
        return coordinates.genotype if coordinates and coordinates.domain else "own operators"

    def claims(self) -> dict[str, Claim]:
        loop = LOOP_CLAIM._replace(base=_PIONEER) if self.needs_the_loop() else LOOP_CLAIM
        if self.portfolio.context.domain is None:
            return {LOOP: loop, Offspring.name: Claim(25), Drift.name: Claim(100)}
        # It polishes the leader while a line cools elsewhere, so its gains count for less.
        return {LOOP: loop, Offspring.name: Claim(8, boost=0.3)}

    def needs_the_loop(self) -> bool:
        """Whether the leader stands at the end of a range that only the loop can widen."""
        ends = self._genotype.ends_reached(self.portfolio.leader_row)
        return ends is not None and bool(ends.any()) and self._unwidened < _WIDENING_PATIENCE

    def as_data(self) -> Data:
        return self.portfolio.as_data() | {
            "offspring": to_data(self._offspring),
            "drift": to_data(self._drift),
            "genotype": to_data(self._genotype),
            "tallest": self._tallest,
            "unwidened": self._unwidened,
        }

    def restore(self, data: Data) -> None:
        self._offspring = from_data(Offspring, data["offspring"])
        self._drift = from_data(Drift, data["drift"])
        self._genotype, self._tallest = from_data(Genotype, data["genotype"]), data["tallest"]
        self._unwidened = data["unwidened"]
        self._refresh()
        self.portfolio.restore(data)

    def _refresh(self) -> None:
        self.portfolio.move_to(self._genotype.coordinates(self._declaration))

    def absorb(self, individuals: Sequence[Individual]) -> Score:
        """Learn from the loop's individuals. Returns their best score."""
        individuals = [each for each in individuals if each.fitness.valid]
        if not individuals:
            return Score()
        rows, leader = self._genotype.rows(individuals), self.portfolio.leader_row
        ends = self._genotype.ends_reached(leader)
        if not self._offspring.members or (rows is None and self._genotype.codec):
            self._read(
                [*self._state.population, *individuals] if self._offspring.members else individuals
            )
            rows = self._genotype.rows(individuals)
        elif rows is not None and self._genotype.learn(rows):
            self._refresh()
        if ends is not None and ends.any() and self.portfolio.leader_row is not None:
            is_unmoved = np.array_equal(ends, self._genotype.ends_reached(leader))  # type: ignore[arg-type]
            self._unwidened = self._unwidened + len(individuals) if is_unmoved else 0
        if rows is None:
            self._tallest = max(self._tallest, *map(_height, individuals))
        keys = [*map(key_or_unique, individuals)] if rows is None else self.keys(rows)
        scores, known = scores_of(individuals), self.portfolio.seen
        self._admit(
            individuals, scores, [*{k: i for i, k in enumerate(keys) if k not in known}.values()]
        )
        self.portfolio.absorb(keys, rows, scores)
        return scores.best

    def _read(self, individuals: Sequence[Individual]) -> None:
        """Start on the genotype afresh: at first, and if an individual turns out not to fit it."""
        portfolio = self.portfolio
        portfolio.forget_points()
        self._genotype = Genotype.of(
            individuals, self._declaration, self._state, self._operators, _MUTATIONS
        )
        self._refresh()

    def _admit(self, individuals: Sequence[Individual], scores: Scores, rows: list[int]) -> None:
        """Clones of those that would stay, because the loop may yet change its own in place."""
        pool, context = self._offspring, self.portfolio.context
        size = pool.size(context)
        chosen = np.array(rows, dtype=int)[scores.take(rows).order()[:size]]
        if len(pool.members) >= size:
            chosen = chosen[scores.take(chosen).losses(pool.scores[size - 1]) <= 0]
        clones = [self._operators.clone(individuals[row]) for row in chosen]
        pool.admit(context, clones, scores.take(chosen))

    def keys(self, rows: Array) -> list[int]:
        return self._genotype.keys(rows)

    def allows(self, rows: Array) -> Array | None:
        return self._genotype.allows(rows)

    def ask(self, name: str, count: int) -> Proposal | None:
        if name == REPEAT:
            return self._repeat_leader()
        if not self._operators.exist():
            return None
        keys: list[int] = []
        rows: list[Array | None] = []
        seen, coordinates = self.portfolio.seen, self.portfolio.coordinates

        def is_wanted(child: Individual) -> bool:
            fits, row = self._genotype.vet(child, coordinates)
            if not fits:
                return False
            key = key_or_unique(child) if row is None else self.keys(row[None])[0]
            if key in keys or key in seen or _height(child) > self._tallest:
                return False
            keys.append(key)
            rows.append(row)
            return True

        context, pool = self.portfolio.context, self._offspring
        search = pool if name == pool.name else self._drift
        count = min(count, search.prepare(context, pool))
        children = search.breed(context, count, pool.members, self._operators, is_wanted)
        if not children:
            return None
        flat = None if any(row is None for row in rows) else np.array(rows)
        return Proposal(name, keys, list(range(len(keys))), flat, None, children)

    def _repeat_leader(self) -> Proposal:
        twin = self._operators.clone(self._offspring.members[0])
        del twin.fitness.values
        rows = self._genotype.rows([twin])
        keys = [key_or_unique(twin)] if rows is None else self.keys(rows)
        return Proposal(REPEAT, keys, [0], individuals=[twin])

    def evaluate(self, proposals: list[Proposal]) -> tuple[Scores, None]:
        batch: list[Individual] = []
        for proposal in proposals:
            if proposal.individuals is None and proposal.rows is not None:
                proposal.individuals = [
                    self._individual(proposal.rows[row]) for row in proposal.new
                ]
            batch += proposal.individuals or []
        self._state.evaluate(batch)
        return scores_of(batch), None

    def _individual(self, row: Array) -> Individual:
        """A clone of the best, so that attributes such as a strategy survive, with new genes."""
        individual = self._operators.clone(self._offspring.members[0])
        self._genotype.write(individual, row, self.portfolio.coordinates)
        del individual.fitness.values
        return individual

    def tell(self, proposal: Proposal, scores: Scores) -> None:
        individuals, context = proposal.individuals, self.portfolio.context
        if not individuals or proposal.name == REPEAT:
            return
        pool, fresh = self._offspring, scores.take(proposal.new)
        if proposal.name == pool.name:
            pool.tell(context, individuals, scores)
        elif fresh.best < pool.scores[0]:
            best = int(fresh.ranks.argmin())
            pool.admit(context, [individuals[best]], fresh.take([best]))
        if proposal.name == self._drift.name:
            self._drift.tell(context, individuals, scores)
        bred = proposal.rows if proposal.points is None else None
        if bred is not None and self._genotype.learn_from_children(bred):
            self._refresh()
