"""The figure of a comparison."""

import io
from types import SimpleNamespace

from .. import plot
from ..protocols import UserValue
from ..study import report
from ..study.results import Study
from .fronts import Scale
from .verdict import Verdict

_DOTS = "Right: a dot for each run's result, and a bar at the median."


def picture(verdict: Verdict) -> tuple[bytes, str]:
    """A PNG, and its caption."""
    if verdict.scale:
        caption = "Left: the front of each side's median run, up to the reference point."
        return _fronts(verdict, verdict.scale), f"{caption} {_DOTS}"
    # Without the start, where penalties and random points would flatten all that follows.
    start = verdict.budget // 10
    runs = [
        run | {"trace": [(max(count, start), value) for count, value in run["trace"]]}
        for side in verdict.runs.values()
        for run in side
    ]
    caption = (
        "Left: the median and the quartiles of the best value found so far, from a tenth of the "
        "budget on. A curve's last step goes to the result, which may be worse."
    )
    study = Study(runs, verdict.study.level)
    return report.picture(study, verdict.comparison.script.name), f"{caption} {_DOTS}"


def _fronts(verdict: Verdict, scale: Scale) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.5), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(3, 2))
    view = {"projection": "3d", "elev": 25, "azim": 40} if len(verdict.signs) == 3 else {}
    left, right = figure.add_subplot(grid[0], **view), figure.add_subplot(grid[1])
    fronts = {}
    for arm, runs in verdict.runs.items():
        if runs:
            middle = sorted(runs, key=lambda run: run["value"])[len(runs) // 2]
            front = verdict.front_of(middle)
            inside = scale.inside(front)
            fronts[arm] = [
                _member(row, verdict.signs) for row in (inside if len(inside) else front)
            ]
    if drawn := {arm: members for arm, members in fronts.items() if members}:
        plot.front(drawn, ax=left)
    plot.final_values(verdict.study, ax=right).set(ylabel="hypervolume", yscale="linear")
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=130)
    return file.getvalue()


def _member(values: UserValue, signs: tuple[int, ...]) -> UserValue:
    return SimpleNamespace(fitness=SimpleNamespace(valid=True, values=values, weights=signs))
