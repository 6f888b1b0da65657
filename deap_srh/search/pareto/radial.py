"""Interpolation by cubic radial basis functions and a plane."""

import numpy as np

from ...protocols import Array
from ..numeric.kriging import squared_distances

# These keep the system solvable where points coincide, or do not span every direction.
_RIDGE, _PLANE_RIDGE = 1e-8, 1e-6


def interpolate(known: Array, values: Array, wanted: Array) -> tuple[Array, Array]:
    """A row of values for each wanted point, and its distance from the nearest known one."""
    centre, (count, columns) = known.mean(axis=0), known.shape
    size = abs(known - centre).max() or 1
    known, wanted = (known - centre) / size, (wanted - centre) / size
    system = np.diag(np.repeat([_RIDGE, -_PLANE_RIDGE], [count, columns + 1]))
    squares = squared_distances(known, known)
    system[:count, :count] += squares * np.sqrt(squares)
    system[:count, count:] = plane = np.column_stack((known, np.ones(count)))
    system[count:, :count] = plane.T
    targets = np.vstack((values, np.zeros((columns + 1, values.shape[1]))))
    try:
        weights = np.linalg.solve(system, targets)
    except np.linalg.LinAlgError:
        weights = np.linalg.lstsq(system, targets, rcond=None)[0]
    squares = squared_distances(wanted, known)
    distances = np.sqrt(squares)
    found = (squares * distances) @ weights[:count] + wanted @ weights[count:-1] + weights[-1]
    return found, size * distances.min(axis=1)
