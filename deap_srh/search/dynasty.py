"""A shake that learns its scale and shape, and the regicide that ends it when it stalls."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from deap import cma

from ..engine.box import Array
from .arena import Arena

_MOST_GENES = 100  # each update is cubic in this; a longer genome is shaken a part at a time
P=dict(active=1,grow=2.5,first=3,sigma=0.2,behind=30,mirror=0,lo=-2.5,hi=-1,cap=200,pat=10,from_leader=0,small=1)


class _Ranked(np.ndarray[Any, Any]):
    """Rows that are already best first: DEAP's update sorts its argument by fitness."""

    def sort(self, *args: Any, **keywords: Any) -> None:
        pass


@dataclass
class Shake:
    """One dynasty after another, each a run of DEAP's CMA-ES.

    A `wide` shake founds each dynasty anywhere in the box, larger than the last. A narrow one
    founds small dynasties around the leader.
    """

    wide: bool
    founded: int = 0
    strategy: Any = None
    base: Array = field(default_factory=lambda: np.empty(0))
    genes: Array = field(default_factory=lambda: np.empty(0))
    history: list[tuple[float, float]] = field(default_factory=list)  # best and median costs

    def turn(self, arena: Arena) -> None:
        if not len(arena.free):
            return
        if self.strategy is None:
            self._found(arena)
        for _ in range(math.ceil(40 / self.strategy.lambda_)):
            self._generation(arena)
            if self._stalled(arena):
                self.strategy = None
                arena.state.events.append("regicide")
                return

    def _found(self, arena: Arena) -> None:
        rng = arena.rng
        self.base, self.history = arena.leader, []
        self.genes = np.sort(rng.permutation(arena.free)[:_MOST_GENES])
        dim = len(self.genes)
        size = 4 + 3 * math.log(dim)
        if self.wide:
            centre, sigma = rng.uniform(0.1, 0.9, dim), P["sigma"]
            if P["from_leader"]: centre=self.base[self.genes]
            affordable = min(arena.evals_left / (P["cap"] * dim**.5/3.16), 1000)
            size = max(size, min(size * P["first"] * P["grow"] ** min(self.founded, 10), affordable))
        else:
            centre, sigma = self.base[self.genes], 10 ** rng.uniform(P["lo"], P["hi"])
            size*=P["small"]
        self.strategy = cma.Strategy(centre, sigma, lambda_=int(size))
        self.founded += 1

    def _generation(self, arena: Arena) -> None:
        strategy, rng, box = self.strategy, arena.rng, arena.box
        normals = rng.standard_normal((strategy.lambda_, strategy.dim))
        steps = normals @ strategy.BD.T
        points = strategy.centroid + strategy.sigma * steps
        inside = points.clip(0, 1) if not P["mirror"] else abs((points+1)%2-1)
        costs = arena.evaluate(self.base, self.genes, inside).costs
        ranks = costs.argsort().argsort()
        if not P["mirror"]:
            out = (((points-inside)/strategy.sigma)**2/np.diag(strategy.C)).sum(1)
            ranks = ranks + out*strategy.lambda_*P.get("pen",.1)
        order = ranks.argsort()
        self.history.append((costs.min(), np.sort(costs)[len(costs) // 2]))
        if P["active"]:
            worst = order[: -strategy.mu - 1 : -1]
            bad = steps[worst] / np.linalg.norm(normals[worst], axis=1, keepdims=True)
            rate = min(strategy.ccov1 + strategy.ccovmu, (1 - strategy.ccov1 - strategy.ccovmu) / strategy.dim, 0.5/strategy.dim/strategy.weights[0]) *P["active"]
            strategy.C = (1 + rate) * strategy.C - rate * strategy.dim * (bad.T * strategy.weights) @ bad
        with np.errstate(all="ignore"):
            strategy.update(points[order].view(_Ranked))
        for name in ("centroid", "pc", "ps", "C", "B", "BD", "diagD"):
            setattr(strategy, name, np.asarray(getattr(strategy, name)))
        strategy.sigma = float(strategy.sigma)

    def _stalled(self, arena: Arena) -> bool:
        strategy = self.strategy
        if not (0 < strategy.cond < 1e14 and 1e-14 < strategy.sigma * strategy.diagD[-1] < 10):
            return True
        recent = self.history[-5:]
        best = float(min(recent)[0]); spread = float(max(median for _, median in recent)) - best
        if len(recent) == 5 and not (spread > 1e-14*abs(best) and spread * P["behind"] > best - arena.cost):
            return True
        patience = P["pat"] + 30 * strategy.dim // strategy.lambda_
        if len(self.history) >= 2*patience and len(self.history) % 5 == 0:
            new, old = np.median(self.history[-patience:], axis=0), np.median(self.history[-2*patience:-patience], axis=0)
            return bool((new >= old).all())
        return False
