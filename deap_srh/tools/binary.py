"""Real values as strings of bits, most significant first."""

from collections.abc import Sequence

import numpy as np

from .. import checks
from ..protocols import Array
from ..space.box import Bound, Box, box_of

MAX_BITS = 52  # a float holds no more


def decode(strings: Array, box: Box, bits: int) -> Array:
    """One row of genes per row of bits (eqs. 5 and 6 of the SBM paper)."""
    codes = strings.reshape(-1, bits) @ 2.0 ** np.arange(bits - 1, -1, -1)
    return box.repair(box.from_unit(codes.reshape(len(strings), -1) / (2**bits - 1)))


def encode(genes: Array, box: Box, bits: int) -> Array:
    """The strings that decode nearest to the genes."""
    codes = np.rint(box.to_unit(genes) * (2**bits - 1)).astype(">u8")
    strings = np.unpackbits(codes.reshape(-1, 1).view(np.uint8), axis=1)[:, -bits:]
    return strings.reshape(len(genes), -1).view(bool)


def decodeBinary(individual: Sequence[int], low: Bound, up: Bound, bits: int = 20) -> list[float]:
    """Read a string of bits as real values in [low, up], `bits` bits to each.

    Examples:
        >>> from deap_srh import tools
        >>> tools.decodeBinary([0, 0, 1, 0, 1, 1], low=0, up=3, bits=2)
        [0.0, 2.0, 3.0]
    """
    dim, spare = divmod(len(individual), checks.whole("bits", bits, 1, MAX_BITS))
    if spare or not dim:
        raise ValueError(f"{len(individual)} bits do not split into values of bits={bits} each")
    string = np.array([individual])
    if not ((string == 0) | (string == 1)).all():
        raise ValueError("decodeBinary needs genes that are all 0 or 1")
    box = box_of(low, up, dim).require_finite("decodeBinary")
    values: list[float] = decode(string, box, bits)[0].tolist()
    return values
