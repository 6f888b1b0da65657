"""Quasi-Newton descents: from each new leader, and from elsewhere."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine.box import Array
from ..engine.population import Matrix
from ..tools.descent import descend
from .arena import Arena

_DENSE_UP_TO = 60  # genes; above it SLSQP's own cubic work outgrows its gain over L-BFGS-B
P=dict(it=150,reach=0.05,hop_it=60,tol=1e-16,hop_tol=1e-7,far=0.5,lo=-1.5)


def _descend_from(arena: Arena, start: Array, iterations: int, tolerance: float) -> None:
    reals = arena.reals
    if not len(reals):
        arena.evaluate(start, reals, start[None, reals])
        return
    constrained = bool(getattr(getattr(arena.state._evaluator, "objective", None), "constraints", ()))
    method = "SLSQP" if constrained or len(reals) <= _DENSE_UP_TO else "L-BFGS-B"
    low, up = np.zeros(len(reals)), np.ones(len(reals))
    measure = partial(arena.measure, start, reals)
    descend(measure, start[reals], low, up, method, iterations, reach=P["reach"], tolerance=tolerance)


@dataclass
class Polish:
    """Descend from the leader, once for each new one."""

    polished: float = np.inf

    def turn(self, arena: Arena) -> None:
        if arena.cost < self.polished and len(arena.reals):
            before=arena.cost
            _descend_from(arena, arena.leader, P["it"], P["tol"])
            self.polished = arena.cost


@dataclass
class Hop:
    """Descend roughly from a random point, or from the leader shaken at a random radius."""

    def turn(self, arena: Arena) -> None:
        rng, dim = arena.rng, arena.box.dim
        start = rng.random(dim)
        if rng.random() > P["far"]:
            start = (arena.leader + 10 ** rng.uniform(P["lo"], -0.5) * rng.standard_normal(dim)).clip(0, 1)
        _descend_from(arena, start, P["hop_it"], P["hop_tol"])
