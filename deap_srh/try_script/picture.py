"""The figure of a comparison."""

from ..study import report
from ..study.results import Study
from .verdict import Verdict

_DOTS = "Right: a dot for each run's result, and a bar at the median."


def picture(verdict: Verdict) -> tuple[bytes, str]:
    """A PNG, and its caption."""
    if verdict.scale:
        caption = "Left: the front of each side's median run, up to the reference point."
        name = verdict.comparison.script.name
        return report.fronts_picture(verdict.study, name, verdict.scale), f"{caption} {_DOTS}"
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
