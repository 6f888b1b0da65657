"""Moves that borrow from other members of the front. Each edits a row in place."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import cast

import numpy as np

from ...protocols import Array
from ...space.box import Box
from ...space.encoding import Domain
from ..core.search import power_law
from ..numeric.moves import Move, Site, insert, moves_for, step


@dataclass
class FrontSite(Site):
    """The trail holds the parent's neighbours on the front, with the nearest last."""

    others: Array = field(default_factory=lambda: np.empty((0, 0)))  # members, past and present
    before: Array = field(default_factory=lambda: np.empty((0, 0)))  # parents of recent gains
    after: Array = field(default_factory=lambda: np.empty((0, 0)))  # and their children

    def neighbour(self) -> Array:
        near: Array = self.trail[-power_law(self.draw, len(self.trail), 1.1)]
        return near

    def other(self) -> Array:
        far: Array = self.others[int(self.draw() * len(self.others))]
        return far

    def mate(self) -> Array:
        return self.neighbour() if self.draw() < 0.5 else self.other()


def _go(row: Array, site: FrontSite, shift: Array) -> None:
    """Categories have no direction, and stay."""
    row += shift * ~site.box.categorical


def between(row: Array, site: FrontSite) -> None:
    _go(row, site, (0.25 + 0.5 * site.draw()) * (site.neighbour() - row))


def beyond(row: Array, site: FrontSite) -> None:
    _go(row, site, 2 * site.draw() * (row - site.neighbour()))


def near_difference(row: Array, site: FrontSite) -> None:
    """A normal step that is shaped like the cloud of the neighbours."""
    weights = site.rng.standard_normal(len(site.trail))
    _go(row, site, 0.4 * site.draw() * (weights - weights.mean()) @ site.trail)


def far_difference(row: Array, site: FrontSite) -> None:
    _go(row, site, 10 ** -site.draw() * (site.other() - site.other()))


def some_differences(row: Array, site: FrontSite) -> None:
    chosen = site.rng.random(len(row)) < 0.3
    chosen[site.gene] = True
    _go(row, site, site.draw() * (site.mate() - site.mate()) * chosen)


def mix(row: Array, site: FrontSite) -> None:
    np.copyto(row, site.mate(), where=site.rng.random(len(row)) < site.draw())


def _unlike(row: Array, mate: Array, site: FrontSite) -> list[int]:
    """A few of the genes in which the two differ."""
    genes, draw = np.flatnonzero(row != mate), site.draw
    count = power_law(draw, max(len(genes) // 2, 1), 2) if len(genes) else 0
    return [genes[int(draw() * len(genes))] for _ in range(count)]


def borrow(row: Array, site: FrontSite) -> None:
    genes = _unlike(row, mate := site.mate(), site)
    row[genes] = mate[genes]


def borrow_run(row: Array, site: FrontSite) -> None:
    start, end = sorted((site.gene, site.other_gene()))
    row[start : end + 1] = site.mate()[start : end + 1]


def imitate(row: Array, site: FrontSite) -> None:
    """Make a change that has lately paid elsewhere on the front."""
    if not len(site.after):
        mix(row, site)
        return
    gain = int(site.draw() * len(site.after))
    np.copyto(row, site.after[gain], where=site.after[gain] != site.before[gain])


def borrow_places(row: Array, site: FrontSite) -> None:
    """For orders: swap items into the places that they have in a mate."""
    for gene in _unlike(row, mate := site.mate(), site):
        if len(holders := np.flatnonzero((row == mate[gene]) & (row != mate))):
            row[[gene, holders[0]]] = row[[holders[0], gene]]


def borrow_order(row: Array, site: FrontSite) -> None:
    """For orders: give the items of one stretch the order that they have in a mate."""
    start, end = sorted((site.gene, site.other_gene()))
    mate, part = site.mate(), row[start : end + 2]
    part[:] = part[mate.argsort()[np.sort(mate).searchsorted(part)].argsort()]


def borrow_link(row: Array, site: FrontSite) -> None:
    """For orders: reverse a stretch, so that two items that adjoin in a mate adjoin here too."""
    places = row.argsort()[np.sort(row).searchsorted(site.mate())]
    if not len(links := np.flatnonzero(abs(places[1:] - places[:-1]) > 1)):
        insert(row, site)
        return
    link = links[int(site.draw() * len(links))]
    start, end = np.sort(places[link : link + 2]) + (site.draw() < 0.5)
    row[start:end] = row[start:end][::-1]


@lru_cache(maxsize=4)
def front_moves(domain: Domain) -> list[Move]:
    """The shake's moves, but for the one that follows a single point's steps, and those above."""
    moves: list[object] = [each for each in moves_for(domain) if each is not step]
    if not isinstance(domain, Box):
        moves += [borrow_places, borrow_order, borrow_link]
    else:
        if step in moves_for(domain):
            moves += [between, beyond, near_difference, far_difference, some_differences]
        moves += [mix, borrow, borrow_run, imitate] * (domain.dim > 1)
    return cast(list[Move], moves)
