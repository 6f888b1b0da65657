"""Whether a file on disk is this run's to resume, and which of its snapshots to resume from."""

from pathlib import Path

from ..engine.evaluation.evaluator import Data
from ..engine.population.members import Matrix
from ..engine.run.hook_calls import Hook
from ..engine.run.loop import Run
from ..protocols import Individual
from ..space.identity import outline_key
from .storage import file, format1
from .storage.codec import UNLOADABLE, Codec
from .storage.file import lacking, refusal
from .storage.settings import require_same, settings_text

# A population of which this share is in a finished run's last one came from that run.
_RETURNED_SHARE = 0.25


def settings_of(run: Run) -> Data:
    steering = [hook for hook in run.hooks if isinstance(hook, Hook) and hook.steers]
    settings = run.algorithm.settings | {"hooks": steering}
    settings.pop("objective", None)  # it is checked by evaluating it
    return settings


def read(path: Path, run: Run, codec: Codec) -> Data:
    """The file's content in today's format, if it was made with this run's settings."""
    version, saved = file.read(path)
    ours = (format1.settings_text if version == 1 else settings_text)(settings_of(run))
    require_same(path, saved["settings"], ours)
    try:
        return format1.Migration(saved, codec).content() if version == 1 else saved
    except UNLOADABLE as error:
        raise lacking(path, error) from error


def require_within_limits(path: Path, run: Run, snapshot: Data) -> None:
    # A hand-written loop's last generation may have gone past this very budget.
    is_overspent = snapshot["nevals"] > run.state.max_evals and not run.state.hand_written
    if snapshot["gen"] > run.state.last_gen or is_overspent:
        reached = f"generation {snapshot['gen']} and {snapshot['nevals']} evaluations"
        raise refusal(path, f"it is already at {reached}, past this run's limit")


def evaluated_keys(population: list[Individual] | Matrix) -> list[int]:
    """Of the members that the script passes with a fitness."""
    members = () if isinstance(population, Matrix) else population
    return [outline_key(each) for each in members if each.fitness.valid]


def is_own_result(given: list[int], first: list[int], last: list[Individual] | Matrix) -> bool:
    """Whether the script passes a population that the saved run ended with, and not its first."""
    new = set(given) - set(first)
    returned = new & set(evaluated_keys(last)) if new else set()
    return bool(returned) and len(returned) >= _RETURNED_SHARE * len(set(given))


def already_finished(path: Path) -> file.CheckpointError:
    return file.CheckpointError(
        f"the checkpoint {path} holds a finished run, and this call starts from that run's result, "
        "so it would return it unchanged. To go on, raise ngen or max_evals: they count from the "
        "first call. To call a loop in a loop of your own, give each call its own path, or use "
        "algorithms.attach"
    )
