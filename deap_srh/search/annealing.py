"""The shake in a discrete space, where it must also go downhill to leave a local optimum."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..protocols import Array
from ..space.box import Box
from ..space.encoding import Domain
from .cooling import Cooling
from .guide import Guide
from .moves import Move, moves_for
from .protocol import Situation, Trials
from .shake import Shake

_HOTTEST = 0.06  # the largest share of losses to take
# Guided moves lose less than others, so a greater share of their losses is taken, up to a limit.
_GUIDED_HEAT, _HOTTEST_GUIDED = 8, 0.2
_RECENT = 0.005  # the weight of one move in their share


@lru_cache(maxsize=4)
def neighbourhood(domain: Domain) -> float:
    """About how many points the simplest moves reach from one point."""
    if isinstance(domain, Box):
        return float(np.minimum(domain.width, 10).sum())
    repeats = np.unique(domain.items, return_counts=True)[1]
    return float(domain.dim**2 - (repeats**2).sum()) / 2


@dataclass
class Annealing(Shake):
    """One line of search after another, each from the leader."""

    name = "annealing"
    greed = 0.3
    cooling: Cooling = field(default_factory=Cooling)
    guide: Guide = field(default_factory=Guide)
    guided: float = 0.0  # the recent share of such moves

    def ask(self, situation: Situation[Domain], count: int) -> Array | None:
        if self.cooling.regicide(situation, neighbourhood(situation.domain)):
            self.start_from(situation.leader, situation.score)
        return (
            self.neighbours(situation, count)
            if self.cooling.length
            else super().ask(situation, count)
        )

    def moves(self, domain: Domain) -> list[Move]:
        return moves_for(domain) + self.guide.moves(domain)

    def tolerance(self, situation: Situation[Domain], losses: Array) -> Array | float:
        domain = situation.domain
        # About one loss for every two genes in a sweep of the neighbourhood, and never many.
        hottest = min(0.5 * domain.dim / neighbourhood(domain), _HOTTEST)
        hottest = min(hottest * (1 + _GUIDED_HEAT * self.guided**2), _HOTTEST_GUIDED)
        return self.cooling.tolerance(losses, hottest, situation.rng)

    def tell(self, situation: Situation[Domain], trials: Trials) -> None:
        domain, before = situation.domain, self.points[0]
        unguided = len(moves_for(domain))
        for pick, *_ in self.asked:
            self.guided += ((pick >= unguided) - self.guided) * _RECENT
        self.guide.learn(domain, before, trials.points, trials.scores.losses(self.score))
        super().tell(situation, trials)
        self.guide.follow(domain, before, self.points[0])
        self.cooling.note(len(trials.points), self.score)

    def stake(self, situation: Situation[Domain]) -> float:
        behind = self.score.cost - situation.score.cost
        is_warm = self.cooling.tried < self.cooling.length
        return behind if is_warm and 0 < behind < math.inf else 0.0
