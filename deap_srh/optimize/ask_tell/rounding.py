"""Which pending point a user means, when they tell it with fewer digits than it had."""

import numpy as np

from ...protocols import Array
from ...space.box import Box
from ...space.encoding import Domain

_NEAR = 0.0501  # of each range; one decimal is enough on a range of 1
_STEPS = (1, 5, 25)  # people round to a multiple of one of these, times a power of ten
_SINGLE_PRECISION = 2e-7
_LAST_DIGITS = 1e-14  # as a share of a range, the errors that writing and reading a float can make


def rounded_from(row: Array, candidates: Array, domain: Domain) -> int | None:
    """The position of the nearest candidate of which `row` is a rounding, if there is one."""
    if not isinstance(domain, Box) or not len(candidates):
        return None
    gaps = abs(candidates - row)
    shares = gaps / np.where(domain.width > 0, domain.width, 1)
    if domain.log.any():
        shares = np.minimum(shares, abs(domain.to_unit(candidates) - domain.to_unit(row)))
    fits = (shares <= _NEAR).all(axis=1)
    if fits.any():
        fits &= (gaps <= np.where(domain.integer, 0, [*map(_leeway, row.tolist())])).all(axis=1)
    return int(np.where(fits, shares.sum(axis=1), np.inf).argmin()) if fits.any() else None


def lost_digits(row: Array, asked: Array, domain: Domain) -> bool:
    """Whether `row` is too far from the point that was asked for finite differences to work."""
    if not isinstance(domain, Box):
        return False
    return bool((abs(row - asked) > _LAST_DIGITS * np.maximum(domain.width, abs(asked))).any())


def decimals_of(row: Array) -> list[int]:
    """How many decimals each number has. Whole numbers have none."""
    return [max(-_digits(number)[1], 0) for number in row.tolist()]


def rounded(row: Array, decimals: list[int]) -> Array:
    return np.array([*map(round, row.tolist(), decimals)])


def _digits(number: float) -> tuple[int, int]:
    """The digits without the zeros at their end, and the power of ten of the last one."""
    mantissa, exponent = f"{abs(number):.13e}".split("e")
    digits = mantissa.replace(".", "").rstrip("0") or "0"
    return int(digits), int(exponent) - len(digits) + 1


def _leeway(number: float) -> float:
    """How far from `number` a value may lie that was rounded or cut off to give it."""
    if not number:
        return np.inf
    digits, power = _digits(number)
    step = max(each for each in _STEPS if digits % each == 0)
    return max(10.0**power * max(step / 2, 1), _SINGLE_PRECISION * abs(number))
