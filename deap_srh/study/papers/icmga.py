"""The ICMGA paper's tables 1, 3 and 4: how often, and how soon, each method reaches the target."""

import math
from collections.abc import Sequence

import numpy as np

from ... import benchmarks
from ...records import Record
from ..results import summary
from ..tables import Rows
from ..trial import Cell
from . import icmga_selection
from .paper import SHARE_RULE, Paper, Results, judge_share, published

_POPSIZE, _GENERATIONS, _PAPER_RUNS = 50, 1000, 1000
_BASELINES = ("sga", "bsga", "dmga", "cmga")
_STARTS = ("icmga", "icmga-ones", "icmga-zeros", "icmga-alternating")
_PLOTTED = ("f1", "f7", "f8", "f9", "f16", "f20")


def _cells(shift: int | None, quick: bool) -> list[Cell]:
    cells = []
    for problem in benchmarks.ICMGA:
        if problem.centre is not None or not shift:
            for label in _BASELINES + _STARTS:
                method, _, init = label.partition("-")
                contender = {"method": method} | ({"options": {"init": init}} if init else {})
                moved, budget = (
                    benchmarks.get(problem.name, shift=shift),
                    _POPSIZE * (_GENERATIONS + 1),
                )
                cells.append(Cell(label, contender, moved, budget, 0, float(problem.target or 0)))
    return cells


def _function(runs: Sequence[Record]) -> str:
    return str(runs[0]["settings"]["problem"]).rpartition("-")[2]


def _tables(results: Results) -> dict[str, Rows]:
    printed = {f"f{row['f']}": row for row in published("icmga")}
    cells = {(_function(runs), runs[0]["settings"]["method"]): runs for runs in results}
    functions = list(dict.fromkeys(function for function, _ in cells))

    def success(among: list[str], method: str) -> str:
        theirs = float(np.mean([int(printed[f][method]) for f in among])) / _PAPER_RUNS
        if (among[0], method) not in cells:
            return f"({theirs:.1%})"
        ours = float(np.mean([summary(cells[f, method])["success_rate"] or 0 for f in among]))
        return f"{ours:.1%} ({theirs:.1%}) {judge_share(ours, theirs)}"

    def successes(methods: Sequence[str]) -> list[dict[str, str | None]]:
        groups = {function: [function] for function in functions} | {"all": functions}
        return [
            {"function": name, **{m: success(groups[name], m) for m in methods}} for name in groups
        ]

    against_others = successes(("sia", "aga", "icmga"))
    for row in against_others:
        runs = cells.get((str(row["function"]), "icmga"), [])
        hits = [
            math.ceil(count / _POPSIZE) - 1 for run in runs if (count := run["evals_to_target"])
        ]
        for method in ("sia", "aga", "icmga"):
            theirs = printed.get(str(row["function"]), {}).get(f"{method}-generations")
            ours = f"{np.mean(hits):.0f} " if hits and method == "icmga" else ""
            row[f"{method} generations"] = f"{ours}({float(theirs):.0f})" if theirs else None
    tables: dict[str, Rows] = {
        "Table 1: success of the baselines, ours (paper)": successes(_BASELINES),
        "Table 3: success and mean generations to the target, ours (paper)": against_others,
        "Table 4: success from each initial population, ours (paper)": successes(_STARTS),
    }
    if "f1" in functions:
        tables["Table 2: new leaders of CMGA on f1, by parent"] = icmga_selection.parentage()
        tables["Table 5: times selected against rank on f1, ours (paper)"] = (
            icmga_selection.regression()
        )
    return dict(sorted(tables.items()))


def _is_plotted(runs: Sequence[Record]) -> bool:
    return _function(runs) in _PLOTTED and "-" not in runs[0]["settings"]["method"]


PAPER = Paper(
    'Huang, Zhuang and Yu, "A Novel and Accelerated Genetic Algorithm"',
    f"{SHARE_RULE} A regression *matches* if its R² is within 0.1 of the paper's.",
    {"full": 200, "shifted": 50, "quick": 5},
    _cells,
    _tables,
    _is_plotted,
)
