"""Fills each batch from the searches that are owed evaluations, and tells them the scores."""

from dataclasses import replace

import numpy as np

from ...engine.evaluation.evaluator import Data
from ...engine.population.constraints import Residuals
from ...engine.population.score import Score, Scores
from ...protocols import Array, UserValue
from ..core.coordinates import Coordinates
from ..core.search import Context, Search, Trials
from ..core.seen import Seen
from ..core.stored import from_data, to_data
from ..numeric.probe import Probe
from .lineup import KINDS, is_small, lineup
from .problem import LOOP, REPEAT, Problem, Proposal
from .shares import Shares

LARGEST_BATCH = 64  # so that a time limit or a signal never waits for more evaluations
# Smaller batches follow the results more closely, and take more of the searches' own time.
_USUAL_BATCH, _SMALL_BATCH = 10, 4
_MANY_GENES = 60  # with fewer, a loop's searches take the small batch
_REPLAN = 1.05  # the lineup is drawn up again when the evaluations have grown by this factor
_DROUGHT = 12  # batches of nothing but repeats, after which unseen points are drawn at random
_DRAWN_GENES = 20_000  # in that draw
_NOISE_CHECK = 100  # evaluations between two of the leader, under noise
_REPEAT_COST = 0.2  # what a known point is charged, so that a search that repeats itself gives way


class Portfolio:
    def __init__(
        self, problem: Problem, rng: np.random.Generator, batch: int | None, constrained: bool
    ) -> None:
        self.batch = batch
        self.context: Context[UserValue] = Context(None, rng, constrained)
        self.coordinates: Coordinates | None = None
        self.shares, self.seen = Shares(), Seen()
        self.leader_row: Array | None = None
        self._problem = problem
        self._searches: dict[str, Search[UserValue]] = {}
        self._drought = self._checked_noise_at = self._planned_at = 0
        self._exhausted_at = 0  # how many points were known when no other could be found

    def as_data(self) -> Data:
        return {
            "searches": {name: to_data(search) for name, search in self._searches.items()},
            "shares": to_data(self.shares),
            "seen": self.seen.as_data(),
            "leader": (self.leader_row, to_data(self.context.score)),
            "recent values": self.context.recent_values,
            "smoothness": self.context.smoothness,
            "interplay": self.context.interplay,
            "descents": self.context.descents,
            "drought": self._drought,
            "exhausted at": self._exhausted_at,
            "checked noise at": self._checked_noise_at,
        }

    def restore(self, data: Data) -> None:
        """After `move_to`, with the coordinates that the data were saved under."""
        self._searches = {
            name: from_data(KINDS[name], each)
            for name, each in data["searches"].items()
            if name in KINDS  # an older file may name a search that has been dropped
        }
        self.shares, self.seen = from_data(Shares, data["shares"]), Seen.from_data(data["seen"])
        self._lead(data["leader"][0], from_data(Score, data["leader"][1]))
        self.context.smoothness = data["smoothness"]
        self.context.interplay = data.get("interplay")
        self.context.descents = data.get("descents", 0)
        self.context.recent_values = data["recent values"]
        self._exhausted_at = data["exhausted at"]
        self._drought, self._checked_noise_at = data["drought"], data["checked noise at"]

    def move_to(self, coordinates: Coordinates | None) -> None:
        """Search this space from now on. What the searches know is kept if it still applies."""
        old, self.coordinates = self.coordinates, coordinates
        self.context.domain = coordinates and coordinates.domain
        if old is None or coordinates is None or not coordinates.is_like(old):
            self._searches, self.shares.stake = {}, 0.0
        elif coordinates.has_menus or old.has_menus:
            for search in self._searches.values():
                if len(search.points):
                    search.points = coordinates.points(old.rows_of(search.points))
        self._lead(self.leader_row, self.context.score)
        self.plan(self.context.spent, self.context.left)

    def forget_points(self) -> None:
        """For when rows come to mean something else."""
        self._searches, self.seen = {}, Seen(noise=self.seen.noise)
        self._lead(None, Score())

    def favourites(self) -> list[Array | None]:
        """Rows that may well be the best, whatever their single values said."""
        points = [search.favourite() for search in self._searches.values()]
        listed = np.array([each for each in points if each is not None])
        rows = self.coordinates.rows_of(listed) if self.coordinates and len(listed) else ()
        return [*rows, self.leader_row]

    def plan(self, spent: int, left: float) -> None:
        """Draw up the lineup. Each generation begins with this, so that a resumed one does too."""
        context = self.context
        context.spent, context.left, context.noise = spent, left, self.seen.noise or 0.0
        claims, own = lineup(context), self._problem.claims()
        self._searches = {name: self._searches.get(name) or KINDS[name]() for name in claims}
        self.shares.enter(claims | own)
        usual = _SMALL_BATCH if LOOP in own and len(context.leader) < _MANY_GENES else _USUAL_BATCH
        context.batch, self._planned_at = 1 if is_small(context) else usual, spent

    def absorb(self, keys: list[int], rows: Array | None, scores: Scores) -> None:
        """Learn from points that were evaluated outside the portfolio."""
        repeats = np.array([key in self.seen for key in keys], dtype=bool)
        self.seen.add(keys, scores)
        if rows is not None and self.coordinates is not None:
            inside = np.flatnonzero(self.coordinates.holds(rows))
            if self.leader_row is None and not len(inside):
                self._lead(self.coordinates.rows.repair(np.nan_to_num(rows[0])), Score())
            rows, scores, repeats = rows[inside], scores.take(inside), repeats[inside]
        if rows is not None and len(rows):
            self._observe(rows, None, scores, scores.best, repeats)

    def step(self, spent: int, left: float, limit: float) -> bool:
        """Evaluate one batch of at most `limit`. False if it is the loop's turn, or nobody's."""
        self.context.spent, self.context.left = spent, left
        if LOOP in self.shares.claims and len(self.seen.values) == self._exhausted_at:
            return False  # until the loop shows something new
        is_probed = Probe.name in self._searches and self.context.interplay is not None
        if is_probed or spent > _REPLAN * self._planned_at:
            self.plan(spent, left)
        room = int(min(limit, self.batch or LARGEST_BATCH))
        proposals = self._unseen(room) if self._drought > _DROUGHT else self._proposals(room)
        paid = [each for each in proposals if each.new]
        self._drought = self._drought + 1 if proposals and not paid else 0
        scores, residuals = self._problem.evaluate(paid) if paid else (Scores(np.empty(0)), None)
        if len(proposals) == 1:
            self._tell(proposals[0], scores, residuals)
            return True
        ends = np.cumsum([len(each.new) for each in proposals], dtype=int)
        # The script's own children go last, because what they show may change the coordinates.
        for proposal, end in sorted(
            zip(proposals, ends, strict=True), key=lambda p: p[0].points is None
        ):
            own = np.arange(end - len(proposal.new), end)
            own_residuals = residuals and replace(residuals, columns=residuals.columns[own])
            self._tell(proposal, scores.take(own), own_residuals)
        return bool(proposals)

    def _proposals(self, room: int) -> list[Proposal]:
        """From the first contender that has any; with a fixed batch, from as many as fill it."""
        proposals: list[Proposal] = []
        taken: set[int] = set()
        for name in self._queue():
            if not room or (proposals and not self.batch) or (name == LOOP and not proposals):
                break
            if self.batch:
                self.context.batch = room
            if name in self._searches:
                proposal = self._ask(name, room, taken)
            else:
                proposal = None if name == LOOP else self._problem.ask(name, room)
            if proposal is not None:
                proposals.append(proposal)
                room -= len(proposal.new)
            elif name not in (LOOP, REPEAT):
                self.shares.pass_over(name)
        return proposals

    def _queue(self) -> list[str]:
        queue, noise, spent = self.shares.queue(), self.seen.noise, self.context.spent
        for name, search in self._searches.items():
            if search.is_midway():
                queue.insert(0, queue.pop(queue.index(name)))
        is_unknown = noise is None and not self._checked_noise_at
        if is_unknown or (noise and spent > self._checked_noise_at + _NOISE_CHECK):
            self._checked_noise_at = max(spent, 1)
            return [REPEAT, *queue]
        return queue

    def _ask(self, name: str, count: int, taken: set[int]) -> Proposal | None:
        search, context = self._searches[name], self.context
        points = None if self.leader_row is None else search.ask(context, count)
        if points is None:
            return None
        # Of a known point only the score is remembered, and under noise that is not enough.
        repeating = bool(self.seen.noise) or (search.needs_residuals and context.constrained)
        return self._proposal(name, points, None if repeating else taken)

    def _proposal(self, name: str, points: Array, taken: set[int] | None) -> Proposal:
        """`taken` holds the keys that this batch has already; None lets any point be repeated."""
        rows = self.coordinates.rows_of(points) if self.coordinates else points
        keys, allowed, known = (
            self._problem.keys(rows),
            self._problem.allows(rows),
            self.seen.values,
        )
        new = list(range(len(keys))) if allowed is None else np.flatnonzero(allowed).tolist()
        if taken is not None:
            unseen = {
                keys[row]: row for row in new if not (keys[row] in known or keys[row] in taken)
            }
            new = sorted(unseen.values())
            taken.update(unseen)
        return Proposal(name, keys, new, rows, points)

    def _unseen(self, count: int) -> list[Proposal]:
        domain = self.context.domain
        if domain is None:
            return []
        points = domain.sample(max(_DRAWN_GENES // domain.dim, count), self.context.rng)
        new = self._proposal("", points, set()).new[: self.batch or _USUAL_BATCH][:count]
        if not new:
            self._exhausted_at = len(self.seen.values)
            return []
        return [self._proposal("random", points[new], set())]

    def _tell(self, proposal: Proposal, fresh: Scores, residuals: Residuals | None) -> None:
        name, keys, new, points = proposal.name, proposal.keys, proposal.new, proposal.points
        scores, repeats = fresh, np.zeros(len(keys), dtype=bool)
        if len(new) == len(keys):
            self.seen.add(keys, fresh)
        else:
            self.seen.add([keys[row] for row in new], fresh)
            scores, repeats[:] = self.seen.scores(keys), True
            scores.put(new, fresh)
            repeats[new] = False
        if new and name not in self.context.events:
            self.context.events.append(name)
        line_gain, best = 0.0, scores.best
        if points is not None and (search := self._searches.get(name)):
            search.tell(self.context, Trials(points, scores, best, repeats, residuals))
            line_gain = search.line_gain()
            if (stake := search.stake(self.context)) is not None:
                self.shares.stake = stake
        if proposal.rows is not None:
            self._observe(proposal.rows, points, scores, best, repeats)
        self.shares.charge(name, len(new) + _REPEAT_COST * (len(keys) - len(new)), best, line_gain)
        self._problem.tell(proposal, scores)

    def _observe(
        self, rows: Array, points: Array | None, scores: Scores, best: Score, repeats: Array
    ) -> None:
        coordinates, context = self.coordinates, self.context
        for search in self._searches.values():
            if search.watches and coordinates is not None:
                points = coordinates.points(rows) if points is None else points
                search.watch(context, Trials(points, scores, best, repeats))
        if best < context.score or self.leader_row is None:
            self._lead(rows[scores.ranks.argmin()].copy(), best)
            context.recent_values = [*context.recent_values[-5:], best.value]

    def _lead(self, row: Array | None, score: Score) -> None:
        self.leader_row, self.context.score = row, score
        if row is not None and self.coordinates and self.coordinates.domain:
            self.context.leader = self.coordinates.points(row[None])[0]
