"""The script's own `mate` and `mutate`, called as DEAP's loops call them."""

from collections.abc import Callable

from ...engine.population.clone import cloner, copier
from ...protocols import Individual, Toolbox


class ScriptOperators:
    """An operator that is missing, or that fails when it is called this way, gives None."""

    def __init__(self, toolbox: Toolbox, evaluations: Callable[[], int] = int) -> None:
        self._toolbox, self.evaluations, self.copy = toolbox, evaluations, copier(toolbox)
        self.clone: Callable[[Individual], Individual] = cloner(toolbox)

    def exist(self) -> bool:
        return hasattr(self._toolbox, "mate") or hasattr(self._toolbox, "mutate")

    def are_stock(self) -> bool:
        """Whether `mutate` is a library's, undecorated. Such a one keeps no hidden rule."""
        mutate = getattr(self._toolbox, "mutate", None)
        module = getattr(getattr(mutate, "func", mutate), "__globals__", {}).get("__name__", "")
        return module in ("deap.tools.mutation", "deap_srh.tools.mutation", "deap_srh.tools.rates")

    def mutate(self, parent: Individual, times: int) -> Individual | None:
        return self._mutated(self.clone(parent), times)

    def mate(self, first: Individual, second: Individual, mutations: int) -> Individual | None:
        child = self._apply("mate", self.clone(first), self.clone(second))
        return self._mutated(child, mutations)

    def _mutated(self, child: Individual | None, times: int) -> Individual | None:
        for _ in range(times):
            child = None if child is None else self._apply("mutate", child)
        return child

    def _apply(self, alias: str, *clones: Individual) -> Individual | None:
        try:
            result = getattr(self._toolbox, alias)(*clones)
            # A hand-written loop may well use an operator that returns its child bare, or nothing.
            child = (
                clones[0] if result is None else result if hasattr(result, "fitness") else result[0]
            )
            del child.fitness.values
        except Exception:  # as with the three parents of a differential mutation
            return None
        individual: Individual = child
        return individual
