"""What a run knows, as hooks see it."""

import math
import random
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from deap import tools

from ..protocols import UserValue
from ..space.box import Box
from .clone import fast_clone
from .evaluation import Evaluator
from .population import Matrix, write_genes


def seeded_from_random() -> np.random.Generator:
    """A NumPy generator that `random.seed` fixes."""
    return np.random.default_rng(random.getrandbits(128))


class State:
    """A run between two generations: the argument of every hook.

    Attributes:
        gen: The generation's number, from 0.
        toolbox: The loop's toolbox. Calls of its `evaluate` from a hook are counted.
        logbook: The rows of earlier generations.
        memory: A dict for what a hook must remember. It lasts one run and is checkpointed.
        events: What hooks report of this generation, such as `"shake"`.
        last_gen: The number of the last generation, or inf if there is none.
        sampled: Whether a strategy draws each population afresh, as in `eaGenerateUpdate`.
        hand_written: Whether the loop is the user's own, under `algorithms.attach`.

    Examples:
        >>> from deap_srh import benchmarks, minimize
        >>> def give_up(state):
        ...     if state.nevals > 500:
        ...         state.stop("that will do")
        >>> minimize(benchmarks.sphere, [(-1, 1)] * 2, method="de", hooks=[give_up]).message
        'that will do'
    """

    def __init__(
        self, toolbox: Any, evaluator: Evaluator, rng: np.random.Generator | None = None
    ) -> None:
        self.gen = 0
        self.toolbox = toolbox
        self.logbook = tools.Logbook()
        self.logbook.stop_reason = self.logbook.best = None
        self.memory: dict[str, Any] = {}
        self.events: list[str] = []
        self.last_gen = math.inf
        self.sampled = self.hand_written = False
        self.evaluator = evaluator
        # For this package's searches: plain data, or objects whose `as_data()` gives it.
        # A resume puts the data back, and its owner makes the object again.
        self.learned: dict[str, UserValue] = {}
        self._population: Any = None
        self._rng = rng
        self._fields: dict[str, Any] = {}
        self._stop: tuple[str, bool] | None = None
        self._untuned: dict[str, Any] = {}
        self._started = time.monotonic()

    @property
    def population(self) -> Any:
        """The members, all evaluated. Replace one by slot; do not edit it in place."""
        return self._population

    @population.setter
    def population(self, members: Any) -> None:
        if isinstance(members, Matrix):
            self._population = members
        else:
            self._population[:] = members

    def rebind(self, members: UserValue) -> None:
        """Make `members` itself the population. Assignment would refill the loop's own list."""
        self._population = members

    @property
    def nevals(self) -> int:
        """Evaluations so far, the hooks' included."""
        return self.evaluator.nevals

    @property
    def max_evals(self) -> float:
        """The budget, or inf if there is none."""
        return self.evaluator.max_evals

    @property
    def elapsed(self) -> float:
        """Seconds since this call began. A resumed run counts from 0 again."""
        return time.monotonic() - self._started

    @property
    def evaluated(self) -> list[UserValue]:
        """The individuals evaluated so far in this generation, discarded offspring included.

        Under `minimize` the items are batches, each of which reads as a list of individuals.
        """
        return self.evaluator.evaluated

    @property
    def best(self) -> Any:
        """The best individual ever evaluated."""
        return self.evaluator.best

    @property
    def rng(self) -> np.random.Generator:
        """The run's NumPy generator. In a DEAP loop it is seeded from `random` on first use."""
        if self._rng is None:
            self._rng = seeded_from_random()
        return self._rng

    def evaluate(self, individuals: Any) -> Any:
        """Give a fitness to those individuals that lack one, in one batch, and return them all.

        If the budget runs out, the call does not return: the hook ends there, and so does the run.
        """
        if hasattr(individuals, "fitness"):
            raise TypeError("state.evaluate takes a list: write state.evaluate([individual])")
        batch = individuals if hasattr(individuals, "__len__") else list(individuals)
        if isinstance(batch, list) and batch and not hasattr(batch[0], "fitness"):
            raise TypeError("state.evaluate takes individuals: clone a member and set its genes")
        self.evaluator(batch)
        return batch

    def stop(self, reason: str, *, final: bool = True) -> None:
        """End the run after this generation. Unless `final`, its checkpoint can carry on."""
        self._stop = self._stop or (str(reason), final)

    def record(self, **fields: Any) -> None:
        """Add columns to this generation's row of the logbook."""
        self._fields.update(fields)

    def _fitnesses(self, candidates: Iterable[Any]) -> list[tuple[float, ...]]:
        """What `toolbox.evaluate` would return, for individuals or for bare sequences of genes."""
        twins = []
        for candidate in candidates:
            twin = fast_clone(candidate if hasattr(candidate, "fitness") else self.best)
            if not hasattr(candidate, "fitness"):
                write_genes(twin, np.array(candidate), Box(None, None, len(twin)))
            del twin.fitness.values
            twins.append(twin)
        return [twin.fitness.values for twin in self.evaluate(twins)]

    def tune(self, alias: str, **keywords: Any) -> None:
        """Change keywords of a registered operator until the run ends."""
        operator = getattr(self.toolbox, alias)
        self._untuned.setdefault(alias, operator)
        bare = partial(operator) if not isinstance(operator, partial) else operator
        self.toolbox.register(alias, bare.func, *bare.args, **bare.keywords | keywords)

    def _untune(self) -> None:
        for alias, operator in self._untuned.items():
            setattr(self.toolbox, alias, operator)
