"""One run of a script as `__main__`, in a process that is thrown away afterwards."""

import builtins
import contextlib
import multiprocessing
import os
import sys
import tempfile
import time
import tokenize
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from ..distributed.libraries import is_library
from ..hooks import AdaptiveShakeRegicide
from .inventory import Inventory
from .scratch import Scratch
from .seeds import Seeds
from .source import source_of
from .survey import Survey, Surveyor
from .tally import Tally, Unsuitable

_TAIL = 8  # lines of a failed script's output that are shown


@dataclass(frozen=True)
class Job:
    script: Path
    arguments: tuple[str, ...]
    seed: int
    inventory: Inventory
    sources: dict[Path, str] | None = None  # the changed files; None for the script alone
    surveyed: bool = False


@dataclass
class Outcome:
    nevals: int = 0
    trace: list[tuple[int, float]] = field(default_factory=list)
    maximize: bool = False
    noisy_value: float | None = None
    checked_for_noise: bool = False
    varied_population: bool = False
    seconds: float = 0.0
    process_seconds: float = 0.0  # with the start and the end of its process
    refusal: str = ""
    error: str = ""
    details: str = ""  # the traceback, or the last lines of output
    failed_at: list[tuple[Path, int]] = field(default_factory=list)
    read: set[Path] = field(default_factory=set)
    survey: Survey = field(default_factory=Survey)


def play(job: Job, scratch: Path) -> Outcome:
    started, outcome, log = time.perf_counter(), Outcome(), scratch / "output"
    _unattended(log, scratch)
    mirror = _move_in(job, scratch)
    if job.sources is None:  # the script may have the hook already
        for name in ("check", "__call__"):
            setattr(AdaptiveShakeRegicide, name, lambda hook, state: None)
    seeds, surveyor = Seeds(job.seed), Surveyor(mirror)
    tally = Tally([seeds.release, surveyor.note] if job.surveyed else [seeds.release])
    try:
        _execute(mirror.of(job.script), job.arguments)
    except Unsuitable as reason:
        return Outcome(refusal=str(reason))
    except BaseException as error:
        if not (isinstance(error, SystemExit) and error.code in (0, None)):
            _note_failure(outcome, error, mirror, log)
    with contextlib.suppress(Exception, SystemExit):  # toolbox.evaluate may need more arguments
        outcome.noisy_value, outcome.checked_for_noise = tally.noisy_value(), True
    outcome.nevals, outcome.trace, outcome.maximize = tally.nevals, tally.trace, tally.sign > 0
    outcome.survey, outcome.varied_population = surveyor.survey, seeds.varied_population
    outcome.read = {p for p in mirror.read if not (is_library(p) or p.is_relative_to(scratch))}
    outcome.seconds = time.perf_counter() - started
    return outcome


def _unattended(log: Path, scratch: Path) -> None:
    """No output, no questions and no windows."""
    import matplotlib

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr = log.open("w", buffering=1, encoding="utf-8", errors="replace")
    for descriptor in (1, 2):
        os.dup2(sys.stdout.fileno(), descriptor)
    vars(builtins)["input"] = lambda prompt="": ""
    os.environ["MPLBACKEND"] = "Agg"
    matplotlib.use("Agg")
    vars(matplotlib)["use"] = lambda *args, **keywords: None
    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
    os.environ["PYTHONDONTWRITEBYTECODE"], sys.dont_write_bytecode = "1", True
    multiprocessing.set_start_method(None, force=True)


def _move_in(job: Job, scratch: Path) -> Scratch:
    (scratch / "files").mkdir()
    mirror = Scratch(scratch / "files", job.inventory)
    for path, source in (job.sources or {}).items():
        with tokenize.open(path) as original:
            mirror.of(path).unlink(missing_ok=True)
            mirror.of(path).parent.mkdir(parents=True, exist_ok=True)
            mirror.of(path).write_text(source, original.encoding)
    os.chdir(mirror.of(Path.cwd()))
    os.environ["PWD"] = os.getcwd()
    own = [Path(each) for each in sys.path if os.path.isabs(each) and not is_library(each)]
    sys.path[:0] = [str(mirror.of(each)) for each in (job.script.parent, *own)]
    mirror.guard()
    return mirror


def _execute(script: Path, arguments: tuple[str, ...]) -> None:
    sys.modules["__main__"] = main = ModuleType("__main__")
    main.__file__, sys.argv = str(script), [str(script), *arguments]
    exec(compile(source_of(script), script, "exec"), vars(main))


def _note_failure(outcome: Outcome, error: BaseException, mirror: Scratch, log: Path) -> None:
    stack = traceback.extract_tb(error.__traceback__)
    outcome.failed_at = [(mirror.original(Path(each.filename)), each.lineno or 0) for each in stack]
    if isinstance(error, SystemExit):
        outcome.error = f"sys.exit({error.code!r})"
        lines = log.read_text("utf-8", "replace").splitlines()[-_TAIL:]
    else:
        outcome.error = mirror.as_original(f"{type(error).__name__}: {error}")
        lines = [
            f"{file.name}, line {line}: {each.line}"
            for each, (file, line) in zip(stack, outcome.failed_at, strict=True)
            if file.is_absolute() and not is_library(file)
        ][-_TAIL:]
    outcome.details = mirror.as_original("".join(f"\n  {line}" for line in lines))
