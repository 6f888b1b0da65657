"""A global search along one gene of the leader at a time."""

from dataclasses import dataclass, field

import numpy as np

from .arena import Arena

_FIRST_BATCH, _BATCH, _ROUNDS = 16, 8, 9


@dataclass
class Scan:
    """Sample a gene's whole range, then keep halving the gaps likeliest to hide a better value.

    A gap is ranked by the curvature that a parabola through its ends needs to dip under the best
    value, a rule known as STEP.
    """

    waiting: list[int] = field(default_factory=list)

    def turn(self, arena: Arena) -> None:
        self.waiting = self.waiting or arena.rng.permutation(arena.free).tolist()
        if not self.waiting:
            return
        gene, base = np.array([self.waiting.pop()]), arena.leader
        # An integer gene is known once each of its values has been seen.
        finest = 1 / (arena.box.width[gene][0] + 1) if arena.box.integer[gene][0] else 1e-9
        count = min(_FIRST_BATCH, round(1 / finest))
        fresh = (np.arange(count) + arena.rng.random()) / count
        places, costs = base[gene], np.array([arena.cost])
        for _ in range(_ROUNDS):
            places = np.append(places, fresh)
            arena.evaluate(base, gene, fresh[:, None])
            costs = np.append(costs, arena.costs)
            order = places.argsort()
            places, costs = places[order], costs[order]
            heights = costs.clip(-1e200, 1e200)
            heights -= heights.min()
            roots = np.sqrt(heights + 1e-3 * np.median(heights))
            gaps = np.diff(places)
            wide = np.flatnonzero(gaps > 1.5 * finest)
            chosen = wide[((roots[wide] + roots[wide + 1]) / gaps[wide]).argsort()[:_BATCH]]
            fresh = places[chosen] + gaps[chosen] / 2
            if not len(fresh):
                return
