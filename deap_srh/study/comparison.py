"""`compare`: contenders on problems at equal budgets, and the table that results."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from .. import benchmarks, checks, methods
from ..benchmarks import Problem
from ..space.box import Box
from . import store
from .results import Study
from .runner import run_cells
from .trial import Cell, Contender

_KEYWORDS = ("method", "options", "popsize", "hooks", "x0", "integrality")


def compare(
    methods: Iterable[Any] | Mapping[str, Any],
    problems: Iterable[str | Problem] | str | Problem,
    *,
    runs: int = 15,
    max_evals: int = 10_000,
    seed: int = 0,
    folder: str | os.PathLike[str] | None = None,
    workers: int | Callable[..., Any] | None = None,
    progress: bool = False,
    level: float = 0.05,
) -> Study:
    """Run every contender on every problem, and test each against the first.

    Args:
        methods: A list of contenders, or a dict of them by name. The first is the baseline. A
            contender is a method's name, a dict of keywords for `minimize`, or your own function
            `run(problem, max_evals)`. Its calls of `problem` are counted and scored, it is stopped
            at the budget, and `random` and `numpy.random` are seeded for it.
        problems: Benchmark names, or `benchmarks.Problem` objects.
        runs: Runs per contender and problem.
        max_evals: Each run's budget.
        seed: Changes every run's seed. The number of workers changes none.
        folder: Where each finished run is stored at once. Runs found there with the same
            settings are not made again.
        workers: A number of local processes, or a map such as `ScoopMap()`.
        progress: Whether to show a progress bar.
        level: The chance, at most, that the study calls any equal pair different.

    Examples:
        >>> from deap_srh.study import compare
        >>> study = compare(["de", "auto"], "rosenbrock", runs=5, max_evals=1000)
        >>> [row["verdict"] for row in study.rows]
        ['baseline', 'better']
    """
    level = checks.positive("level", level, 0.5)
    max_evals, seed = checks.whole("max_evals", max_evals, 1), checks.whole("seed", seed)
    contenders = _contenders(methods)
    cells = [
        Cell(name, contender, problem, max_evals, seed)
        for problem in _problems(problems)
        for name, contender in contenders.items()
    ]
    records = run_cells(cells, runs, None if folder is None else Path(folder), workers, progress)
    study = Study([record for cell in records for record in cell], level)
    if study.failures:
        first = study.failures[0]
        message = f"{len(study.failures)} run(s) failed; the first with {first['error']}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return study


def load(folder: str | os.PathLike[str], level: float = 0.05) -> Study:
    """Open all runs stored in a folder. Where a name has had several settings, they are numbered.

    Examples:
        >>> from deap_srh.study import compare, load
        >>> _ = compare(["de"], "sphere", runs=2, max_evals=400, folder="stored")
        >>> load("stored").rows[0]["runs"]
        2
    """
    stored = store.read(Path(folder))
    if not stored:
        raise ValueError(f"{Path(folder) / store.FILE_NAME} holds no runs: check the folder's name")
    latest = {(json.dumps(each["settings"], sort_keys=True), each["run"]): each for each in stored}
    variants: dict[tuple[str, str], list[Any]] = {}
    records = []
    for record in latest.values():
        settings = record["settings"]
        task = {
            name: each for name, each in settings.items() if name not in ("method", "contender")
        }
        for kind, meaning in (("method", settings["contender"]), ("problem", task)):
            seen = variants.setdefault((kind, settings[kind]), [])
            seen += [] if meaning in seen else [meaning]
            if number := seen.index(meaning):
                record["settings"] = record["settings"] | {kind: f"{settings[kind]} ({number + 1})"}
        records.append(record)
    records.sort(key=lambda record: (record["cell"], record["run"]))
    return Study(records, checks.positive("level", level, 0.5))


def _by_name(kind: str, named: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in named]
    if not names:
        raise ValueError(f"there is no {kind} to compare: give at least one")
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two {kind}s are called {name!r}: give each a name of its own")
    return dict(named)


def _contenders(given: Any) -> dict[str, Contender]:
    if isinstance(given, Mapping):
        return _by_name("method", [(str(name), _contender(each)) for name, each in given.items()])
    listed = [_contender(each) for each in ([given] if isinstance(given, str) else given)]
    names = [
        c["method"] if isinstance(c, Mapping) else getattr(c, "__name__", "own") for c in listed
    ]
    return _by_name("method", list(zip(names, listed, strict=True)))


def _contender(given: Any) -> Contender:
    if callable(given):
        contender: Contender = given
        return contender
    if not isinstance(given, str | Mapping):
        raise TypeError(f"a contender is a method's name, a dict or a function, not {given!r}")
    pairs = [("method", given)] if isinstance(given, str) else given.items()
    keywords: dict[str, Any] = {
        checks.choice("contender keyword", name, _KEYWORDS): each for name, each in pairs
    }
    keywords["method"] = checks.choice("method", keywords.get("method", "auto"), methods.METHODS)
    methods.build(keywords["method"], keywords.get("options"))
    return keywords


def _problems(given: Any) -> list[Problem]:
    listed = [given] if isinstance(given, str) or callable(given) else list(given)
    problems = [benchmarks.get(each) if isinstance(each, str) else each for each in listed]
    for problem in problems:
        if not isinstance(problem, Problem):
            raise TypeError(
                f"{problem!r} has no bounds: wrap it as Problem(name, function, bounds)"
            )
        low, up = zip(*problem.bounds, strict=True)
        Box(low, up, problem.dim).require_finite(problem.name)
    return list(_by_name("problem", [(each.name, each) for each in problems]).values())
