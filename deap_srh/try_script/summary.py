"""What a comparison found, in words for the terminal and as a page."""

import statistics
from collections import Counter
from html import escape
from pathlib import Path

from ..study import report, tables
from ..study.results import Study
from . import edits
from .comparison import ALONE, HOOKED, Comparison

_VERDICTS = {
    "better": "better with the hook",
    "worse": "worse with the hook",
    "not tested": "none, since every run with the hook failed",
}
_SLACK = 0.05  # of the budget: a larger difference in the evaluations is pointed out


class Summary:
    def __init__(self, comparison: Comparison, study: Study) -> None:
        self._comparison, self._study, self._row = comparison, study, study.rows[1]
        self._name = comparison.script.name
        cells = study.cells[self._name]
        self._runs = {arm: [run for run in cells[arm] if "error" not in run] for arm in cells}
        self._all = [*self._runs[ALONE], *self._runs[HOOKED]]
        self._noisy = any("noisy" in run for run in self._all)

    def _heading(self) -> str:
        sense = "higher" if self._comparison.first.maximize else "lower"
        return f"Best value within {self._comparison.budget:,} evaluations ({sense} is better)"

    def _table(self) -> tables.Rows:
        return [
            {"script": row["method"], "runs": row["runs"], "median": row["median"]}
            | {"best": row["best"], "worst": row["worst"]}
            for row in self._study.rows
        ]

    def _verdict(self) -> str:
        return f"Verdict: {_VERDICTS.get(self._row['verdict'], self._row['verdict'])}."

    def _statistics(self) -> str:
        if self._row["effect"] is None:
            return ""
        return (
            f"A run with it beats a run alone {self._row['effect']:.0%} of the time "
            f"(Mann-Whitney p = {self._row['p_value']:.2g}, level {self._study.level:g})."
        )

    def _notes(self) -> list[str]:
        first, budget, notes = self._comparison.first, self._comparison.budget, []
        if self._noisy:
            notes.append(
                "The objective is noisy: each run's best was evaluated afresh, for its mean."
            )
        elif not first.checked_for_noise:
            notes.append("toolbox.evaluate could not be called again, so noise would go unnoticed.")
        if len({str(run["trace"]) for run in self._runs[ALONE]}) == 1:
            notes.append(
                "All runs alone were the same, so the verdict holds for that one run only."
            )
        elif not first.varied_population:
            notes.append("If the script's seed fixes its first population, all runs share that.")
        if not any(run["trace"] for run in self._all):
            notes.append("No run found a finite value: check what the objective returns.")
        elif len({run["value"] for run in self._all}) == 1 and all(self._runs.values()):
            alone, hooked = (
                statistics.median_low(run["trace"][-1][0] if run["trace"] else 0 for run in runs)
                for runs in self._runs.values()
            )
            notes.append(
                f"All runs tie. The median run got there in {alone:,} evaluations alone, "
                f"and in {hooked:,} with the hook."
            )
        elif self._row["verdict"] == "no clear difference":
            notes.append("That is no proof of equality: more --runs may show a difference.")
        spent = statistics.median_low([run["nevals"] for run in self._runs[HOOKED]] or [budget])
        if spent < (1 - _SLACK) * budget:
            notes.append(f"With the hook it ended early, after {spent:,} evaluations.")
        if any(site.entries > 1 for site in self._comparison.sites):
            notes.append("The loop is called several times: max_evals is each call's share.")
        if outside := self._comparison.outside_loops:
            notes.append(f"max_evals leaves out the {outside:,} evaluation(s) outside the loop.")
        if any(edits.has_hook(file) for file in self._comparison.sources):
            notes.append("The script has the hook already: it was switched off for the runs alone.")
        for arm, runs in self._comparison.records.items():
            failed = Counter(r["error"] + r["traceback"] for r in runs if "error" in r)
            late = Counter(r["late_error"] for r in runs if "late_error" in r)
            for errors, what in ((failed, "and are left out"), (late, "after the loop, and count")):
                for error, _ in errors.most_common(1):
                    notes.append(f"{errors.total()} run(s) {arm} failed {what}: {error}")
        return notes

    def _changes(self, context: int) -> tuple[str, str]:
        diff = edits.diff(self._comparison.sources, Path.cwd(), context)
        if not diff:
            return "There are no lines to change.", ""
        if self._row["verdict"] == "better":
            return "To get this, change these lines:", diff
        return "The runs with the hook had these lines changed:", diff

    def text(self) -> str:
        verdict = f"{self._verdict()} {self._statistics()}".strip()
        parts = [f"{self._heading()}:", tables.as_text(self._table()), "", verdict, *self._notes()]
        return "\n".join([*parts, "", *self._changes(0)]).rstrip()

    def _picture(self) -> bytes:
        """Without the start, where penalties and random points would flatten all that follows."""
        start = self._comparison.budget // 10
        runs = [
            run | {"trace": [(max(count, start), value) for count, value in run["trace"]]}
            for run in self._all
        ]
        return report.picture(Study(runs, self._study.level), self._name)

    def save(self, folder: Path) -> None:
        image = self._picture()
        lead, diff = self._changes(2)
        kinds = {"+": "ins", "-": "del"}
        lines = [(kinds.get(line[:1], "span"), escape(line)) for line in diff.split("\n")]
        lucky = " Until its last step a curve shows the luckiest sample." if self._noisy else ""
        sections = [
            f"<h1>Does the adaptive hook help {escape(self._name)}?</h1>",
            f"<p><b>{self._verdict()}</b> {self._statistics()}</p>",
            *(f'<p class="note">{escape(note)}</p>' for note in self._notes()),
            f"<h2>{self._heading()}</h2>",
            f'<div class="arms">{tables.as_html(self._table())}</div>',
            report.image(image, self._name),
            '<p class="note">Left: the median and the quartiles, from a tenth of the budget on. '
            f"Right: a dot for each run, and a bar at the median.{lucky}</p>",
            f"<h2>{lead}</h2>",
            "<pre>" + "\n".join(f"<{tag}>{text}</{tag}>" for tag, text in lines) + "</pre>",
        ]
        (folder / "report.html").write_text(report.document(self._study, sections), "utf-8")
        (folder / "plot.png").write_bytes(image)
