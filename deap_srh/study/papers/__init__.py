"""The three papers' experiments, run again and set beside the printed figures."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

from ... import plot
from ...protocols import Map
from ...records import Record
from .. import tables
from ..results import Study
from ..runner import run_cells
from . import icmga, sbm, srh
from .paper import SHIFT_SEED, Results

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

PAPERS = {"srh": srh.PAPER, "sbm": sbm.PAPER, "icmga": icmga.PAPER}


def reproduce(
    name: str,
    folder: Path,
    runs: int | None,
    quick: bool,
    shifted: bool,
    workers: int | Map | None,
) -> str:
    """Write `tables.md` and `convergence.png` into the folder, and return the tables as text."""
    paper = PAPERS[name]
    runs = (
        paper.runs["quick" if quick else "shifted" if shifted else "full"] if runs is None else runs
    )
    cells = paper.cells(SHIFT_SEED if shifted else None, quick)
    results = run_cells(cells, runs, folder, workers, progress=True)
    for record in (record for cell in results for record in cell if "error" in record):
        raise RuntimeError(
            f"a run failed with {record['error']}; run the command again to retry it"
        )
    titled = paper.tables(results)
    method = f"{runs} runs per cell{', with the optimum moved off centre' * shifted}. {paper.rule}"
    markdown = [method] + [
        f"### {title}\n\n{tables.as_markdown(titled[title])}" for title in titled
    ]
    (folder / "tables.md").write_text("\n\n".join(markdown) + "\n", encoding="utf-8")
    _figure([*filter(paper.is_plotted, results)]).savefig(folder / "convergence.png", dpi=90)
    text = [f"{title}\n{tables.as_text(rows)}" for title, rows in titled.items()]
    return "\n\n".join([paper.citation, method.replace("*", ""), *text])


def _figure(results: Results) -> Figure:
    from matplotlib.figure import Figure

    panels: dict[str, list[Record]] = {}
    for runs in results:
        panels.setdefault(runs[0]["settings"]["problem"], []).extend(runs)
    rows = math.ceil((len(panels) + 1) / 3)
    figure = Figure(figsize=(12, 3 * rows), layout="constrained")
    legend: dict[str, Artist] = {}
    for place, (title, records) in enumerate(panels.items(), start=1):
        ax = plot.convergence(Study(records, 0.05), ax=figure.add_subplot(rows, 3, place))
        ax.set_title(title)
        ax.locator_params(axis="x", nbins=3)
        if own := ax.get_legend():
            legend |= zip((text.get_text() for text in own.get_texts()), ax.lines, strict=True)
            own.remove()
    spare = figure.add_subplot(rows, 3, len(panels) + 1)
    spare.legend(legend.values(), legend, loc="center", frameon=False, title="median and quartiles")
    spare.set_axis_off()
    return figure
