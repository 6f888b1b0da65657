"""Small moves from members of the front, and moves between them."""

from dataclasses import dataclass, field

import numpy as np

from ...space.encoding import Domain
from ..core.choices import Choices
from ..core.search import Batch, Context, Search, Trials
from .crossings import FrontSite, front_moves
from .members import Rewards, batch_size, front_of, members_at, points_of

_NEIGHBOURS, _OTHERS = 8, 16  # that a move can choose among
_NOTABLE = 0.2  # a move with such a reward is worth imitating
_LENGTHS, _GAINS = 10, 12  # how many recent ones are kept


@dataclass
class Neighbours(Search[Domain]):
    """Each kind of move is made as often as it has lately paid.

    `points` holds the parents and the children of recent gains, in turn.
    """

    name = "neighbours"
    concurrent = True
    choices: Choices = field(default_factory=Choices)
    rewards: Rewards = field(default_factory=Rewards)
    lengths: dict[int, list[float]] = field(default_factory=dict)  # of steps that paid, by move

    def ask(self, context: Context[Domain], count: int) -> Batch | None:
        front, rng, count = front_of(context), context.rng, batch_size(context, count)
        places = front.parents(count, rng)
        parents = members_at(context, places)
        trails = members_at(context, front.neighbours(places, _NEIGHBOURS)[:, ::-1])
        site = FrontSite(context.domain, context.draws(), rng)
        site.others = members_at(context, rng.integers(len(front), size=_OTHERS))
        if front.former is not None and len(front.former):
            former = front.former[rng.integers(len(front.former), size=_OTHERS // 2)]
            site.others = np.concatenate((site.others, points_of(context, former)))
        site.before, site.after = self.points[::2], self.points[1::2]
        moves, points, lengths = front_moves(context.domain), parents.copy(), []
        picks = self.choices.pick(len(moves), count, rng)
        for point, trail, pick in zip(points, trails, picks, strict=True):
            site.gene, site.trail = int(site.draw() * len(point)), trail
            site.length, site.lengths = 0.0, self.lengths.get(pick, [])
            moves[pick](point, site)
            lengths.append(site.length)
        return Batch(points, parents, {"picks": picks, "lengths": lengths})

    def tell(self, context: Context[Domain], trials: Trials) -> None:
        batch, rewards = trials.batch, self.rewards.of(trials)
        picks, lengths = batch.memo["picks"], batch.memo["lengths"]
        self.choices.learn(picks, rewards)
        notable = [place for place, reward in enumerate(rewards) if reward > _NOTABLE]
        for place in notable:
            if length := lengths[place]:
                self.lengths[picks[place]] = [
                    *self.lengths.get(picks[place], [])[-_LENGTHS:],
                    length,
                ]
        if notable and batch.origin is not None:
            pairs = np.hstack((batch.origin[notable], trials.points[notable]))
            gains = np.concatenate((self.points.ravel(), pairs.ravel()))
            self.points = gains.reshape(-1, context.domain.dim)[-2 * _GAINS :]
