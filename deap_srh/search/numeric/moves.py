"""Small changes to one point. Each edits a row in place, and keeps it in its domain."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from ...protocols import Array
from ...space.box import Box
from ...space.encoding import Domain
from ..core.search import Draw, power_law

_IMITATION = 0.5  # how often a length or an offset is taken from those that worked
_DWARFED = 0.02  # of its range: where most genes are smaller, the bounds were a generous guess
_DECADES = 6  # of step lengths below a gene's range, for a step of any scale


@dataclass
class Site:
    """Where a move starts: a gene, and for a number the signed step that last worked there."""

    domain: Domain
    draw: Draw
    rng: np.random.Generator
    gene: int = 0
    step: float = 0.0  # in units of the gene's range
    trail: Array = field(default_factory=lambda: np.empty((0, 0)))  # earlier points, oldest first
    lengths: list[float] = field(default_factory=list)  # of steps that lately worked for this move
    offsets: list[int] = field(default_factory=list)  # between two genes that lately worked
    length: float = 0.0  # that the move has drawn
    offset: int = 0

    @property
    def box(self) -> Box:
        """For the moves that only a box has."""
        return self.domain  # type: ignore[return-value]

    def other_gene(self) -> int:
        """Half of the time a near one, because neighbours in a genotype often belong together."""
        draw, dim = self.draw, self.domain.dim
        if self.offsets and draw() < _IMITATION:
            offset = self.offsets[int(draw() * len(self.offsets))]
        else:
            offset = power_law(draw, dim - 1) if draw() < 0.5 else 1 + int(draw() * (dim - 1))
        self.offset = offset
        return (self.gene + (offset if draw() < 0.5 else -offset)) % dim

    def unlike_gene(self, row: Array) -> int:
        """A gene with another value, if there is one."""
        other = int(self.draw() * len(row))
        if row[other] == row[self.gene] and len(unlike := np.flatnonzero(row != row[self.gene])):
            return int(unlike[int(self.draw() * len(unlike))])
        return other

    def any_step(self) -> float:
        """As in simulated binary mutation, each order of magnitude is about as likely."""
        draw = self.draw
        if self.lengths and draw() < _IMITATION:
            self.length = min(
                self.lengths[int(draw() * len(self.lengths))] * 4 ** (2 * draw() - 1), 1
            )
        else:
            self.length = 10 ** (-_DECADES * draw() ** 2)
        return math.copysign(self.length, draw() - 0.5)


Move: TypeAlias = Callable[[Array, Site], None]


def swap(row: Array, site: Site) -> None:
    first, second = site.gene, site.unlike_gene(row)
    row[first], row[second] = row[second], row[first]


def reverse(row: Array, site: Site) -> None:
    start, end = sorted((site.gene, site.unlike_gene(row)))
    row[start : end + 1] = row[start : end + 1][::-1]


def insert(row: Array, site: Site) -> None:
    _rotate(row, site, 1)


def insert_block(row: Array, site: Site) -> None:
    _rotate(row, site, 1 + power_law(site.draw, max(len(row) // 2, 1), 2))


def _rotate(row: Array, site: Site, length: int) -> None:
    target = site.unlike_gene(row)
    start, end = sorted((site.gene, target))
    part = row[start : end + 1]
    cut = (length if target > site.gene else -length) % len(part)
    part[:] = np.concatenate((part[cut:], part[:cut]))


def _shift(row: Array, box: Box, gene: int, distance: float) -> float:
    """Returns how far the gene went. At a bound it goes the other way."""
    value, low, up = row[gene], box.low[gene], box.up[gene]
    if box.integer[gene]:
        distance = math.copysign(max(1, round(abs(distance))), distance)
    if value == (up if distance > 0 else low):
        distance = -distance
    row[gene] = min(max(value + distance, low), up)
    return float(row[gene] - value)


def other_values(values: Array, low: Array, width: Array, draws: Array | float) -> Array:
    """For whole numbers: any of the others in the range, as uniform `draws` decide."""
    others: Array = low + (values - low + 1 + draws * width // 1) % (width + 1)
    return others


def _redraw(row: Array, box: Box, gene: int, draw: Draw) -> None:
    low, width = box.low[gene], box.width[gene]
    if box.integer[gene]:
        row[gene] = other_values(row[gene], low, width, draw())
    else:
        row[gene] = low + draw() * width


def _vary(row: Array, site: Site, gene: int, step: float) -> None:
    box = site.box
    if box.categorical[gene]:
        _redraw(row, box, gene, site.draw)
    else:
        _shift(row, box, gene, step * box.width[gene])


def redraw(row: Array, site: Site) -> None:
    _redraw(row, site.box, site.gene, site.draw)


def redraw_several(row: Array, site: Site) -> None:
    """As in cycle mutation, the rate ranges widely; a power law keeps most changes small."""
    redraw(row, site)
    for _ in range(power_law(site.draw, max(len(row) // 2, 1), 1.8)):
        _redraw(row, site.box, int(site.draw() * len(row)), site.draw)


def redraw_run(row: Array, site: Site) -> None:
    """Change genes that stand together."""
    for gene in range(site.gene, site.gene + 1 + power_law(site.draw, max(len(row) // 4, 1))):
        _redraw(row, site.box, gene % len(row), site.draw)


def carry(row: Array, site: Site) -> None:
    """Where bits code numbers, a small step can flip many, as from 0111 to 1000.

    Half of the time another number takes a step too, since the two may have to change together.
    """
    draw = site.draw
    for gene in (site.gene, int(draw() * len(row)))[: 1 + (draw() < 0.5)]:
        way, bit = -1 if draw() < 0.8 else 1, row[gene]  # the higher bits usually come first
        while 0 <= gene < len(row):
            was, row[gene] = row[gene], site.box.low[gene] + site.box.up[gene] - row[gene]
            if was != bit:
                break
            gene += way


def step(row: Array, site: Site) -> None:
    _vary(row, site, site.gene, site.step * (0.5 + site.draw()))


def jump(row: Array, site: Site) -> None:
    _vary(row, site, site.gene, site.any_step())


def jump_several(row: Array, site: Site) -> None:
    length = site.any_step()
    _vary(row, site, site.gene, length)
    for _ in range(power_law(site.draw, min(len(row), 10), 2)):
        _vary(row, site, site.other_gene(), length * (4 * site.draw() - 2))


def transfer(row: Array, site: Site) -> None:
    """What one gene gains another loses, so that their sum stays."""
    box, first, second = site.box, site.gene, site.other_gene()
    if box.categorical[first] or box.categorical[second]:
        swap(row, site)
        return
    distance = site.any_step() * min(box.width[first], box.width[second])
    taken = _shift(row, box, second, -distance)
    given = _shift(row, box, first, -taken)
    row[second] -= taken + given


def follow(row: Array, site: Site) -> None:
    """Go on along the way that led here, which runs along any valley or binding constraint."""
    draw, trail = site.draw, site.trail
    if not len(trail):
        jump_several(row, site)
        return
    earlier = trail[-power_law(draw, len(trail), 1.01)]
    later = row if draw() < 0.6 else trail[int(draw() * len(trail))]
    row += 1.5 * 10 ** -draw() * (later - earlier)


def jump_all(row: Array, site: Site) -> None:
    box = site.box
    row += (
        site.any_step()
        * box.width
        * ~box.categorical
        * site.rng.standard_normal(len(row))
        / len(row) ** 0.5
    )


def rescale(row: Array, site: Site) -> None:
    """Change a gene by a share of its own size; or all, if the bounds dwarf them."""
    box = site.box
    if 2 * (abs(row) < _DWARFED * box.width).sum() > len(row):
        row *= 10 ** (-_DECADES * site.draw() ** 2)
    else:
        _vary(row, site, site.gene, site.any_step() * row[site.gene] / box.width[site.gene])


@lru_cache(maxsize=4)
def moves_for(domain: Domain) -> list[Move]:
    if not isinstance(domain, Box):
        repeats = len(np.unique(domain.items)) < domain.dim / 2
        return [swap, insert] if repeats else [reverse, insert, swap, insert_block]
    alike = domain.dim > 2 and np.ptp(domain.low) == np.ptp(domain.up) == 0
    moves: list[Move] = []
    if (~domain.categorical & ~(domain.integer & (domain.width < 2))).any():
        moves += [step, jump, *[jump_several, transfer] * (domain.dim > 1), follow, jump_all]
    moves.append(redraw)
    if not domain.has_integers and ((domain.low <= 0) & (domain.up >= 0)).all():
        moves.append(rescale)
    if domain.integer.all():
        moves += [redraw_several, redraw_run, *[swap] * int(alike)]
        moves += [carry] * bool(alike and (domain.width == 1).all())
    return moves
