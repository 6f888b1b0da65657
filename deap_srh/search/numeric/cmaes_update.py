"""A normal distribution that learns its scale and shape from ranked samples.

Equations and default rates are those of Hansen, "The CMA Evolution CmaEs: A Tutorial", with
its negative weights. DEAP's own strategy lacks those, and cannot be saved as data.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...protocols import Array


class _Rates(NamedTuple):
    weights: Array
    effective: float  # the number of parents that the weights amount to
    path: float
    step_path: float
    damping: float
    rank_one: float
    rank_many: float


@lru_cache(maxsize=16)
def _rates(dim: int, size: int) -> _Rates:
    """Table 1."""
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = raw.clip(0), -raw.clip(None, 0)
    effective, effective_bad = (each.sum() ** 2 / (each @ each) for each in (good, bad))
    rank_one = 2 / ((dim + 1.3) ** 2 + effective)
    rank_many = 2 * (effective - 1.75 + 1 / effective) / ((dim + 2) ** 2 + effective)
    rank_many = min(1 - rank_one, rank_many)
    negative = min(
        1 + rank_one / rank_many,
        1 + 2 * effective_bad / (effective + 2),
        (1 - rank_one - rank_many) / (dim * rank_many),
    )
    step_path = (effective + 2) / (dim + effective + 5)
    return _Rates(
        good / good.sum() - negative * bad / bad.sum(),
        effective,
        (4 + effective / dim) / (dim + 4 + 2 * effective / dim),
        step_path,
        1 + step_path + 2 * max(0, math.sqrt((effective - 1) / (dim + 1)) - 1),
        rank_one,
        rank_many,
    )


@dataclass
class Gaussian:
    mean: Array
    sigma: float
    covariance: Array
    axes: Array  # the covariance's eigenvectors, as columns
    lengths: Array  # the roots of its eigenvalues, rising
    path: Array
    step_path: Array
    updates: int = 0

    @classmethod
    def around(cls, mean: Array, sigma: float) -> "Gaussian":
        dim = len(mean)
        return cls(mean, sigma, np.eye(dim), np.eye(dim), np.ones(dim), *np.zeros((2, dim)))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        steps = rng.standard_normal((count, len(self.mean))) * self.lengths
        points: Array = self.mean + self.sigma * steps @ self.axes.T
        return points

    def update(self, ranked: Array) -> None:
        """Figure 6, from a whole sample with its best point first."""
        size, dim = ranked.shape
        weights, effective, c_path, c_step, damping, c_one, c_many = _rates(dim, size)
        steps = (ranked - self.mean) / self.sigma
        whitened = steps @ self.axes / self.lengths
        good = weights.clip(0)
        shift = good @ steps
        self.mean = self.mean + self.sigma * shift
        self.updates += 1
        pull = math.sqrt(c_step * (2 - c_step) * effective)
        self.step_path = (1 - c_step) * self.step_path + pull * (self.axes @ (good @ whitened))
        expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))
        ratio = math.sqrt(self.step_path @ self.step_path) / expected
        self.sigma *= math.exp(min(c_step / damping * (ratio - 1), 1))
        steady = ratio < (1.4 + 2 / (dim + 1)) * math.sqrt(1 - (1 - c_step) ** (2 * self.updates))
        renewal = c_path * (2 - c_path)
        self.path = (1 - c_path) * self.path + steady * math.sqrt(renewal * effective) * shift
        shrunk = np.where(weights > 0, 1, dim / ((whitened**2).sum(axis=1) + 1e-300)) * weights
        self.covariance *= 1 + c_one * ((not steady) * renewal - 1) - c_many * weights.sum()
        self.covariance += c_one * np.outer(self.path, self.path)
        self.covariance += c_many * (steps.T * shrunk) @ steps
        if self.updates % max(1, int(0.5 / (dim * (c_one + c_many)))) == 0:  # appendix B.2
            variances, self.axes = np.linalg.eigh(self.covariance)
            self.lengths = np.sqrt(variances.clip(1e-30 * variances[-1]))
