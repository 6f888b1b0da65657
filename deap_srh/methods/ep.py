"""Evolutionary programming, with each mutation that the SBM paper compares."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..engine.population.members import Matrix
from ..engine.run.state import State
from ..protocols import Array
from ..space.box import Box
from ..tools.mutation import FIRST_STEP_SIZE, MAX_DIGITS, adapted, cauchy, sbm
from ..tools.selection import Rng, ep_survivors, uniform_indices
from .method import Method


@dataclass
class _EP(Method):
    opponents: int = 10
    default_popsize = 100

    def __post_init__(self) -> None:
        self.opponents = checks.whole("opponents", self.opponents, 1, 100)

    def default_budget(self, box: Box, popsize: int) -> int:
        return popsize * 1501  # the paper's budget for the sphere

    def offspring(self, state: State, box: Box) -> Matrix:
        """One evaluated child for each parent."""
        raise NotImplementedError

    def step(self, state: State, box: Box) -> None:
        size = len(state.population)
        pool = state.population + self.offspring(state, box)
        survivors = ep_survivors(pool.scores.ranks, size, self.opponents, state.rng)
        state.population = pool.take(survivors)


@dataclass
class UniformSBM(_EP):
    k: float = 5
    scale: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("k", self.k, 0, MAX_DIGITS)
        checks.number("scale", self.scale, 0)

    def exponents(self, count: int, rng: Rng) -> Array:
        return rng.uniform(-self.k, self.k, count)

    def offspring(self, state: State, box: Box) -> Matrix:
        genes, rng = state.population.genes.copy(), state.rng
        count = len(genes)
        rows, columns = np.arange(count), uniform_indices(box.dim, count, rng)
        exponents, unit = self.exponents(count, rng), rng.random((2, count))
        genes[rows, columns] = sbm(genes[rows, columns], columns, exponents, unit, box, self.scale)
        children: Matrix = state.evaluate(Matrix(genes))
        return children


@dataclass
class GaussianSBM(UniformSBM):
    def exponents(self, count: int, rng: Rng) -> Array:
        return rng.normal(0, self.k, count)


def _adaptive_children(state: State, noise: Array) -> Matrix:
    parents, rng = state.population, state.rng
    shared, own = rng.standard_normal((len(parents), 1)), rng.standard_normal(noise.shape)
    step_sizes = adapted(parents.traits, shared, own)
    return Matrix(parents.genes + parents.traits * noise, None, step_sizes)


def _gaussian_children(state: State) -> Matrix:
    return _adaptive_children(state, state.rng.standard_normal(state.population.genes.shape))


def _cauchy_children(state: State) -> Matrix:
    return _adaptive_children(state, cauchy(state.rng.random(state.population.genes.shape)))


@dataclass
class AdaptiveGaussian(_EP):
    def start(self, state: State, box: Box, popsize: int) -> Matrix:
        population = super().start(state, box, popsize)
        population.traits = np.full(population.genes.shape, FIRST_STEP_SIZE)
        return population

    def offspring(self, state: State, box: Box) -> Matrix:
        children: Matrix = state.evaluate(_gaussian_children(state))
        return children


@dataclass
class AdaptiveCauchy(AdaptiveGaussian):
    def offspring(self, state: State, box: Box) -> Matrix:
        children: Matrix = state.evaluate(_cauchy_children(state))
        return children


@dataclass
class IFEP(AdaptiveGaussian):
    default_popsize = 50

    def default_budget(self, box: Box, popsize: int) -> int:
        return popsize * 3001

    def offspring(self, state: State, box: Box) -> Matrix:
        size = len(state.population)
        both: Matrix = state.evaluate(_gaussian_children(state) + _cauchy_children(state))
        ranks = both.scores.ranks
        return both.take(np.arange(size) + size * (ranks[size:] < ranks[:size]))
