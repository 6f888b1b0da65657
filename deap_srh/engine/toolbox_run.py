"""What all DEAP-style loops share: statistics, a hall of fame, a budget and an elite."""

import os
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, TypedDict

from deap import tools

from .. import checks
from ..protocols import Individual, Toolbox, UserValue
from .evaluation import ToolboxEvaluator, objective_of
from .hook_calls import Hooks
from .loop import Algorithm, Run, Saver
from .population import genes_of, require_members
from .stand_ins import bare
from .state import State

OPERATORS = ("select", "mate", "mutate")
FilePath: TypeAlias = str | os.PathLike[str] | None


class Controls(TypedDict, total=False):
    """The keywords that every loop takes. A new one goes here and into `DEFAULTS`."""

    hooks: Hooks
    max_evals: int | None
    progress: bool
    checkpoint: FilePath
    checkpoint_every: int | None


DEFAULTS = Controls(
    hooks=(), max_evals=None, progress=False, checkpoint=None, checkpoint_every=None
)


class Reports(NamedTuple):
    """DEAP's own three arguments."""

    stats: tools.Statistics | None
    halloffame: tools.HallOfFame | None
    verbose: bool


def with_defaults(controls: Controls) -> Controls:
    for name in sorted(controls.keys() - DEFAULTS.keys()):
        raise TypeError(
            f"unexpected keyword argument {name!r}: beside its own, a loop takes "
            + ", ".join(DEFAULTS)
        )
    return DEFAULTS | controls


def require_operators(toolbox: Toolbox, *aliases: str) -> None:
    for alias in aliases:
        if not hasattr(toolbox, alias):
            raise TypeError(f"the toolbox has no {alias!r}: call toolbox.register({alias!r}, ...)")


def toolbox_run(
    algorithm: Algorithm,
    toolbox: Toolbox,
    reports: Reports,
    controls: Controls,
    checkpoint: Saver | None,
    elite: int,
) -> Run:
    """Give an algorithm what every DEAP-style loop has. `controls` must be complete."""
    stats, halloffame, verbose = reports
    max_evals = controls["max_evals"]
    if max_evals is not None:
        max_evals = checks.whole("max_evals", max_evals, 1)
    evaluator = ToolboxEvaluator(toolbox, halloffame, max_evals)
    state = State(toolbox, evaluator)
    state.logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
    start, settings, elite = algorithm.start, algorithm.settings, checks.whole("elite", elite)

    def checked_start(state: State) -> UserValue:
        population = start(state)
        require_members(population)
        size: UserValue = settings.setdefault("mu", len(population))
        checks.whole("elite", elite, 0, size)
        for member in population:
            evaluator.rank_nan_last(member.fitness)
        if checkpoint is not None:
            settings.update(_shape_of(population), elite=elite, objective=objective_of(toolbox))
            settings.update(
                {n: bare(getattr(toolbox, n)) for n in OPERATORS if hasattr(toolbox, n)}
            )
        return population

    algorithm.start = checked_start
    algorithm.stateful |= {"halloffame": halloffame, "stats": stats}
    if stats:
        algorithm.summary = lambda state: stats.compile(state.population)
    return Run(algorithm, state, controls["hooks"], controls["progress"], checkpoint, verbose)


def _shape_of(population: list[Individual]) -> dict[str, object]:
    shape: dict[str, object] = {"the weights": population[0].fitness.weights}
    try:
        return shape | {"the number of genes": genes_of(population).shape[1]}
    except TypeError:
        return shape


def keep_elite(population: list[Individual], elite: Sequence[Individual]) -> None:
    """Put each of the elite that did not survive in place of a worse member, worst first."""
    present, protected = set(map(id, population)), set(map(id, elite))
    missing = [member for member in elite if id(member) not in present]
    slots = [slot for slot, member in enumerate(population) if id(member) not in protected]
    slots.sort(key=lambda slot: population[slot].fitness)
    for member, slot in zip(missing, slots, strict=False):
        if member.fitness > population[slot].fitness:
            population[slot] = member
