"""The Shake-Regicide paper's five tables."""

from collections.abc import Sequence

from ... import benchmarks
from ...records import Record
from .. import statistics
from ..results import summary
from ..tables import Rows
from ..trial import Cell
from .paper import VALUE_RULE, Paper, Results, judge_value, published

_HOSTS = ("ga", "es", "panmictic es", "de", "panmictic de")  # tables 1 to 5


def _label(row: dict[str, str]) -> str:
    return _HOSTS[int(row["table"]) - 1] + "-srh" * int(row["srh"])


def _cells(shift: int | None, quick: bool) -> list[Cell]:
    cells = []
    for row in published("srh"):
        if row["dim"] == "30" or not (quick or shift):
            panmictic, _, method = _label(row).rpartition(" ")
            contender = {"method": method} | ({"options": {"panmictic": True}} if panmictic else {})
            problem = benchmarks.get(row["function"], int(row["dim"]), shift=shift)
            cells.append(Cell(_label(row), contender, problem, 500_000, seed=0, stop_at=0.0))
    return cells


def _tables(results: Results) -> dict[str, Rows]:
    printed = {(_label(row), row["function"], int(row["dim"])): row for row in published("srh")}
    pairs = zip(results[::2], results[1::2], strict=True)
    tests = [statistics.rank_test(*([r["value"] for r in runs] for runs in p[::-1])) for p in pairs]
    adjusted = statistics.holm([p_value for p_value, _ in tests])
    tables: dict[str, list[dict[str, object]]] = {}
    for index, runs in enumerate(results):
        ours, dim = summary(runs), runs[0]["settings"]["dim"]
        theirs = printed[ours["method"], ours["problem"].split()[-1], dim]
        row = {"function": ours["problem"], "n": dim, "method": ours["method"].split()[-1]}
        for name in ("best", "mean", "worst"):
            row[f"{name}: ours (paper)"] = f"{ours[name]:.3g} ({float(theirs[name]):.3g})"
        row["verdict"] = judge_value(ours["mean"] or 0, float(theirs["mean"]), 0)
        effect = statistics.verdict(adjusted[index // 2], tests[index // 2][1], 0.05)
        row["with SRH"] = effect if index % 2 else ""
        title = f"Table {theirs['table']}: {ours['method'].removesuffix('-srh')}"
        tables.setdefault(title, []).append(row)
    return {**tables}


def _is_plotted(runs: Sequence[Record]) -> bool:
    settings = runs[0]["settings"]
    return settings["dim"] == 30 and "panmictic" not in settings["method"]


PAPER = Paper(
    'Ramirez-Ortegon, Rivera and Hernandez, "Shake-Regicide: A new heuristic for the diversity '
    'control of evolutionary algorithms"',
    f"{VALUE_RULE} *With SRH* tests our runs with the heuristic against ours without it "
    "(Mann-Whitney, Holm-corrected, level 0.05).",
    {"full": 30, "shifted": 10, "quick": 2},
    _cells,
    _tables,
    _is_plotted,
)
