"""A shake that learns its scale and shape, and the regicide that ends it when it stalls."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from deap import cma

from ..protocols import Array
from .arena import Arena

_MOST_GENES = 100  # each update is cubic in this; a longer genome is shaken a part at a time
_LARGEST_BROOD = 1000
_TURN = 40  # evaluations, at least


class _Ranked(np.ndarray[Any, Any]):
    """Rows that are already best first, for DEAP's update, which sorts a list by fitness."""

    def sort(self, *args: Any, **keywords: Any) -> None:
        pass

    def __getitem__(self, rows: Any) -> Any:
        return np.asarray(self)[rows]


@dataclass
class Dynasty:
    """One run of DEAP's CMA-ES on some `genes` of the point `base`."""

    strategy: Any
    base: Array
    genes: Array
    history: list[tuple[float, float]] = field(default_factory=list)  # best and median costs

    def breed(self, arena: Arena) -> None:
        strategy, size = self.strategy, self.strategy.lambda_
        steps = arena.rng.standard_normal((size, strategy.dim)) @ strategy.BD.T
        points = strategy.centroid + strategy.sigma * steps
        inside = points.clip(0, 1)
        arena.evaluate(self.base, self.genes, inside)
        costs = arena.costs
        order = costs.argsort(kind="stable")
        self.history.append((float(costs[order[0]]), float(costs[order[size // 2]])))
        # Leaving the box costs ranks, not value, so that the objective's units do not matter.
        outside = (((points - inside) / strategy.sigma) ** 2 / strategy.C.diagonal()).sum(axis=1)
        order = (order.argsort() + 0.1 * size * outside).argsort()
        with np.errstate(all="ignore"):
            strategy.update(points[order].view(_Ranked))

    def has_stalled(self, leader_cost: float) -> bool:
        strategy, history = self.strategy, self.history
        if not (0 < strategy.cond < 1e14 and 1e-14 < strategy.sigma * strategy.diagD[-1] < 10):
            return True
        if len(history) % 5:
            return False
        best = min(history[-5:])[0]
        spread = max(median for _, median in history[-5:]) - best
        # It is on a plateau, or settling so far behind the leader that it cannot catch up.
        if not (spread > 1e-14 * abs(best) and 10 * spread > best - leader_cost):
            return True
        patience = 10 + 30 * strategy.dim // strategy.lambda_
        if len(history) < 2 * patience:
            return False
        earlier, later = np.sort(np.reshape(history[-2 * patience :], (2, -1, 2)), axis=1)
        return bool((later[patience // 2] >= earlier[patience // 2]).all())


@dataclass
class Shake:
    """One dynasty after another, each founded anywhere in the box.

    Each is as large as the budget can bring to an end: large broods see through ripples and noise.
    """

    dynasty: Dynasty | None = None

    def turn(self, arena: Arena) -> None:
        if not len(arena.free):
            return
        self.dynasty = dynasty = self.dynasty or self._found(arena)
        for _ in range(math.ceil(_TURN / dynasty.strategy.lambda_)):
            dynasty.breed(arena)
            if dynasty.has_stalled(arena.cost):
                self.dynasty = None
                arena.state.events.append("regicide")
                return

    def _found(self, arena: Arena) -> Dynasty:
        rng, spent = arena.rng, arena.state.nevals
        genes = np.sort(rng.permutation(arena.free)[:_MOST_GENES])
        dim = len(genes)
        part = dim / len(arena.free)
        centre, sigma = (
            (rng.uniform(0.1, 0.9, dim), 0.2) if part == 1 else (arena.leader[genes], 0.1)
        )
        # A vast or unknown budget is no reason to make the first result wait.
        horizon = 3 * spent + (5000 if arena.evals_left < math.inf else 1000) * dim
        affordable = part * min(horizon, arena.evals_left) / (32 * dim)
        size = max(4 + 3 * math.log(dim), min(affordable, _LARGEST_BROOD))
        return Dynasty(cma.Strategy(centre, sigma, lambda_=int(size)), arena.leader, genes)
