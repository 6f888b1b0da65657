"""DEAP's loops on one engine, and the generalized hybrid EA.

Each loop takes DEAP's arguments and returns `(population, logbook)`. With none of the keywords
below, it gives DEAP's result from the same seed. Afterwards `logbook.stop_reason` says why the run
ended, and `logbook.best` is the best individual ever seen.

| Keyword | Meaning |
|---|---|
| `hooks` | Callables run after each generation, 0 included |
| `max_evals` | The most evaluations, hooks' included. With it or a hook, `ngen` may be None |
| `elite` | How many of the best always survive, in place of the worst newcomers |
| `progress` | Whether to show a progress bar |
| `checkpoint` | A file to save to, and to resume from if it exists |
| `checkpoint_every` | Save every so many generations, instead of by elapsed time |
"""

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec

from deap import tools

from . import checks
from .engine.hook_calls import Hooks
from .engine.loop import Algorithm, FilePath, Run
from .engine.snapshot import owners
from .engine.state import State
from .engine.toolbox_run import require_operators, toolbox_run
from .tools import LocalSearch
from .tools.survival import replace_members
from .tools.variation import check_breeding, check_var_or, varAnd, varOr

__all__ = [
    "eaGenerateUpdate",
    "eaHybrid",
    "eaMuCommaLambda",
    "eaMuPlusLambda",
    "eaSimple",
    "iterate",
    "varAnd",
    "varOr",
]

_Arguments = ParamSpec("_Arguments")
_RUNS: dict[Callable[..., Any], Callable[..., Run]] = {}


def _loop(build: Callable[_Arguments, Run]) -> Callable[_Arguments, tuple[list[Any], Any]]:
    """Turn a function that sets a run up into one that also runs it; `iterate` needs the first."""

    @functools.wraps(build)
    def loop(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> tuple[list[Any], Any]:
        state = build(*args, **keywords).finish()
        return state.population, state.logbook

    # toolbox.register copies a function's attributes, and __wrapped__ would not pickle.
    del vars(loop)["__wrapped__"]
    vars(loop)["__signature__"] = inspect.Signature(
        [
            each.replace(annotation=each.empty)
            for each in inspect.signature(build).parameters.values()
        ]
    )
    _RUNS[loop] = build
    return loop


def iterate(loop: Callable[..., Any], *args: Any, **keywords: Any) -> Iterator[State]:
    """Step through one of this module's loops, yielding the `State` after each generation.

    Examples:
        >>> steps = algorithms.iterate(
        ...     algorithms.eaSimple, population, toolbox, 0.5, 0.2, ngen=100, verbose=False
        ... )
        >>> for state in steps:
        ...     if state.gen == 3:
        ...         break
        >>> state.logbook.select("gen")
        [0, 1, 2, 3]
    """
    if loop not in _RUNS:
        raise TypeError(f"iterate takes one of this module's loops, such as eaSimple, not {loop!r}")
    return iter(_RUNS[loop](*args, **keywords))


@_loop
def eaSimple(
    population: list[Any],
    toolbox: Any,
    cxpb: float,
    mutpb: float,
    ngen: int | None,
    stats: Any = None,
    halloffame: Any = None,
    verbose: bool = __debug__,
    *,
    elite: int = 0,
    hooks: Hooks = (),
    max_evals: int | None = None,
    progress: bool = False,
    checkpoint: FilePath = None,
    checkpoint_every: int | None = None,
) -> Run:
    """The simple genetic algorithm: `population = varAnd(select(population))`.

    Examples:
        >>> population, log = algorithms.eaSimple(
        ...     population, toolbox, 0.5, 0.2, ngen=None, verbose=False, elite=1, max_evals=105
        ... )
        >>> sum(log.select("nevals")), log.stop_reason
        (105, 'budget spent: max_evals=105 evaluations')
    """
    check_breeding(population, toolbox, cxpb, mutpb)

    def step(state: State) -> None:
        parents = toolbox.select(population, len(population))
        population[:] = state.evaluate(varAnd(parents, toolbox, cxpb, mutpb))

    settings = {"algorithm": "eaSimple", "mu": len(population), "cxpb": cxpb, "mutpb": mutpb}
    algorithm = Algorithm(lambda state: population, step, settings)
    controls = (hooks, max_evals, progress, checkpoint, checkpoint_every)
    return toolbox_run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls, elite)


def _mu_lambda(
    population: list[Any],
    toolbox: Any,
    mu: int,
    lambda_: int,
    cxpb: float,
    mutpb: float,
    plus: bool,
) -> Algorithm:
    check_breeding(population, toolbox, cxpb, mutpb)
    mu = checks.whole("mu", mu, 1, checks.MAX_POPSIZE)
    lambda_ = checks.whole("lambda_", lambda_, 1 if plus else mu, checks.MAX_POPSIZE)
    check_var_or(min(mu, len(population)), cxpb, mutpb)

    def step(state: State) -> None:
        offspring = state.evaluate(varOr(population, toolbox, lambda_, cxpb, mutpb))
        population[:] = toolbox.select(population + offspring if plus else offspring, mu)

    name = "eaMuPlusLambda" if plus else "eaMuCommaLambda"
    settings = {"algorithm": name, "mu": mu, "lambda_": lambda_, "cxpb": cxpb, "mutpb": mutpb}
    return Algorithm(lambda state: population, step, settings)


@_loop
def eaMuPlusLambda(
    population: list[Any],
    toolbox: Any,
    mu: int,
    lambda_: int,
    cxpb: float,
    mutpb: float,
    ngen: int | None,
    stats: Any = None,
    halloffame: Any = None,
    verbose: bool = __debug__,
    *,
    elite: int = 0,
    hooks: Hooks = (),
    max_evals: int | None = None,
    progress: bool = False,
    checkpoint: FilePath = None,
    checkpoint_every: int | None = None,
) -> Run:
    """(mu + lambda): `population = select(population + varOr(population, lambda_), mu)`.

    Examples:
        >>> population, log = algorithms.eaMuPlusLambda(
        ...     population, toolbox, 10, 30, 0.5, 0.5, ngen=5, verbose=False
        ... )
        >>> len(population), log[-1]["nevals"]
        (10, 30)
    """
    algorithm = _mu_lambda(population, toolbox, mu, lambda_, cxpb, mutpb, plus=True)
    controls = (hooks, max_evals, progress, checkpoint, checkpoint_every)
    return toolbox_run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls, elite)


@_loop
def eaMuCommaLambda(
    population: list[Any],
    toolbox: Any,
    mu: int,
    lambda_: int,
    cxpb: float,
    mutpb: float,
    ngen: int | None,
    stats: Any = None,
    halloffame: Any = None,
    verbose: bool = __debug__,
    *,
    elite: int = 0,
    hooks: Hooks = (),
    max_evals: int | None = None,
    progress: bool = False,
    checkpoint: FilePath = None,
    checkpoint_every: int | None = None,
) -> Run:
    """(mu, lambda): `population = select(varOr(population, lambda_), mu)`.

    Examples:
        >>> population, log = algorithms.eaMuCommaLambda(
        ...     population, toolbox, 10, 30, 0.5, 0.5, ngen=5, verbose=False
        ... )
        >>> log.stop_reason
        'completed all ngen generations'
    """
    algorithm = _mu_lambda(population, toolbox, mu, lambda_, cxpb, mutpb, plus=False)
    controls = (hooks, max_evals, progress, checkpoint, checkpoint_every)
    return toolbox_run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls, elite)


@_loop
def eaGenerateUpdate(
    toolbox: Any,
    ngen: int | None,
    halloffame: Any = None,
    stats: Any = None,
    verbose: bool = __debug__,
    *,
    elite: int = 0,
    hooks: Hooks = (),
    max_evals: int | None = None,
    progress: bool = False,
    checkpoint: FilePath = None,
    checkpoint_every: int | None = None,
) -> Run:
    """Ask and tell: `population = generate()`, evaluate, run the hooks, `update(population)`.

    As in DEAP, the generations are numbered from 0 to `ngen - 1`.

    Examples:
        >>> from deap import cma, creator
        >>> strategy = cma.Strategy(centroid=[3.0] * 4, sigma=1.0)
        >>> toolbox.register("generate", strategy.generate, creator.Individual)
        >>> toolbox.register("update", strategy.update)
        >>> _, log = algorithms.eaGenerateUpdate(
        ...     toolbox, ngen=500, verbose=False, hooks=[hooks.Target(1e-6)]
        ... )
        >>> log.stop_reason
        'reached the target 1e-06'
    """
    require_operators(toolbox, "generate", "update")
    last_gen = None if ngen is None else checks.whole("ngen", ngen, 1) - 1

    def generate() -> Any:
        sample = toolbox.generate()
        for member in sample:
            del member.fitness.values  # DEAP evaluates them all, valid or not
        return sample

    def start(state: State) -> Any:
        state.sampled = True
        sample = generate()
        algorithm.settings["mu"] = len(sample)
        return sample

    def step(state: State) -> None:
        state.rebind(state.evaluate(generate()))

    algorithm = Algorithm(start, step, {"algorithm": "eaGenerateUpdate"})
    algorithm.after_hooks = lambda state: toolbox.update(state.population)
    if checkpoint is not None:
        algorithm.stateful = [*owners(toolbox.generate, True), *owners(toolbox.update, True)]
        if not algorithm.stateful:
            warnings.warn(
                "the checkpoint will miss the strategy's state: keep it in an object's "
                "attributes, and register that object's generate and update methods",
                RuntimeWarning,
                stacklevel=3,
            )
    controls = (hooks, max_evals, progress, checkpoint, checkpoint_every)
    return toolbox_run(algorithm, toolbox, last_gen, (stats, halloffame, verbose), controls, elite)


@_loop
def eaHybrid(
    population: list[Any],
    toolbox: Any,
    cxpb: float,
    mutpb: float,
    ngen: int | None,
    stats: Any = None,
    halloffame: Any = None,
    verbose: bool = __debug__,
    *,
    lambda_: int | None = None,
    gap: float = 1.0,
    parents_compete: bool = False,
    enter: Callable[[list[Any], int], Any] = tools.selBest,
    leave: Callable[[list[Any], int], Any] = tools.selWorst,
    local_search: Callable[[Any, Any], Any] | None = None,
    local_share: float = 0.1,
    lamarckian: bool = True,
    hooks: Hooks = (),
    max_evals: int | None = None,
    progress: bool = False,
    checkpoint: FilePath = None,
    checkpoint_every: int | None = None,
) -> Run:
    """The generalized hybrid EA of Foo, Goh, Chan, Li and Li.

        offspring = varAnd(select(population, lambda_))
        the best local_share of the offspring learn by local_search
        pool = offspring, and the population too if parents_compete
        enter(pool, k) replaces leave(population, k), where k = gap * len(population)

    Args:
        lambda_: The number of offspring. By default as many as enter.
        gap: The share of the population replaced each generation; at least one member is.
        parents_compete: Whether the parents join the replacement pool.
        enter: The selection of who enters from the pool.
        leave: The selection of who is deleted from the population.
        local_search: A `tools.LocalSearch`, or any `search(individual, evaluate)` that returns
            an evaluated individual. `evaluate` takes a list.
        local_share: The share of the offspring that learn, rounded up.
        lamarckian: If true, the learned point replaces the child. If false (Baldwin), the child
            keeps its genes and takes the learned fitness; the hall of fame and `logbook.best`
            hold the learned points, which really have their fitness.

    Examples:
        >>> population, log = algorithms.eaHybrid(  # a steady-state GA
        ...     population, toolbox, 0, 1, ngen=5, verbose=False, gap=0.1
        ... )
        >>> log[-1]["nevals"]
        2
    """
    check_breeding(population, toolbox, cxpb, mutpb)
    entrants = max(1, round(checks.positive("gap", gap, 1) * len(population)))
    fewest = 1 if parents_compete else entrants
    brood = (
        entrants
        if lambda_ is None
        else checks.whole("lambda_", lambda_, fewest, checks.MAX_POPSIZE)
    )
    learners = math.ceil(round(checks.number("local_share", local_share, 0, 1) * brood, 9))
    if isinstance(local_search, LocalSearch):
        local_search.box_for(population[0])
    elif isinstance(local_search, type) or not (local_search is None or callable(local_search)):
        raise TypeError(f"local_search must be like tools.LocalSearch(...), not {local_search!r}")

    def step(state: State) -> None:
        # An odd child has no mate, so a single one would never be crossed: breed pairs.
        parents = toolbox.select(population, brood + (brood == 1 and cxpb > 0))
        offspring = varAnd(parents, toolbox, cxpb, mutpb)[:brood]
        # Only new genes: an unchanged child may carry a fitness that it owes to learning.
        state.evaluate([child for child in offspring if not child.fitness.valid])
        if local_search is not None:
            ranked = sorted(range(len(offspring)), key=lambda i: offspring[i].fitness, reverse=True)
            for slot in ranked[:learners]:
                learned = local_search(offspring[slot], state.evaluate)
                if lamarckian:
                    offspring[slot] = learned
                else:
                    offspring[slot].fitness.wvalues = learned.fitness.wvalues
        pool = population + offspring if parents_compete else offspring
        replace_members(population, enter(pool, entrants), leave)

    settings = {
        "algorithm": "eaHybrid",
        "mu": len(population),
        "cxpb": cxpb,
        "mutpb": mutpb,
        "replacement": (brood, entrants, parents_compete, enter, leave),
        "local search": (local_search, learners, lamarckian),
    }
    algorithm = Algorithm(lambda state: population, step, settings)
    controls = (hooks, max_evals, progress, checkpoint, checkpoint_every)
    return toolbox_run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls)
