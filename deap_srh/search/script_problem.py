"""A DEAP script's run, as a portfolio sees it."""

from collections.abc import Sequence

import numpy as np

from ..engine.population import scores_of
from ..engine.score import Score, Scores
from ..engine.state import State
from ..protocols import Array, Individual, UserValue
from ..space.identity import genotype_key
from .genotype.declaration import Declaration
from .genotype.genotype import Genotype
from .genotype.operators import ScriptOperators
from .knobs import K
from .offspring import Drift, Offspring
from .portfolio import LOOP, Portfolio, Proposal
from .stored import from_data, to_data

_USUAL_HEIGHT = 17  # Koza's limit for trees, which is far below what Python can compile


class ScriptProblem:
    def __init__(self, state: State, declaration: Declaration, batch: int | None) -> None:
        self.state, self._declaration, self._batch = state, declaration, batch
        self.operators = ScriptOperators(state.toolbox)
        self.portfolio = Portfolio(state.rng, batch, constrained=False)
        self._offspring, self._drift = Offspring(), Drift()
        self._genotype = Genotype()
        self._tallest = _USUAL_HEIGHT

    @property
    def genotype(self) -> str:
        coordinates = self.portfolio.coordinates
        return coordinates.genotype if coordinates and coordinates.domain else "own operators"

    @property
    def own_contenders(self) -> dict[str, float]:
        if self.portfolio.situation.domain is not None:
            return {LOOP: K.s_loop, Offspring.name: K.s_offspring}
        return {LOOP: K.s_loop, Offspring.name: K.s_own} | (
            {Drift.name: K.s_drift} if K.s_drift else {}
        )

    def as_data(self) -> dict[str, UserValue]:
        return self.portfolio.as_data() | {
            "offspring": to_data(self._offspring),
            "drift": to_data(self._drift),
            "genotype": to_data(self._genotype),
            "tallest": self._tallest,
        }

    def restore(self, data: dict[str, UserValue]) -> None:
        self._offspring = from_data(Offspring, data["offspring"])
        self._drift = from_data(Drift, data["drift"])
        self._genotype, self._tallest = from_data(Genotype, data["genotype"]), data["tallest"]
        self._refresh()
        self.portfolio.restore(data)

    def _refresh(self) -> None:
        self.portfolio.move_to(self._genotype.coordinates(self._declaration))
        self.portfolio.plan(self, self.portfolio.situation.spent, self.portfolio.situation.left)

    def absorb(self, individuals: Sequence[Individual]) -> Score:
        """Learn from the loop's individuals. Returns their best score."""
        individuals = [each for each in individuals if each.fitness.valid]
        if not individuals:
            return Score()
        rows = self._genotype.rows(individuals)
        if not self._offspring.members or (rows is None and self._genotype.codec):
            self._read(
                [*self.state.population, *individuals] if self._offspring.members else individuals
            )
            rows = self._genotype.rows(individuals)
        elif rows is not None and self._genotype.learn(rows):
            self._refresh()
        if rows is None and hasattr(individuals[0], "height"):
            self._tallest = max(self._tallest, *(each.height for each in individuals))  # type: ignore[attr-defined]
        keys = [*map(genotype_key, individuals)] if rows is None else self.keys(rows)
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
        mutations = int(min(K.probes, max(portfolio.situation.left, 100)))
        self._genotype = Genotype.of(
            individuals, self._declaration, self.state, self.operators, mutations
        )
        self._refresh()

    def _admit(self, individuals: Sequence[Individual], scores: Scores, rows: list[int]) -> None:
        offspring, situation = self._offspring, self.portfolio.situation
        chosen = np.array(rows, dtype=int)[scores.take(rows).order()[: offspring.size(situation)]]
        clones = [self.operators.clone(individuals[row]) for row in chosen]
        offspring.admit(situation, clones, scores.take(chosen))

    def keys(self, rows: Array) -> list[int]:
        return self._genotype.keys(rows)

    def allows(self, rows: Array) -> Array | None:
        return self._genotype.allows(rows)

    def ask(self, name: str, count: int) -> Proposal | None:
        if name == LOOP or not self.operators.exist():
            return None
        keys: list[int] = []
        rows: list[Array | None] = []
        seen, coordinates = self.portfolio.seen, self.portfolio.coordinates

        def is_wanted(child: Individual) -> bool:
            fits, row = self._genotype.vet(child, coordinates)
            if not fits:
                return False
            key = genotype_key(child) if row is None else self.keys(row[None])[0]
            if key in keys or key in seen or getattr(child, "height", 0) > self._tallest:
                return False
            keys.append(key)
            rows.append(row)
            return True

        situation, pool = self.portfolio.situation, self._offspring
        search = pool if name == pool.name else self._drift
        count = min(count, search.prepare(situation, pool))
        children = search.breed(situation, count, pool.members, self.operators, is_wanted)
        if not children:
            return None
        flat = None if any(row is None for row in rows) else np.array(rows)
        return Proposal(name, keys, list(range(len(keys))), flat, None, children)

    def repeat_leader(self) -> Proposal | None:
        twin = self.operators.clone(self._offspring.members[0])
        del twin.fitness.values
        rows = self._genotype.rows([twin])
        keys = [genotype_key(twin)] if rows is None else self.keys(rows)
        return Proposal("again", keys, [0], individuals=[twin])

    def evaluate(self, proposals: list[Proposal]) -> tuple[Scores, None]:
        batch: list[Individual] = []
        for proposal in proposals:
            if proposal.individuals is None and proposal.rows is not None:
                proposal.individuals = [
                    self._individual(proposal.rows[row]) for row in proposal.new
                ]
            batch += proposal.individuals or []
        self.state.evaluate(batch)
        return scores_of(batch), None

    def _individual(self, row: Array) -> Individual:
        """A clone of the best, so that attributes such as a strategy survive, with new genes."""
        individual = self.operators.clone(self._offspring.members[0])
        self._genotype.write(individual, row, self.portfolio.coordinates)
        del individual.fitness.values
        return individual

    def tell(self, proposal: Proposal, scores: Scores) -> None:
        individuals, situation = proposal.individuals, self.portfolio.situation
        if not individuals or proposal.name == "again":
            return
        pool, fresh = self._offspring, scores.take(proposal.new)
        if proposal.name == pool.name:
            pool.tell(situation, individuals, scores)
        elif fresh.best < pool.scores[0]:
            best = int(fresh.ranks.argmin())
            pool.admit(situation, [individuals[best]], fresh.take([best]))
        if proposal.name == self._drift.name:
            self._drift.tell(situation, individuals, scores)
        is_bred = proposal.points is None and proposal.rows is not None
        if is_bred and self._genotype.learn_from_children(proposal.rows):
            self._refresh()
