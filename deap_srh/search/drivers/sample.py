"""The first points of a run, which are spread over the space before any search begins."""

import numpy as np

from ...protocols import Array
from ...space.box import Box
from ...space.encoding import Domain
from ...space.identity import row_keys
from ..core.coordinates import Coordinates

SMALLEST_SAMPLE, _LARGEST_SAMPLE = 5, 15


def sample_size(max_evals: int) -> int:
    """A tenth of a small budget."""
    return min(_LARGEST_SAMPLE, max(max_evals // 10, SMALLEST_SAMPLE))


def first_sample(coordinates: Coordinates, count: int, rng: np.random.Generator) -> Array:
    """`count` rows, which differ from each other as far as the space allows."""
    if coordinates.domain is None:
        return coordinates.rows.sample(count, rng)
    rows = coordinates.rows_of(_spread(coordinates.domain, count, rng))
    if len(set(row_keys(rows))) < count:
        spares = coordinates.rows_of(coordinates.domain.sample(20 * count, rng))
        rows = np.vstack((rows, spares))
        firsts = np.sort(np.unique(row_keys(rows), return_index=True)[1])
        rows = rows[np.resize(firsts, count)]
    return rows


def _spread(domain: Domain, count: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube, with half of its points drawn in towards the centre by random shares.

    With many genes, all uniform points lie near the faces of the box.
    """
    if not isinstance(domain, Box):
        return domain.sample(count, rng)
    strata = rng.random((count, domain.dim)).argsort(axis=0)
    unit = (strata + rng.random(strata.shape)) / count
    inner = unit[: count // 2]
    inner[:] = 0.5 + (inner - 0.5) * np.where(domain.categorical, 1, rng.random((len(inner), 1)))
    return domain.from_unit(unit)
