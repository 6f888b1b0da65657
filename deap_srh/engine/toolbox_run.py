"""What all DEAP-style loops share: statistics, a hall of fame, a budget and an elite."""

import math
from collections.abc import Sequence
from typing import Any

from deap import tools

from .. import checks
from .evaluation import ToolboxEvaluator
from .hook_calls import Hooks, checked_hooks
from .loop import Algorithm, FilePath, Run
from .population import genes_of, require_members
from .snapshot import owners
from .state import State

OPERATORS = ("select", "mate", "mutate")


def require_operators(toolbox: Any, *aliases: str) -> None:
    for alias in aliases:
        if not hasattr(toolbox, alias):
            raise TypeError(f"the toolbox has no {alias!r}: call toolbox.register({alias!r}, ...)")


def toolbox_run(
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
        raise ValueError(
            "with ngen=None the run would never end: give max_evals or a stopping hook"
        )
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
        _keep_elite(state.population, best)

    operators = {alias: getattr(toolbox, alias) for alias in OPERATORS if hasattr(toolbox, alias)}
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


def _keep_elite(population: list[Any], elite: Sequence[Any]) -> None:
    """Put each of the elite that did not survive in place of a worse member, worst first."""
    present, honoured = set(map(id, population)), set(map(id, elite))
    missing = [member for member in elite if id(member) not in present]
    slots = [slot for slot, member in enumerate(population) if id(member) not in honoured]
    slots.sort(key=lambda slot: population[slot].fitness)
    for member, slot in zip(missing, slots, strict=False):
        if member.fitness > population[slot].fitness:
            population[slot] = member
