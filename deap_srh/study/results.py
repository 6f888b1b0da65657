"""A study's runs, summed up."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np

from ..records import Record
from . import fronts, report, statistics, tables


class Row(TypedDict):
    problem: str
    method: str
    runs: int
    failed: int
    best: float | None
    median: float | None
    mean: float | None
    worst: float | None
    success_rate: float | None
    evals_to_target: float | None
    p_value: float | None
    effect: float | None
    verdict: str


def summary(records: Sequence[Record]) -> Row:
    """One row of the table, from the runs of one contender on one problem."""
    settings = records[0]["settings"]
    finished = [record for record in records if "error" not in record]
    values = sorted((record["value"] for record in finished), reverse=settings["maximize"])
    hits = [record["evals_to_target"] for record in finished if record["evals_to_target"]]
    with np.errstate(all="ignore"):
        return {
            "problem": settings["problem"],
            "method": settings["method"],
            "runs": len(finished),
            "failed": len(records) - len(finished),
            "best": values[0] if values else None,
            "median": float(np.median(values)) if values else None,
            "mean": float(np.mean(values)) if values else None,
            "worst": values[-1] if values else None,
            "success_rate": len(hits) / len(values)
            if values and settings["target"] is not None
            else None,
            "evals_to_target": float(np.median(hits)) if hits else None,
            "p_value": None,
            "effect": None,
            "verdict": "not tested",
        }


class Study:
    """What `compare` returns. Printing it gives the table.

    Attributes:
        rows: A dict per problem and contender. `evals_to_target` is the median over the runs
            that reached the target. `p_value` is Holm-adjusted over the whole study, and `effect`
            is the chance that a run beats a run of the baseline.
        cells: The records of the runs, by problem and then by contender.
        failures: The records of runs that failed, each with its `error`.
        level: The significance level of the verdicts.

    Examples:
        >>> from deap_srh.study import compare
        >>> study = compare(["ga", "de"], "sphere", runs=3, max_evals=400)
        >>> study.to_csv("results.csv")
        >>> [run["nevals"] for run in study.cells["sphere"]["de"]]
        [400, 400, 400]
    """

    def __init__(self, records: Sequence[Record], level: float) -> None:
        self.level = level
        self.failures = [record for record in records if "error" in record]
        self.cells: dict[str, dict[str, list[Record]]] = {}
        for record in records:
            problem, method = record["settings"]["problem"], record["settings"]["method"]
            self.cells.setdefault(problem, {}).setdefault(method, []).append(record)
        self.cells = {name: fronts.with_hypervolumes(each) for name, each in self.cells.items()}
        self.rows: list[Row] = []
        tests: list[tuple[Row, float, float]] = []
        for by_method in self.cells.values():
            baseline, *others = by_method.values()
            to_beat = _costs(baseline)
            self.rows.append(summary(baseline) | {"verdict": "baseline"})
            for runs in others:
                self.rows.append(summary(runs))
                if to_beat and (costs := _costs(runs)):
                    tests.append((self.rows[-1], *statistics.rank_test(costs, to_beat)))
        adjusted = statistics.holm([p_value for _, p_value, _ in tests])
        for (row, _, effect), p_value in zip(tests, adjusted, strict=True):
            row["p_value"], row["effect"] = p_value, effect
            row["verdict"] = statistics.verdict(p_value, effect, level)

    def __str__(self) -> str:
        return tables.as_text(tables.for_reading(self.rows))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows, at full precision, for pandas or a spreadsheet."""
        tables.write_csv(self.rows, Path(path))

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write a report that needs no other file: verdicts, table, plots and settings."""
        Path(path).write_text(report.page(self), encoding="utf-8")


def _costs(records: Sequence[Record]) -> list[float]:
    sign = -1 if records[0]["settings"]["maximize"] else 1
    return [sign * record["value"] for record in records if "error" not in record]
