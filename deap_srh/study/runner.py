"""Plays the runs that are not on disk yet, on any number of workers."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .. import checks
from ..distributed.local import opened
from ..engine.evaluation import mapped
from ..engine.progress import Progress
from . import store
from .store import Record
from .trial import Cell, play

MAX_RUNS = 1_000_000
_WAVE = 32  # a plain map returns nothing until it is done, so it gets this many runs at a time


def run_cells(
    cells: Sequence[Cell],
    runs: int,
    folder: Path | None,
    workers: int | Callable[..., Any] | None,
    progress: bool,
) -> list[list[Record]]:
    """For each cell, the records of its runs in order. Runs that failed before are tried again."""
    runs = checks.whole("runs", runs, 1)
    checks.whole("the number of runs in a study", runs * len(cells), 1, MAX_RUNS)
    settings = [cell.settings() for cell in cells]
    places = {json.dumps(each, sort_keys=True): place for place, each in enumerate(settings)}
    done: dict[tuple[int, int], Record] = {}
    if folder is not None:
        for record in store.read(folder):
            place = places.get(json.dumps(record["settings"], sort_keys=True))
            if place is not None and "error" not in record and record["run"] < runs:
                done[place, record["run"]] = record
        store.prepare(folder)
    # Run by run, not cell by cell, so that the time left can be judged from the start.
    missing = [(p, run) for run in range(runs) for p in range(len(cells)) if (p, run) not in done]
    with ExitStack() as cleanup:
        mapper = cleanup.enter_context(opened(workers))
        bar = Progress(runs * len(cells), "run", len(done)) if progress else None
        if bar:
            cleanup.enter_context(closing(bar))
        for position, result in _as_finished(mapper, [(cells[p], run) for p, run in missing]):
            place, run = missing[position]
            if isinstance(result, Exception):
                result = {"error": f"the run killed its process ({type(result).__name__})"}
            done[place, run] = {"settings": settings[place], "cell": place, "run": run} | result
            if folder is not None:
                store.append(folder, done[place, run])
            if bar:
                bar.show(len(done))
    return [[done[place, run] for run in range(runs)] for place in range(len(cells))]


def _as_finished(mapper: Any, jobs: list[tuple[Cell, int]]) -> Iterator[tuple[int, Any]]:
    if mapper is None:
        yield from enumerate(map(play, jobs))
    elif hasattr(mapper, "unordered"):
        yield from mapper.unordered(play, jobs)
    else:
        for start in range(0, len(jobs), _WAVE):
            yield from enumerate(
                mapped(mapper, play, jobs[start : start + _WAVE], "workers"), start
            )
