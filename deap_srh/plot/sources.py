"""The numbers to draw, read from logbooks and studies."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from deap.tools import Logbook

from .. import checks
from ..protocols import Array
from ..records import Record

Curve: TypeAlias = tuple[Array, Array]  # evaluations, and the best value so far
_LARGEST = 1e200  # beyond it an axis can overflow, so such a penalty is left out as infinity is


def logbooks_of(source: object) -> dict[str, list[Logbook]]:
    """Runs by name, from a logbook or a result, a list of them, or a dict of either."""
    if isinstance(source, Mapping) and "logbook" not in source:
        return {str(name): logbooks_of(each)[""] for name, each in source.items()}
    runs = (
        source if isinstance(source, list | tuple) and not isinstance(source, Logbook) else [source]
    )
    logbooks = [getattr(run, "logbook", run) for run in runs]
    if not logbooks or not all(isinstance(each, Logbook) and each for each in logbooks):
        raise TypeError("expected a logbook with rows, a list of them, or a dict of them by name")
    return {"": logbooks}


def _cells(logbook: Logbook, name: str, cure: str) -> list[Array]:
    """A column, as `name` or `chapter.name`. Of the chapters, only the fitness's goes unnamed."""
    chapters = {title: book for title, book in logbook.chapters.items() if book}
    title, _, inner = name.partition(".")
    holders = [each for each, book in chapters.items() if name in book[-1]]
    of_fitness = [each for each in holders if each.lower().startswith("fit")]
    if name in logbook[-1]:
        book = logbook
    elif title in chapters and inner in chapters[title][-1]:
        book, name = chapters[title], inner
    elif len(of_fitness) == 1 or "fitness" in of_fitness:
        book = chapters["fitness" if "fitness" in of_fitness else of_fitness[0]]
    elif holders:
        fields = " or ".join(f'field="{each}.{name}"' for each in holders)
        raise ValueError(f"the logbook does not say which chapter is the fitness: give {fields}")
    else:
        raise ValueError(f"the logbook has no column {name!r}: {cure}")
    return [np.ravel(row.get(name, np.nan)) for row in book]


def column_of(logbook: Logbook, name: str, cure: str) -> Array:
    """The first number of each cell."""
    if name not in logbook[-1]:
        holders = [title for title, book in logbook.chapters.items() if book and name in book[-1]]
        name = f"{holders[0]}.{name}" if len(holders) == 1 else name
    return np.array([cell[0] for cell in _cells(logbook, name, cure)], dtype=float)


def _best_so_far(logbook: Logbook) -> Array:
    """It refuses where it would have to guess the sense, or which numbers are the fitness."""
    names = {name for book in (logbook, *logbook.chapters.values()) if book for name in book[-1]}
    best = getattr(logbook, "best", None)
    if best is None and "best" in names:
        return column_of(logbook, "best", "")
    if best is None and {"min", "max"} <= names:
        raise ValueError(
            'the logbook does not say whether the run minimised: give field="min" or field="max"'
        )
    maximising = "min" not in names if best is None else best.fitness.weights[0] > 0
    name = "best" if "best" in names else "max" if maximising else "min"
    cells = _cells(logbook, name, "register it in stats, or give field=")
    if best is not None and len(cells[-1]) < len(best.fitness.weights):
        raise ValueError(
            f"the column {name!r} has one number for several objectives: register it with "
            "axis=0, give field= to draw it as it is, or use plot.front"
        )
    values = np.array([cell[0] for cell in cells], dtype=float)
    so_far: Array = (np.fmax if maximising else np.fmin).accumulate(values)
    return so_far


def _drawable(values: Array) -> Array:
    return np.where(abs(values) > _LARGEST, np.copysign(np.inf, values), values)


def _curve(logbook: Logbook, field: str | None) -> Curve:
    counted = "evals" if "nevals" not in logbook[-1] and "evals" in logbook[-1] else "nevals"
    counts = column_of(logbook, counted, "record each generation's evaluations as nevals=")
    cure = "register it in stats, or give another field="
    values = _best_so_far(logbook) if field is None else column_of(logbook, field, cure)
    return counts.cumsum(), _drawable(values)


def curves_of(
    source: object, problem: str | None, field: str | None
) -> tuple[dict[str, list[Curve]], str]:
    """Each contender's runs, and what their values are."""
    if not hasattr(source, "cells"):
        runs = logbooks_of(source)
        return {
            name: [_curve(each, field) for each in runs[name]] for name in runs
        }, field or "best value"
    if problem is None and len(source.cells) > 1:
        raise ValueError(
            f"this study has several problems: give problem=, one of {[*source.cells]}"
        )
    name = next(iter(source.cells)) if problem is None else problem
    cells = source.cells[
        name if name in source.cells else checks.choice("problem", name, source.cells)
    ]
    settings = next(iter(cells.values()))[0]["settings"]
    optimum = settings["optimum"]
    as_it_is = optimum is None or (optimum == 0 and not settings["maximize"])

    def curve(run: Record) -> Curve:
        counts, values = np.transpose([*run["trace"], (settings["max_evals"], run["value"])])
        if not as_it_is:
            values = optimum - values if settings["maximize"] else values - optimum
        return counts, _drawable(values)

    curves = {
        method: [curve(run) for run in runs if run.get("trace")] for method, runs in cells.items()
    }
    if "signs" in settings:
        return curves, "hypervolume"
    return curves, "best value" if as_it_is else "gap to the optimum"
