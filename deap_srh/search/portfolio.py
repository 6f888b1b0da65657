"""Fills each batch from the searches that are owed evaluations, and tells them the scores."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..engine.constraints import Residuals
from ..engine.score import Score, Scores
from ..protocols import Array, Individual, UserValue
from .coordinates import Coordinates
from .knobs import K
from .lineup import KINDS, lineup
from .protocol import Search, Situation, Trials
from .seen import Seen
from .shares import Shares
from .stored import from_data, to_data

LOOP = "loop"  # the contender that stands for the loop around a hook
LARGEST_BATCH = 64  # so that a time limit or a signal never waits for more evaluations
_DROUGHT = 12  # batches of nothing but repeats, after which unseen points are drawn at random
_NOISE_CHECK = 100  # evaluations between two of the leader, under noise


@dataclass
class Proposal:
    """One contender's part of a batch: rows, individuals, or both."""

    name: str
    keys: list[int]
    new: list[int]  # which of them are to be evaluated
    rows: Array | None = None
    points: Array | None = None
    individuals: list[Individual] | None = None


class Problem(Protocol):
    """What stands between a portfolio and a run."""

    own_contenders: dict[str, float]  # base shares of those that it asks and tells itself

    def keys(self, rows: Array) -> list[int]: ...
    def allows(self, rows: Array) -> Array | None: ...
    def ask(self, name: str, count: int) -> Proposal | None: ...
    def repeat_leader(self) -> Proposal | None: ...
    def evaluate(self, proposals: list[Proposal]) -> tuple[Scores, Residuals | None]: ...
    def tell(self, proposal: Proposal, scores: Scores) -> None: ...


class Portfolio:
    def __init__(self, rng: np.random.Generator, batch: int | None, constrained: bool) -> None:
        self.batch = batch
        self.situation: Situation[UserValue] = Situation(None, rng, np.empty(0), Score())
        self.situation.constrained = constrained
        self.coordinates: Coordinates | None = None
        self.searches: dict[str, Search[UserValue]] = {}
        self.shares, self.seen = Shares(), Seen()
        self.leader_row: Array | None = None
        self.drought = self.checked_noise_at = 0
        self._lineup_for: object = None
        self._watchers: list[str] = []

    def as_data(self) -> dict[str, UserValue]:
        return {
            "searches": {name: to_data(search) for name, search in self.searches.items()},
            "shares": to_data(self.shares),
            "seen": self.seen.as_data(),
            "leader": (self.leader_row, to_data(self.situation.score)),
            "recent values": self.situation.recent_values,
            "smoothness": self.situation.smoothness,
            "drought": self.drought,
            "checked noise at": self.checked_noise_at,
        }

    def restore(self, data: dict[str, UserValue]) -> None:
        """After `move_to`, with the coordinates that the data were saved under."""
        self.searches = {n: from_data(KINDS[n], each) for n, each in data["searches"].items()}
        self.shares, self.seen = from_data(Shares, data["shares"]), Seen.from_data(data["seen"])
        self._lead(data["leader"][0], from_data(Score, data["leader"][1]))
        self.situation.smoothness = data["smoothness"]
        self.situation.recent_values = data["recent values"]
        self._lineup_for = None
        self.drought, self.checked_noise_at = data["drought"], data["checked noise at"]

    def move_to(self, coordinates: Coordinates | None) -> None:
        """Search this space from now on. What the searches know is kept if it still applies."""
        old, self.coordinates = self.coordinates, coordinates
        self.situation.domain = coordinates and coordinates.domain
        if old is None or coordinates is None or not coordinates.is_like(old):
            self.searches = {}
        elif coordinates.has_menus or old.has_menus:
            for search in self.searches.values():
                if len(search.points):
                    search.points = coordinates.points(old.rows_of(search.points))
        self._lineup_for, self._watchers = None, []
        self._lead(self.leader_row, self.situation.score)

    def forget_points(self) -> None:
        """For when rows come to mean something else."""
        self.searches, self.seen = {}, Seen(noise=self.seen.noise)
        self._lead(None, Score())

    def favourites(self) -> list[Array | None]:
        """Rows that may well be the best, whatever their single values said."""
        points = [search.favourite() for search in self.searches.values()]
        listed = np.array([each for each in points if each is not None])
        rows = self.coordinates.rows_of(listed) if self.coordinates and len(listed) else ()
        return [*rows, self.leader_row]

    def _lead(self, row: Array | None, score: Score) -> None:
        self.leader_row, self.situation.score = row, score
        if row is not None and self.coordinates and self.coordinates.domain:
            self.situation.leader = self.coordinates.points(row[None])[0]

    def plan(self, problem: Problem, spent: int, left: float) -> None:
        situation = self.situation
        situation.spent, situation.left, situation.noise = spent, left, self.seen.noise or 0.0
        budget, domain = spent + left, situation.domain
        if domain is not None:
            self.shares.greed = {
                n: 1 / (1 + (spent / (a * domain.dim)) ** K.age_pow)
                for n, a in (("shake", K.age), ("scan", K.scan_age), ("polish", K.p_age))
            }
        smooth = situation.smoothness > (K.sm_cut_c if situation.constrained else K.sm_cut)
        self.shares.greed[LOOP] = K.loop_greed
        if not smooth:
            self.shares.greed["polish"] = K.rough_greed * self.shares.greed.get("polish", 1)
        early = domain is not None and spent < K.model_until + K.model_per * domain.dim
        small = budget <= K.model_budget
        if self._lineup_for != (
            key := (small, early, bool(situation.noise), smooth, domain is None)
        ):
            self._lineup_for, shares = (
                key,
                lineup(domain, budget, early, bool(situation.noise), smooth),
            )
            self.searches = {name: self.searches.get(name) or KINDS[name]() for name in shares}
            self._watchers = [name for name, each in self.searches.items() if each.watches]
            self.shares.enter(shares | problem.own_contenders)
        cheap = small and (domain is None or domain.dim <= 40)
        situation.batch = (
            K.small_batch if cheap else K.hook_batch if problem.own_contenders else K.batch
        )

    def absorb(self, keys: list[int], rows: Array | None, scores: Scores) -> None:
        """Learn from points that were evaluated outside the portfolio."""
        repeats = np.array([key in self.seen for key in keys], dtype=bool)
        self.seen.add(keys, scores)
        if rows is None:
            return
        if self.coordinates is not None:
            inside = np.flatnonzero(self.coordinates.holds(rows))
            if not len(inside):
                if self.leader_row is None:
                    self._lead(self.coordinates.rows.repair(np.nan_to_num(rows[0])), Score())
                return
            rows, scores, repeats = rows[inside], scores.take(inside), repeats[inside]
        self._observe(rows, None, scores, scores.best, repeats)

    def _observe(
        self, rows: Array, points: Array | None, scores: Scores, best: Score, repeats: Array
    ) -> None:
        coordinates, situation = self.coordinates, self.situation
        if self._watchers and coordinates is not None:
            points = coordinates.points(rows) if points is None else points
            for name in self._watchers:
                self.searches[name].watch(situation, Trials(points, scores, best, repeats))
        if best < situation.score or self.leader_row is None:
            row = scores.ranks.argmin()
            if points is None:
                self._lead(rows[row].copy(), best)
            else:
                self.leader_row, situation.leader, situation.score = rows[row], points[row], best
            situation.recent_values = [*situation.recent_values[-5:], best.value]

    def step(self, problem: Problem, limit: float) -> bool:
        """Evaluate one batch of at most `limit`. False if it is the loop's turn, or nobody's."""
        room = int(min(limit, self.batch or LARGEST_BATCH))
        if self.drought > _DROUGHT:
            proposals = self._unseen(problem, min(room, self.batch or 16))
        else:
            proposals = self._proposals(problem, room)
        if not proposals:
            return False
        paid = [each for each in proposals if each.new]
        self.drought = 0 if paid else self.drought + 1
        scores, residuals = problem.evaluate(paid) if paid else (Scores(np.empty(0)), None)
        if len(proposals) == 1:
            self._tell(problem, proposals[0], scores, residuals)
            return True
        start = 0
        for proposal in proposals:
            own = np.arange(start, start := start + len(proposal.new))
            self._tell(
                problem,
                proposal,
                scores.take(own),
                residuals and replace(residuals, columns=residuals.columns[own]),
            )
        return True

    def _proposals(self, problem: Problem, room: int) -> list[Proposal]:
        proposals: list[Proposal] = []
        situation, seen, taken = self.situation, self.seen, set[int]()
        due = seen.noise is None or (
            seen.noise and situation.spent > self.checked_noise_at + _NOISE_CHECK
        )
        if due and (seen.noise or not self.checked_noise_at) and (again := problem.repeat_leader()):
            self.checked_noise_at = situation.spent
            proposals.append(again)
            room -= 1
        queue = self.shares.queue()
        for name, search in self.searches.items():
            if search.needs_residuals and search.is_midway():
                queue.insert(0, queue.pop(queue.index(name)))
        for name in queue:
            if not room or (proposals and not self.batch) or (name == LOOP and not proposals):
                break
            if self.batch:
                situation.batch = room
            if name in self.searches:
                proposal = self._ask(problem, name, room, taken)
            else:
                proposal = problem.ask(name, room)
            if proposal is not None:
                proposals.append(proposal)
                room -= len(proposal.new)
            elif name != LOOP:
                self.shares.pass_over(name)
        return proposals

    def _ask(self, problem: Problem, name: str, count: int, taken: set[int]) -> Proposal | None:
        search = self.searches[name]
        self.situation.share = self.shares.base[name] / sum(self.shares.base.values())
        points = None if self.leader_row is None else search.ask(self.situation, count)
        if points is None:
            return None
        # Of a repeat only the score is remembered.
        repeating = search.needs_residuals and self.situation.constrained
        return self._proposal(problem, name, points, taken, repeating or bool(self.seen.noise))

    def _proposal(
        self, problem: Problem, name: str, points: Array, taken: set[int], repeating: bool
    ) -> Proposal:
        rows = self.coordinates.rows_of(points)  # type: ignore[union-attr]
        keys, allowed, known = problem.keys(rows), problem.allows(rows), self.seen.values
        if (
            allowed is None
            and not taken
            and len(set(keys)) == len(keys)
            and known.keys().isdisjoint(keys)
        ):
            taken.update(keys)
            return Proposal(name, keys, list(range(len(keys))), rows, points)
        new = []
        for row in range(len(keys)) if allowed is None else np.flatnonzero(allowed).tolist():
            if repeating or not (keys[row] in known or keys[row] in taken):
                new.append(row)
                taken.add(keys[row])
        return Proposal(name, keys, new, rows, points)

    def _unseen(self, problem: Problem, count: int) -> list[Proposal]:
        domain = self.situation.domain
        if domain is None:
            self.drought = 0
            return []
        points = domain.sample(max(20_000 // domain.dim, count), self.situation.rng)
        drawn = self._proposal(problem, "", points, set(), False)
        if not drawn.new:
            self.drought = 0
            return []
        return [self._proposal(problem, "unseen", points[drawn.new[:count]], set(), False)]

    def _tell(
        self, problem: Problem, proposal: Proposal, fresh: Scores, residuals: Residuals | None
    ) -> None:
        name, keys, new = proposal.name, proposal.keys, proposal.new
        scores, repeats = fresh, np.zeros(len(keys), dtype=bool)
        if len(new) == len(keys):
            self.seen.add(keys, fresh)
        else:
            self.seen.add([keys[row] for row in new], fresh)
            scores, repeats[:] = self.seen.scores(keys), True
            repeats[new] = False
        if new and name not in self.situation.events:
            self.situation.events.append(name)
        ahead, best = 0.0, scores.best
        if name in self.searches and proposal.points is not None:
            self.searches[name].tell(
                self.situation, Trials(proposal.points, scores, best, repeats, residuals)
            )
            ahead = self.searches[name].line_gain()
        problem.tell(proposal, scores)
        if proposal.rows is not None:
            self._observe(proposal.rows, proposal.points, scores, best, repeats)
        self.shares.charge(name, len(new) + K.repeat * (len(keys) - len(new)), best, ahead)
