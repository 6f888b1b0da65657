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

from deap import algorithms, tools

from . import checks
from .engine.clone import cloner
from .engine.evaluation import ToolboxEvaluator
from .engine.loop import Algorithm, FilePath, Hooks, Run, checked_hooks
from .engine.population import genes_of, require_members
from .engine.snapshot import owners
from .engine.state import State
from .tools import LocalSearch
from .tools.survival import keep_elite, replace_members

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
_OPERATORS = ("select", "mate", "mutate")


def _loop(build: Callable[_Arguments, Run]) -> Callable[_Arguments, tuple[list[Any], Any]]:
    """Turn a function that sets a run up into one that also runs it; `iterate` needs the first."""

    @functools.wraps(build)
    def loop(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> tuple[list[Any], Any]:
        state = build(*args, **keywords).finish()
        return state.population, state.logbook

    # toolbox.register copies a function's attributes, and __wrapped__ would not pickle.
    del vars(loop)["__wrapped__"]
    vars(loop)["__signature__"] = inspect.Signature(
        [each.replace(annotation=each.empty) for each in inspect.signature(build).parameters.values()]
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


class _FastCloning:
    """The user's toolbox, as DEAP's variation should see it."""

    def __init__(self, toolbox: Any) -> None:
        self._toolbox = toolbox
        self.clone = cloner(toolbox)
        vars(self).update({n: getattr(toolbox, n) for n in _OPERATORS if hasattr(toolbox, n)})

    def __getattr__(self, alias: str) -> Any:
        return getattr(self._toolbox, alias)


def varAnd(population: list[Any], toolbox: Any, cxpb: float, mutpb: float) -> list[Any]:
    """DEAP's `varAnd`, crossover and then mutation, with the fast clone.

    Examples:
        >>> len(algorithms.varAnd(population, toolbox, cxpb=0.5, mutpb=0.2)) == len(population)
        True
    """
    offspring: list[Any] = algorithms.varAnd(population, _FastCloning(toolbox), cxpb, mutpb)
    return offspring


def varOr(population: list[Any], toolbox: Any, lambda_: int, cxpb: float, mutpb: float) -> list[Any]:
    """DEAP's `varOr`, crossover or mutation or neither, with the fast clone.

    Examples:
        >>> len(algorithms.varOr(population, toolbox, lambda_=7, cxpb=0.5, mutpb=0.2))
        7
    """
    _check_var_or(len(population), cxpb, mutpb)
    offspring: list[Any] = algorithms.varOr(population, _FastCloning(toolbox), lambda_, cxpb, mutpb)
    return offspring


def _check_var_or(parents: int, cxpb: float, mutpb: float) -> None:
    if cxpb + mutpb > 1:
        raise ValueError(f"cxpb + mutpb must be at most 1, not {cxpb} + {mutpb}")
    if parents < (needed := 2 if cxpb > 0 else 1):
        raise ValueError(f"with cxpb={cxpb}, the population and mu must be at least {needed}")


def _require(toolbox: Any, *aliases: str) -> None:
    for alias in aliases:
        if not hasattr(toolbox, alias):
            raise TypeError(f"the toolbox has no {alias!r}: call toolbox.register({alias!r}, ...)")


def _check_breeding(population: Any, toolbox: Any, cxpb: float, mutpb: float) -> None:
    if not isinstance(population, list):
        raise TypeError(f"population must be a list of individuals, not {type(population).__name__}")
    require_members(population)
    if not all(hasattr(getattr(each, "fitness", None), "wvalues") for each in population):
        raise TypeError("every individual needs a fitness: make them with a class from creator")
    _require(toolbox, "select")
    for alias, name, chance in (("mate", "cxpb", cxpb), ("mutate", "mutpb", mutpb)):
        if checks.number(name, chance, 0, 1):
            _require(toolbox, alias)
    two_point = getattr(getattr(toolbox, "mate", None), "func", None) is tools.cxTwoPoint
    one_point = getattr(getattr(toolbox, "mate", None), "func", None) is tools.cxOnePoint
    if cxpb and (one_point or two_point) and max(map(len, population)) < 2:
        raise ValueError("this crossover needs at least 2 genes: use cxUniform or cxBlend")


def _run(
    algorithm: Algorithm,
    toolbox: Any,
    ngen: int | None,
    reports: tuple[Any, Any, bool],
    controls: tuple[Hooks, int | None, bool, FilePath, int | None],
    elite: int = 0,
) -> Run:
    """Give an algorithm what every DEAP-style loop has."""
    stats, halloffame, verbose = reports
    hooks, max_evals, progress, checkpoint, checkpoint_every = controls
    hooks = checked_hooks(hooks)
    if max_evals is not None:
        max_evals = checks.whole("max_evals", max_evals, 1)
    if ngen is None and max_evals is None and not hooks:
        raise ValueError("with ngen=None the run would never end: give max_evals or a stopping hook")
    evaluator = ToolboxEvaluator(toolbox, halloffame, max_evals)
    state = State(toolbox, evaluator)
    state.logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
    start, step = algorithm.start, algorithm.step
    elite = checks.whole("elite", elite)

    def checked_start(state: State) -> Any:
        population = start(state)
        require_members(population)
        checks.whole("elite", elite, 0, algorithm.settings.get("mu", len(population)))
        for member in population:
            evaluator.rank_nan_last(member.fitness)
        if checkpoint is not None:
            algorithm.settings |= _shape_of(population)
        return population

    def elitist_step(state: State) -> None:
        best = tools.selBest(state.population, elite)
        step(state)
        keep_elite(state.population, best)

    operators = {alias: getattr(toolbox, alias) for alias in _OPERATORS if hasattr(toolbox, alias)}
    objective = getattr(toolbox, "evaluate_batch", None) or toolbox.evaluate
    algorithm.start, algorithm.step = checked_start, elitist_step if elite else step
    algorithm.settings |= {"elite": elite, "objective": objective} | operators
    algorithm.last_gen = math.inf if ngen is None else checks.whole("ngen", ngen)
    algorithm.stateful += [o for each in (halloffame, *operators.values()) for o in owners(each)]
    if stats:
        algorithm.summary = lambda state: stats.compile(state.population)
    return Run(algorithm, state, hooks, progress, checkpoint, checkpoint_every, verbose)


def _shape_of(population: list[Any]) -> dict[str, Any]:
    shape = {"the weights": population[0].fitness.weights}
    try:
        return shape | {"the number of genes": genes_of(population).shape[1]}
    except TypeError:
        return shape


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
    _check_breeding(population, toolbox, cxpb, mutpb)

    def step(state: State) -> None:
        parents = toolbox.select(population, len(population))
        population[:] = state.evaluate(varAnd(parents, toolbox, cxpb, mutpb))

    settings = {"algorithm": "eaSimple", "mu": len(population), "cxpb": cxpb, "mutpb": mutpb}
    algorithm = Algorithm(lambda state: population, step, settings)
    controls = (hooks, max_evals, progress, checkpoint, checkpoint_every)
    return _run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls, elite)


def _mu_lambda(
    population: list[Any], toolbox: Any, mu: int, lambda_: int, cxpb: float, mutpb: float, plus: bool
) -> Algorithm:
    _check_breeding(population, toolbox, cxpb, mutpb)
    mu = checks.whole("mu", mu, 1, checks.MAX_POPSIZE)
    lambda_ = checks.whole("lambda_", lambda_, 1 if plus else mu, checks.MAX_POPSIZE)
    _check_var_or(min(mu, len(population)), cxpb, mutpb)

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
    return _run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls, elite)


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
    return _run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls, elite)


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
    _require(toolbox, "generate", "update")
    last_gen = None if ngen is None else checks.whole("ngen", ngen, 1) - 1

    def generate() -> Any:
        sample = toolbox.generate()
        for member in sample:
            del member.fitness.values  # DEAP evaluates them all, valid or not
        return sample

    def start(state: State) -> Any:
        state._sampled = True
        sample = generate()
        algorithm.settings["mu"] = len(sample)
        return sample

    def step(state: State) -> None:
        state._population = state.evaluate(generate())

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
    return _run(algorithm, toolbox, last_gen, (stats, halloffame, verbose), controls, elite)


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
    _check_breeding(population, toolbox, cxpb, mutpb)
    entrants = max(1, round(checks.positive("gap", gap, 1) * len(population)))
    fewest = 1 if parents_compete else entrants
    brood = entrants if lambda_ is None else checks.whole("lambda_", lambda_, fewest, checks.MAX_POPSIZE)
    learners = math.ceil(round(checks.number("local_share", local_share, 0, 1) * brood, 9))
    if isinstance(local_search, LocalSearch):
        local_search._box(population[0])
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
    return _run(algorithm, toolbox, ngen, (stats, halloffame, verbose), controls)
