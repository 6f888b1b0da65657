"""Shares the evaluations out among searches, in favour of those that pay."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ..engine.clone import fast_clone
from ..engine.population import score_of, view
from ..engine.state import State
from ..space.box import Box
from .arena import Arena
from .polish import Hop, Polish
from .scan import Scan
from .shake import Shake

# Relative shares of the evaluations while nothing improves. The host is the loop around a hook.
_SHARES = {"polish": 10, "scan": 7, "hop": 45, "shake": 70, "host": 30}


def _searches() -> dict[str, Any]:
    return {"polish": Polish(), "scan": Scan(), "hop": Hop(), "shake": Shake()}


@dataclass
class Portfolio:
    """Each turn goes to whoever has been charged least for its share."""

    searches: dict[str, Any] = field(default_factory=_searches)
    discount: float = 0.25  # what an evaluation costs in a turn that found a new leader
    noisy: bool | None = None
    charged: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def charge(self, name: str, evaluations: int, paid: bool) -> None:
        self.charged[name] += evaluations / _SHARES[name] * (self.discount if paid else 1)

    def is_ahead_of(self, name: str) -> bool:
        return min(self.charged[each] for each in self.searches) >= self.charged[name]

    def turn(self, state: State, box: Box) -> None:
        arena, idle = Arena(state, box), []
        if self.noisy is None:
            self.noisy = arena.is_noisy()
            if self.noisy:  # finite differences would measure only the noise
                self.searches = {"shake": Shake()}
        nevals, cost = state.nevals, arena.cost
        for name in sorted(self.searches, key=self.charged.__getitem__):
            self.searches[name].turn(arena)
            if state.nevals > nevals:
                break
            idle.append(name)
        state.events.append(name)
        self.charge(name, state.nevals - nevals, arena.cost < cost)
        # A search with nothing to do saves up no credit, but is first in line when it has.
        level = min(self.charged[each] for each in self.searches if each not in idle)
        self.charged.update(dict.fromkeys(idle, level))


def crown(state: State) -> None:
    """Put the best ever seen in place of the worst member, unless a member is as good."""
    best, scores = state.best, view(state.population).scores
    if score_of(best) < scores.best:
        state.population[int(scores.ranks.argmax())] = fast_clone(best)
        state.events.append("crown")
