"""The papers' test functions. Each maps a matrix, one point per row, to a vector."""

# NumPy's stubs lose the type of most array arithmetic.
# mypy: disable-error-code="no-any-return"

import random

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from ..protocols import Array


def sphere(x: Array) -> Array:
    return np.einsum("ij,ij->i", x, x)


def schwefel222(x: Array) -> Array:
    with np.errstate(over="ignore"):
        return abs(x).sum(axis=1) + abs(x).prod(axis=1)


def schwefel12(x: Array) -> Array:
    return sphere(x.cumsum(axis=1))


def schwefel221(x: Array) -> Array:
    return abs(x).max(axis=1)


def rosenbrock(x: Array) -> Array:
    head = x[:, :-1]
    return 100 * sphere(x[:, 1:] - head * head) + sphere(head - 1)


def step(x: Array) -> Array:
    return sphere(np.floor(x + 0.5))


def quartic(x: Array) -> Array:
    """Its noise comes from `random`, so that `random.seed` fixes a DEAP run."""
    return np.square(x * x) @ np.arange(1, x.shape[1] + 1) + [random.random() for _ in x]


def schwefel226(x: Array) -> Array:
    """Beyond 500 the formula falls further; a wall keeps the optimum when the function moves."""
    inside = x.clip(-500, 500)
    return sphere(x - inside) - (inside * sin(sqrt(abs(inside)))).sum(axis=1)


def _ripples(x: Array) -> Array:
    """The sum of 1 - cos(2 pi x), through the tangent, which NumPy computes much faster."""
    squared = np.square(np.tan(pi * x))
    return 2 * (squared / (1 + squared)).sum(axis=1)


def rastrigin(x: Array) -> Array:
    return sphere(x) + 10 * _ripples(x)


def ackley(x: Array) -> Array:
    n = x.shape[1]
    return -20 * np.expm1(-0.2 * sqrt(sphere(x) / n)) - np.e * np.expm1(-_ripples(x) / n)


def griewank(x: Array) -> Array:
    return sphere(x) / 4000 + (1 - cos(x / sqrt(np.arange(1, x.shape[1] + 1))).prod(axis=1))


_HOLES = np.array([(x, y) for y in range(-32, 33, 16) for x in range(-32, 33, 16)])


def foxholes(points: Array) -> Array:
    dx, dy = (np.square(points[:, [axis]] - _HOLES[:, axis]) for axis in (0, 1))
    return 1 / (1 / 500 + (1 / (np.arange(1, 26) + dx * dx * dx + dy * dy * dy)).sum(axis=1))


_KOWALIK_A = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
_KOWALIK_B = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])


def kowalik(points: Array) -> Array:
    x1, x2, x3, x4 = points.T[:, :, None]
    b = _KOWALIK_B
    with np.errstate(divide="ignore", invalid="ignore"):
        return sphere(_KOWALIK_A - x1 * (b * b + b * x2) / (b * b + b * x3 + x4))


def camel(points: Array) -> Array:
    x, y = points.T
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def branin(points: Array) -> Array:
    x, y = points.T
    return (
        (y - 5.1 / (4 * pi**2) * x**2 + 5 / pi * x - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10
    )


def goldstein_price(points: Array) -> Array:
    x, y = points.T
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    second = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return first * second


# The ICMGA paper's appendix maximises. Its other functions are multiples of those above.


def f1(points: Array) -> Array:
    squared = sphere(points)
    return f15(points) + sin(6 * sqrt(squared)) / (6 * sqrt(squared + 1e-15))


def f3(points: Array) -> Array:
    x, y = points.T
    return (
        3 * (1 - x) ** 2 * exp(-(x**2) - (y + 1) ** 2)
        - 10 * (x / 5 - x**3 - y**5) * exp(-(x**2) - y**2)
        - exp(-((x + 1) ** 2) - y**2) / 3
    )


def f4(points: Array) -> Array:
    squared = sphere(points)
    return (3 / (0.05 + squared)) ** 2 + squared**2


def f5(x: Array) -> Array:
    envelope = exp(-4 * np.log10(2) * (x - 0.0667) ** 2 / 0.64)
    return (abs(sin(5.1 * pi * x + 0.5)) ** 30 * envelope).prod(axis=1)


def f11(points: Array) -> Array:
    squared = sphere(points)
    return 0.5 - (sin(sqrt(squared)) ** 2 - 0.5) / (1 + 0.001 * squared**2) ** 2


def f12(points: Array) -> Array:
    x = points[:, 0]
    return 10 + sin(1 / (x + 1e-10)) / ((x - 0.16) ** 2 + 0.1)


def f13(points: Array) -> Array:
    x, y = points.T
    return -(x**2 + y**2 - 0.3 * cos(3 * pi * x) + 0.3 * cos(4 * pi * y) + 0.3)


def f14(x: Array) -> Array:
    i = np.arange(1, 6)
    return -(cos((i + 1) * x[:, :, None] + i) @ i).prod(axis=1)


def f15(points: Array) -> Array:
    x, y = points.T
    return 1 + x * sin(4 * pi * x) - y * sin(4 * pi * y + pi)


def f16(points: Array) -> Array:
    squared = sphere(points)
    return -(squared**0.25) * (sin(50 * squared**0.1) ** 2 + 1)


def f17(x: Array) -> Array:
    return -(np.square(x * x) - 16 * x * x + 5 * x).sum(axis=1) / 2


def f20(points: Array) -> Array:
    x, y = points.T
    minus, plus = sqrt(abs(y + 1 - x)), sqrt(abs(y + 1 + x))
    return -(x * sin(minus) * cos(plus) + (y + 1) * cos(minus) * sin(plus))


def f21(points: Array) -> Array:
    x, y = points.T
    return -((4 - 2.1 * x**2 + abs(x) ** (4 / 3)) * x**2 + x * y + (-4 + 4 * y**2) * y**2)


def f22(x: Array) -> Array:
    return (sin(x) * abs(sin(np.array([1, 2]) * x**2 / pi)) ** 20).sum(axis=1)
