"""The method for when you do not want to choose one."""

from dataclasses import dataclass, field

import numpy as np

from .. import checks
from ..engine.population.members import Matrix, Point
from ..engine.run.state import State
from ..protocols import Array
from ..search.drivers.auto import AutoDriver, estimate_in
from ..search.drivers.rows import coordinates_for, objective_of
from ..search.portfolio.lineup import MAX_DIM
from ..space.box import Box
from ..space.encoding import Domain
from ..space.identity import row_keys
from .method import Method

_KEY = "auto"
_FEWEST, _MOST = 5, 15  # in the first sample, which takes a tenth of a small budget


@dataclass
class Auto(Method):
    """A first sample, and then batches from a portfolio of searches.

    The population is the first points, with each new leader in place of the worst member.
    """

    default_popsize = 20
    weighs_constraints = takes_orders = True
    batch: int | None = field(default=None, init=False)  # from the keyword, not the options

    _members = 0  # by default the population grows past a small first sample

    def default_budget(self, box: Domain, popsize: int) -> int:
        return max(5_000 * box.dim, popsize)

    def usual_size(self, box: Domain, max_evals: int | None) -> int:
        self._members = self.default_popsize
        size = self.batch or min(_MOST, max((max_evals or checks.MAX_POPSIZE) // 10, _FEWEST))
        return int(min(size, box.size, max_evals or size))

    def start(self, state: State, box: Domain, popsize: int) -> Matrix:
        checks.whole("the dimension for auto", box.dim, 1, MAX_DIM)
        coordinates = coordinates_for(objective_of(state), box)
        if coordinates.domain is None:
            return Matrix(box.sample(popsize, state.rng))
        rows = coordinates.rows_of(_spread(coordinates.domain, popsize, state.rng))
        if len(set(row_keys(rows))) < popsize:
            spares = coordinates.rows_of(coordinates.domain.sample(20 * popsize, state.rng))
            rows = np.vstack((rows, spares))
            firsts = np.sort(np.unique(row_keys(rows), return_index=True)[1])
            rows = rows[np.resize(firsts, popsize)]
        return Matrix(rows)

    def step(self, state: State, box: Domain) -> None:
        driver = state.learned.get(_KEY)
        if not isinstance(driver, AutoDriver):
            driver = state.learned[_KEY] = AutoDriver(state, box, self.batch, self._members, driver)
        driver.generation()

    def answer(self, state: State) -> Point:
        return estimate_in(state.learned.get(_KEY)) or super().answer(state)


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
