"""The SBM paper's tables 2 to 4, and its figures 3 to 5."""

from ... import benchmarks
from ..results import summary
from ..tables import Rows
from ..trial import Cell
from .paper import VALUE_RULE, Paper, Results, judge_value, published

_METHODS = ("ep-gaussian", "ep-cauchy", "ep-sbm-u", "ep-sbm-g")
_WITH_IFEP = ("1", "2", "10", "11")  # the paper compares with IFEP on these, and prints no figures
_TITLES = {7: "Table 2: unimodal", 11: "Table 3: multimodal", 16: "Table 4: few variables"}


def _cells(shift: int | None, quick: bool) -> list[Cell]:
    return [
        Cell(
            method,
            {"method": method},
            benchmarks.get(problem.name, shift=shift),
            100 * (int(row["generations"]) + 1),
            seed=0,
            stop_at=0.0 if problem.optimum == 0 else None,
        )
        for problem, row in zip(benchmarks.SBM, published("sbm"), strict=True)
        if problem.scalable or not shift
        for method in _METHODS + ("ifep",) * (row["f"] in _WITH_IFEP)
    ]


def _tables(results: Results) -> dict[str, Rows]:
    printed = {p.name: row for p, row in zip(benchmarks.SBM, published("sbm"), strict=True)}
    tables: dict[str, list[dict[str, object]]] = {}
    for runs in results:
        ours, optimum = summary(runs), runs[0]["settings"]["optimum"] or 0
        theirs = printed[ours["problem"].split()[-1]]
        mean = theirs.get(ours["method"])
        title = next(title for last, title in _TITLES.items() if int(theirs["f"]) <= last)
        tables.setdefault(title, []).append(
            {
                "function": f"f{theirs['f']} {ours['problem']}",
                "generations": theirs["generations"],
                "method": ours["method"],
                "our mean": f"{ours['mean']:.{6 if optimum else 3}g}",
                "paper": mean,
                "Yao et al.": theirs.get(ours["method"].replace("ep-", "yao-")) if mean else None,
                "verdict": mean and judge_value(ours["mean"] or 0, float(mean), optimum),
            }
        )
    return {**tables}


PAPER = Paper(
    'Foo, Goh, Chan, Li and Li, "Generalized Hybrid Evolutionary Algorithm Framework with a '
    'Mutation Operator Requiring no Adaptation"',
    VALUE_RULE,
    {"full": 50, "shifted": 10, "quick": 2},
    _cells,
    _tables,
)
