"""Shares the evaluations out among searches, in favour of those that pay."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..engine.box import Box
from ..engine.state import State
from .arena import Arena
from .dynasty import Shake
from .polish import Hop, Polish
from .scan import Scan

SHARES = {"polish": 0.1, "scan": 0.07, "hop": 0.15, "narrow": 0.15, "wide": 0.55, "host": 0.2}
P=dict(discount=0.25)


def _searches() -> dict[str, Any]:
    return {"polish": Polish(), "scan": Scan(), "hop": Hop(), "narrow": Shake(False), "wide": Shake(True)}


@dataclass
class Portfolio:
    searches: dict[str, Any] = field(default_factory=_searches)
    debts: dict[str, float] = field(default_factory=dict)

    def turn(self, state: State, box: Box) -> Arena:
        arena = Arena(state, box)
        before, cost = state.nevals, arena.cost
        for name in sorted((n for n in self.searches if SHARES[n]), key=lambda name: self.debts.setdefault(name, 0)):
            self.searches[name].turn(arena)
            if state.nevals > before:
                break
        for other in self.searches:
            if other in self.debts: self.debts[other] = max(self.debts[other], self.debts[name])
        self.charge(name, state.nevals - before, arena.cost < cost)
        self.last=name
        return arena

    def charge(self, name, evals, paid):
        self.debts[name] = self.debts.get(name, 0) + evals / SHARES[name] * (P["discount"] if paid else 1)
