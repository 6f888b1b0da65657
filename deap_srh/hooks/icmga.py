"""ICMGA's two additions to a genetic algorithm, as hooks."""

import inspect
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..engine.population.members import Matrix, Members, Population, require_one_objective, view
from ..engine.run.hook_calls import Hook
from ..engine.run.state import State
from ..protocols import Array, Individual, UserFunction
from ..tools import cycleRate


@dataclass(frozen=True)
class CycleMutation(Hook):
    """Set `indpb` of `toolbox.mutate` to `tools.cycleRate(gen)` for the next offspring.

    The logbook gains the column `rate`. When the run ends, the toolbox is as it was.

    Examples:
        >>> from deap_srh import algorithms, base, creator, hooks, tools
        >>> creator.create("Ones", base.Fitness, weights=(1.0,))
        >>> creator.create("Bits", list, fitness=creator.Ones)
        >>> toolbox = base.Toolbox()
        >>> toolbox.register("evaluate", lambda bits: (sum(bits),))
        >>> toolbox.register("mate", tools.cxTwoPoint)
        >>> toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
        >>> toolbox.register("select", tools.selTournament, tournsize=3)
        >>> population = [creator.Bits([0] * 12) for _ in range(20)]
        >>> added = [hooks.CycleMutation(period=4)]
        >>> _, log = algorithms.eaSimple(population, toolbox, 0.5, 1, 4, verbose=False, hooks=added)
        >>> log.select("rate")
        [1.0, 0.25, 0.0, 0.25, 1.0]
    """

    period: float = 50
    alpha: float = 1.0
    steers = evaluates_through_state = True

    def __post_init__(self) -> None:
        cycleRate(0, self.period, self.alpha)

    def check(self, state: State) -> None:
        try:
            inspect.signature(state.toolbox.mutate).bind_partial(None, indpb=0)
        except (AttributeError, TypeError):
            raise TypeError(
                "CycleMutation needs a toolbox.mutate with the keyword indpb, such as "
                "tools.mutFlipBit. Under minimize, choose the method cmga or icmga instead"
            ) from None

    def __call__(self, state: State) -> None:
        rate = cycleRate(state.gen, self.period, self.alpha)
        state.tune("mutate", indpb=rate)
        state.record(rate=rate)


@dataclass(frozen=True)
class NeighbourArchive(Hook):
    """Keep the best individual and its nearest neighbours, `size` in all (ICMGA's steps 3 and 8).

    A better individual rebuilds the archive around itself. In a generation without one, the
    archive replaces the worst members.

    Args:
        size: How many individuals to keep.
        decode: Maps an individual to the vector that distances are measured on, such as
            `tools.decodeBinary` with its bounds. By default, the genes themselves.

    Examples:
        >>> from deap_srh import algorithms, base, creator, hooks, tools
        >>> creator.create("Ones", base.Fitness, weights=(1.0,))
        >>> creator.create("Bits", list, fitness=creator.Ones)
        >>> toolbox = base.Toolbox()
        >>> toolbox.register("evaluate", lambda bits: (sum(bits),))
        >>> toolbox.register("mate", tools.cxTwoPoint)
        >>> toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
        >>> toolbox.register("select", tools.selTournament, tournsize=3)
        >>> population = [creator.Bits([0] * 12) for _ in range(20)]
        >>> population, log = algorithms.eaSimple(
        ...     population, toolbox, 0.5, 0.2, 9, verbose=False, hooks=[hooks.NeighbourArchive()]
        ... )
        >>> tools.selBest(population, 1)[0].fitness == log.best.fitness
        True
    """

    size: int = 10
    decode: UserFunction | None = None
    steers = evaluates_through_state = True

    def __post_init__(self) -> None:
        checks.whole("size", self.size, 1)

    def check(self, state: State) -> None:
        require_one_objective(state.population, "NeighbourArchive")
        self._positions(state.population)
        if self.size >= len(state.population):
            raise ValueError(
                f"an archive of {self.size} needs a population of at least {self.size + 1}: "
                "use a larger population or a smaller archive"
            )

    def _positions(self, population: list[Individual] | Matrix) -> Array:
        return np.array([*map(self.decode, population)]) if self.decode else view(population).genes

    def __call__(self, state: State) -> None:
        members = view(state.population, state.toolbox)
        stored = state.memory.get("NeighbourArchive")
        scores = members.scores
        if stored is not None and view(stored).scores[0] <= scores.best:
            rows = np.arange(min(len(stored), len(members)))
            worst = scores.order()[::-1][: len(rows)]
            members.put(worst, view(stored, state.toolbox).take(rows), rows)
            return
        pool = state.population if stored is None else state.population + stored
        candidates: Population = view(pool, state.toolbox)
        positions, leader = self._positions(pool), scores.ranks.argmin()
        distances = ((positions - positions[leader]) ** 2).sum(axis=1)  # eq. 7
        distances[leader] = -1
        archive = candidates.take(distances.argsort(kind="stable")[: int(self.size)])
        state.memory["NeighbourArchive"] = (
            archive.individuals if isinstance(archive, Members) else archive
        )
