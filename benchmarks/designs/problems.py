"""Constrained designs whose variables are mostly whole numbers or sizes from a catalogue.

Each function gives the bounds, the number of leading variables that are whole, and a function
that returns the cost followed by limits, which are at most 0 in a sound design.
"""

from functools import partial

import numpy as np


def gearbox():
    """Two stages, as short as they can be, with a ratio within 1% of its aim."""

    def design(x):
        first, wheel, second, last, size, width = x
        module = (1, 1.25, 1.5, 2, 2.5, 3, 4)[int(size)]
        stress = 80_000 / (0.3 * first * module**2 * width)
        error = wheel / first * last / second / 6.931 - 1
        return (
            module * (first + wheel + second + last) / 2 + 2 * width,
            *(stress - 200, stress * wheel / second - 200, width - 14 * module, abs(error) - 0.01),
        )

    return [(14, 40), (20, 90), (14, 40), (20, 90), (0, 6), (5, 60)], 5, design


def belt_drives():
    """Three stages of pulleys, in steps of 5 mm, whose two output speeds are given."""

    def design(x):
        driving, driven = 5 * x[:3], 5 * x[3:]
        speeds = 1450 * np.cumprod(driving / driven)
        pulls = 4000 / (np.pi * driven / 1000 * speeds / 60)
        return (
            (driving**2 + driven**2).sum() / 1000,
            *abs(speeds[1:] / [370, 115] - 1) - 0.005,
            *pulls / [700, 1100, 2400] - 1,
        )

    return [(12, 50)] * 3 + [(16, 120)] * 3, 6, design


def cantilever():
    """A beam of five sections, whose sizes come in steps but for the two at the tip."""

    def design(x):
        widths = np.array([x[0], 2 + 0.2 * x[1], 2 + 0.2 * x[2], x[6], x[7]])
        heights = np.array([x[3], 5 * x[4], 5 * x[5], x[8], x[9]])
        stresses = 6 * 50_000 * np.arange(500, 0, -100) / (widths * heights**2)
        sag = 1e4 * ([61, 37, 19, 7, 1] / (widths * heights**3)).sum()
        return 100 * widths @ heights, *stresses / 14_000 - 1, sag - 2.7, *heights / widths - 20

    whole = [(1, 5), (0, 10), (0, 10), (30, 65), (6, 13), (6, 13)]
    return whole + [(1, 5)] * 2 + [(30, 65)] * 2, 6, design


def coil_spring():
    """A compression spring with whole turns, and 42 wire sizes in a geometric series."""

    def design(x):
        turns, size, coil = x
        wire = 0.009 * (0.5 / 0.009) ** (size / 41)
        index = max(coil / wire, 1.01)
        curvature = (4 * index - 1) / (4 * index - 4) + 0.615 / index
        stiffness = 11.5e6 * wire**4 / (8 * turns * coil**3)
        return (
            np.pi**2 * coil * wire**2 * (turns + 2) / 4,
            8000 * curvature * coil / (np.pi * wire**3) / 189_000 - 1,
            1000 / stiffness + 1.05 * (turns + 2) * wire - 14,
            *(0.2 - wire, coil + wire - 3, 3 - index, 300 / stiffness - 6, 1.25 - 700 / stiffness),
        )

    return [(1, 70), (0, 41), (0.6, 3)], 2, design


def _redundancy(system, prices, volumes, weights, limits):
    """How many parts each stage of a system gets, and how reliable each is."""
    stages = len(prices)

    def design(x):
        counts, parts = x[:stages], x[stages:]
        wiring = np.exp(counts / 4)
        cost = (1e-5 * np.array(prices) * (-1000 / np.log(parts)) ** 1.5) @ (counts + wiring)
        used = np.array([volumes @ counts**2, cost, weights @ (counts * wiring)])
        return np.log(1 - system(*1 - (1 - parts) ** counts) + 1e-300), *used / limits - 1

    return [(1, 10)] * stages + [(0.5, 0.999999)] * stages, stages, design


_FIVE_STAGES = [2.33, 1.45, 0.541, 8.05, 1.95], [1, 2, 3, 4, 2], [7, 8, 8, 6, 9], [110, 175, 200]


def series_system():
    return _redundancy(lambda *stages: np.prod(stages), *_FIVE_STAGES)


def bridge_system():
    def bridge(a, b, c, d, link):
        joined = (1 - (1 - a) * (1 - c)) * (1 - (1 - b) * (1 - d))
        return link * joined + (1 - link) * (1 - (1 - a * b) * (1 - c * d))

    return _redundancy(bridge, *_FIVE_STAGES)


def discretised(number, whole, steps=40):
    """A problem of CEC 2006 whose first variables take only so many values."""
    import pygmo

    problem = pygmo.problem(pygmo.cec2006(number))
    low, up = problem.get_bounds()
    is_whole = np.arange(len(low)) < whole

    def design(x):
        return problem.fitness(np.where(is_whole, low + x / steps * (up - low), x))

    return np.where(is_whole[:, None], [0, steps], np.transpose([low, up])), whole, design


def truss():
    """The ten-bar cantilever truss, with 42 sections from 1.62 to 33.5 square inches."""
    nodes = 360 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
    starts, ends = [4, 2, 5, 3, 2, 0, 4, 5, 2, 3], [2, 0, 3, 1, 3, 1, 3, 2, 1, 0]
    spans = nodes[ends] - nodes[starts]
    lengths = np.hypot(*spans.T)
    signs = np.eye(6)[ends] - np.eye(6)[starts]
    strains = (signs[:, :4, None] * spans[:, None]).reshape(10, 8) / lengths[:, None] ** 2

    def design(x):
        volumes = 1.62 * (33.5 / 1.62) ** (x / 41) * lengths
        moves = np.linalg.solve(1e4 * strains.T * volumes @ strains, [0, 0, 0, -100] * 2)
        return 0.1 * volumes.sum(), *abs(1e4 * strains @ moves) / 25 - 1, *abs(moves) / 2 - 1

    return [(0, 41)] * 10, 10, design


def blend():
    """Whole sacks of eight feeds, with three nutrients each within 1% of its aim."""
    rng = np.random.default_rng(0)
    prices, contents = rng.uniform(5, 30, 8), rng.uniform(0, 1, (3, 8)) ** 2
    aims = contents @ rng.uniform(3, 12, 8)
    return [(0, 30)] * 8, 8, lambda x: (prices @ x, *abs(contents @ x / aims - 1) - 0.01)


def filter_parts():
    """Two low-pass stages of given corner and damping, from small parts of preferred values."""

    def design(x):
        resistors, capacitors = 1e3 * 10 ** (x[:4] / 24), 1e-9 * 10 ** (x[4:] / 12)
        (first, second), (feedback, ground) = resistors.reshape(2, 2), capacitors.reshape(2, 2)
        period = np.sqrt(first * second * feedback * ground)
        quality = period / (ground * (first + second))
        return (
            resistors.sum() / 1e3 + capacitors.sum() / 4e-9,
            *abs(2 * np.pi * 1000 * period - 1) - 0.03,
            *abs(quality / [0.541, 1.307] - 1) - 0.03,
        )

    return [(0, 48)] * 4 + [(0, 30)] * 4, 8, design


# Every other one is kept out of the tuning.
DESIGNS = {
    "gearbox": gearbox,
    "belt drives": belt_drives,
    "cantilever": cantilever,
    "coil spring": coil_spring,
    "series system": series_system,
    "bridge system": bridge_system,
    "truss": truss,
    "g07": partial(discretised, 7, whole=7),
    "blend": blend,
    "filter": filter_parts,
    "g10": partial(discretised, 10, whole=5),
    "g09": partial(discretised, 9, whole=5),
    "g18": partial(discretised, 18, whole=6),
    "g19": partial(discretised, 19, whole=10),
}
