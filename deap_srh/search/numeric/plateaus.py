"""How far each gene can move before the value changes, learnt from points that tied.

An unused setting or a threshold that binds nothing leaves the value exactly as it was. A smooth
model likes such moves best, because they are sure to be as good as the leader.
"""

import numpy as np

from ...protocols import Array

_BEST = 40  # the points that are compared in pairs
_PRIOR_CHANGES, _PRIOR_LENGTH = 0.3, 0.02  # as if each gene had shown so many over such a length
_ROUNDS = 12  # towards the likeliest rates


def tied_share(values: Array) -> float:
    """Of the finite values, the share that repeat another."""
    finite = values[np.isfinite(values)]
    return 1 - len(np.unique(finite)) / len(finite) if len(finite) else 0.0


def tie_chances(known: Array, values: Array, wanted: Array, genes: Array) -> Array:
    """For each wanted point, the chance that it repeats the value of a good known one.

    Along each gene, the value is taken to change at random places, at a rate of the gene's own.
    `genes` has the gene of each column.
    """
    from scipy.spatial.distance import cdist

    best = values.argsort(kind="stable")[: min(_BEST, np.isfinite(values).sum())]
    first, second = best[np.array(np.triu_indices(len(best), 1))]
    if not (ties := values[first] == values[second]).any():
        return np.zeros(len(wanted))
    lengths = abs(known[first] - known[second]) @ np.eye(genes.max() + 1)[genes]
    level, uneven = lengths[ties].sum(axis=0) + _PRIOR_LENGTH, lengths[~ties]
    rates = np.full(len(level), _PRIOR_CHANGES / _PRIOR_LENGTH)
    for _ in range(_ROUNDS):
        changes = rates * (uneven.T @ (1 / np.expm1((uneven @ rates).clip(1e-9, 50))))
        rates = (changes + _PRIOR_CHANGES) / level
    expected = cdist(wanted * rates[genes], known[best] * rates[genes], "cityblock")
    chances: Array = np.exp(-expected.min(axis=1))
    return chances
