"""The two arms: the script alone decides the budget, and both are scored within it."""

import ast
import math
import statistics
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from ..checkpoint.identity.describe import digest
from ..records import Record, Settings
from ..study import store
from ..study.results import Study
from . import edits
from .inventory import Inventory
from .processes import as_finished
from .run import Job, Outcome
from .sites import sites_of
from .source import tree_of

ALONE, HOOKED = "alone", "with the hook"
_LEVEL = 0.05
_BUDGET_RUNS = 5  # whose median count is the budget; more runs then leave the stored ones valid
_MOST_HASHED = 100_000_000  # bytes; a larger file is known by its size and time
_NO_MODULE = (
    f"try runs it with {sys.executable}: install the script's packages there, or install deap_srh "
    "in the script's own environment."
)
_UNATTENDED = (
    "Make it run unattended under plain python first. Its arguments go after its name, and input() "
    "gets an empty line."
)
_BY_HAND = """Add these lines around the generation loop, with your own names:

    import deap_srh
    run = deap_srh.algorithms.attach(toolbox)  # it needs toolbox.evaluate
    population = run.start(population)
    for gen in run.generations(NGEN):
        ...  # your generation, unchanged, with no `continue` past the next line
        population = run.step(population)

Then run try again: it compares the script once it has them."""


class Comparison:
    """Making one runs the script once, to learn what it does and what it reads."""

    def __init__(
        self, script: Path, arguments: Sequence[str], seed: int, inventory: Inventory
    ) -> None:
        self.script, self._arguments, self._seed = script, tuple(arguments), seed
        self.sources: dict[Path, str] = {}
        self.budget, self._inventory = 0, inventory
        self.records: dict[str, list[Record]] = {}
        job = Job(script, self._arguments, self._seed_of(ALONE, 0), inventory, surveyed=True)
        ((_, self.first),) = as_finished([job], 1)
        self.sites = sites_of(self.first.survey)
        self.outside_loops = self.first.nevals - sum(site.nevals for site in self.sites)
        self._check_first()
        self._inputs = self._digest_of_inputs()

    def _check_first(self) -> None:
        first, name = self.first, self.script.name
        if first.refusal:
            raise ValueError(f"cannot compare {name}: {first.refusal}")
        if first.error and (not self.sites or self._failed_in_loop(first)):
            cure = _NO_MODULE if first.error.startswith("ModuleNotFoundError") else _UNATTENDED
            raise RuntimeError(
                f"{name} failed by itself, with {first.error}{first.details}\n{cure}"
            )
        if not first.nevals:
            raise ValueError(
                f"{name} gave no DEAP individual a fitness in its own process, so there is no "
                "loop to compare: name the script that starts the search, and run its loop in the "
                "main process. For a plain function, use deap-srh compare"
            )
        if not self.sites:
            longest = max(first.survey.stretches, key=lambda each: each.count)
            where = "".join(f" at {p.file.name}, line {p.line}," for p in longest.places[:1])
            raise ValueError(
                f"{name} evaluates{where} in no generation loop that try recognises. {_BY_HAND}"
            )

    def _failed_in_loop(self, outcome: Outcome, sources: dict[Path, str] | None = None) -> bool:
        return not outcome.nevals or any(
            file == site.file and edits.line_before(file, sources or {}, line) in site.lines
            for file, line in outcome.failed_at
            for site in self.sites
        )

    def _digest_of_inputs(self) -> str:
        """No audit event shows a compiled library's reads, so files that the script names count."""
        nodes = ast.walk(tree_of(self.script))
        texts = [each.value for each in nodes if isinstance(each, ast.Constant)]
        texts += [each.rpartition("=")[2] for each in self._arguments]
        folders = {Path.cwd(), self.script.parent}
        named = {folder / each for each in texts if isinstance(each, str) for folder in folders}
        files = {str(path): _contents(path) for path in sorted(named | self.first.read)}
        known = {path: contents for path, contents in files.items() if contents}
        return store.digest_of(known, self._arguments, self.first.trace[:1], store.versions())

    def _seed_of(self, arm: str, run: int) -> int:
        return int(store.digest_of(self._seed, arm, run), 16)

    def _settings(self, arm: str) -> Settings:
        return Settings(
            method=arm,
            contender=store.digest_of(*self.sources.values()) if arm == HOOKED else "",
            problem=self.script.name,
            function=self._inputs,
            bounds="",
            dim=0,
            optimum=None,
            target=None,
            maximize=self.first.maximize,
            max_evals=self.budget if arm == HOOKED else 0,
            seed=self._seed,
            stop_at=None,
        )

    def _stored(self, folder: Path, arm: str, runs: int) -> dict[int, Record]:
        """Those of an arm's first `runs` that are finished, by number."""
        wanted = self._settings(arm)
        found = (each for each in store.read(folder) if "error" not in each)
        return {r["run"]: r for r in found if r["settings"] == wanted and r["run"] < runs}

    def reusable(self, runs: int, folder: Path) -> int:
        """How many stored runs `finish` will use, unless new runs alone move the budget."""
        alone = self._stored(folder, ALONE, runs)
        if not alone:
            return 0
        self._set_budget([alone[run] for run in sorted(alone)])
        return len(alone) + len(self._stored(folder, HOOKED, runs))

    def finish(self, runs: int, folder: Path, workers: int, show: Callable[[int], None]) -> Study:
        store.prepare(folder)
        if not self._stored(folder, ALONE, runs):
            store.append(folder, self._record(ALONE, 0, self.first))
        self._play(ALONE, runs, folder, workers, show)
        self._set_budget(self.records[ALONE])
        self._play(HOOKED, runs, folder, workers, lambda done: show(runs + done))
        return Study([self._scored(r) for arm in self.records.values() for r in arm], _LEVEL)

    def _set_budget(self, alone: list[Record]) -> None:
        counts = [each["nevals"] for each in alone if "error" not in each]
        self.budget = statistics.median_low(counts[:_BUDGET_RUNS])
        self.sources = self._changed_sources()

    def _changed_sources(self) -> dict[Path, str]:
        """Each call of a loop gets the share of the budget that it had in the first run."""
        scale = (self.budget - self.outside_loops) / (self.first.nevals - self.outside_loops)
        shares = []
        for site in self.sites:
            least = self.first.survey.largest if site.entries > 1 else 1
            shares.append((site, max(round(site.nevals * scale) // site.entries, least)))
        return edits.with_hook(shares)

    def _play(
        self, arm: str, runs: int, folder: Path, workers: int, show: Callable[[int], None]
    ) -> None:
        done = self._stored(folder, arm, runs)
        missing = [run for run in range(runs) if run not in done]
        sources = self.sources if arm == HOOKED else None
        jobs = [
            Job(self.script, self._arguments, self._seed_of(arm, n), self._inventory, sources)
            for n in missing
        ]
        show(len(done))
        with closing(as_finished(jobs, workers)) as outcomes:
            for position, outcome in outcomes:
                run = missing[position]
                done[run] = self._record(arm, run, outcome)
                store.append(folder, done[run])
                show(len(done))
        self.records[arm] = [done[run] for run in range(runs)]

    def _record(self, arm: str, run: int, outcome: Outcome) -> Record:
        record = Record(settings=self._settings(arm), cell=int(arm == HOOKED), run=run)
        if self._failed_in_loop(outcome, self.sources if arm == HOOKED else None):
            error = outcome.error or outcome.refusal or "it evaluated nothing"
            return record | {"error": error, "traceback": outcome.details}
        if outcome.error:
            record["late_error"] = outcome.error
        record["value"] = self._last(outcome.trace)
        if outcome.noisy_value is not None:
            record["value"], record["noisy"] = outcome.noisy_value, True
        record["nevals"], record["trace"] = outcome.nevals, outcome.trace
        return record | {"evals_to_target": None, "seconds": round(outcome.seconds, 4)}

    def _last(self, trace: list[tuple[int, float]]) -> float:
        return trace[-1][1] if trace else -math.inf if self.first.maximize else math.inf

    def _scored(self, record: Record) -> Record:
        record = record | {"settings": record["settings"] | {"max_evals": self.budget}}
        if "error" not in record:
            record["trace"] = [each for each in record["trace"] if each[0] <= self.budget]
            if "noisy" not in record:
                record["value"] = self._last(record["trace"])
        return record


def _contents(path: Path) -> str:
    try:
        if not path.is_file() or path.is_relative_to("/proc") or path.is_relative_to("/sys"):
            return ""
        size, changed = path.stat().st_size, path.stat().st_mtime_ns
        return f"{size} {changed}" if size > _MOST_HASHED else digest(path.read_bytes())
    except (OSError, ValueError):  # not every text is a possible name
        return ""
