"""A hook that records how varied the population is."""

from dataclasses import dataclass

import numpy as np

from ..engine.population.members import view
from ..engine.run.hook_calls import Hook
from ..engine.run.state import State
from ..space.identity import key_or_unique


@dataclass(frozen=True)
class Diversity(Hook):
    """Add the columns `diversity` and `events` to the logbook.

    For vectors of numbers, diversity is the mean over the genes of their standard deviation. For
    other genotypes it is the share of members that are distinct. `events` names what the
    Shake-Regicide hooks did in the generation.

    Examples:
        >>> from deap_srh import benchmarks, hooks, minimize
        >>> added = [hooks.ShakeRegicide(), hooks.Diversity()]
        >>> ga = {"method": "ga", "popsize": 20, "max_evals": 500, "seed": 1}
        >>> log = minimize(benchmarks.sphere, [(-5, 5)] * 4, hooks=added, **ga).logbook
        >>> log[10]["events"], log[10]["diversity"] < log[0]["diversity"]
        ('shake+regicide', True)
    """

    observes = evaluates_through_state = True

    def __call__(self, state: State) -> None:
        population = state.population
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                diversity = float(view(population).genes.std(axis=0).mean())
        except TypeError:
            diversity = len({*map(key_or_unique, population)}) / len(population)
        state.record(diversity=diversity, events="+".join(dict.fromkeys(state.events)))
