"""Figures of how runs went."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .sources import column_of, curves_of, logbooks_of
from .style import add_legend, fit_scale, labelled, line_style, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_LEVEL_LABELS = 30  # characters that fit side by side under a plot; more are slanted


def convergence(
    source: object, *, problem: str | None = None, field: str | None = None, ax: Axes | None = None
) -> Axes:
    """The best value against evaluations: the median over runs, in a band between the quartiles.

    Args:
        source: A study, a logbook, a result of `minimize`, a list of runs, or a dict by name.
        problem: Which of a study's problems.
        field: The logbook column to draw as it is, such as `"avg"` or `"size.max"`. By default
            the best fitness so far, or an error if the logbook does not say which that is.
        ax: The axes to draw on.

    Examples:
        >>> from deap_srh import benchmarks, minimize, plot
        >>> results = {m: minimize(benchmarks.sphere, [(-5, 5)] * 3, method=m, max_evals=2000)
        ...            for m in ("ga", "de")}
        >>> plot.convergence(results).figure.savefig("convergence.png")
    """
    curves, meaning = curves_of(source, problem, field)
    ax = labelled(ax, "evaluations", literal(meaning))
    lines, names, drawn = [], [], [np.empty(0)]
    for index, (name, runs) in enumerate(curves.items()):
        if not runs:
            continue
        grid = np.unique(np.concatenate([counts for counts, _ in runs]))
        grid = grid[grid >= max(counts[0] for counts, _ in runs)]
        values = [each[counts.searchsorted(grid, "right") - 1] for counts, each in runs]
        # Interpolation would turn an infinite value into NaN.
        low, high = np.quantile(values, [0.25, 0.75], axis=0, method="nearest")
        style = line_style(index)
        lines += ax.plot(grid, np.median(values, axis=0), drawstyle="steps-post", **style)
        names.append(name)
        ax.fill_between(grid, low, high, step="post", alpha=0.2, color=style["color"], linewidth=0)
        drawn += [low, high]
    fit_scale(ax, np.concatenate(drawn))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params(axis="x", nbins=5)
    add_legend(ax, lines, names)
    return ax


def final_values(
    source: object, *, problem: str | None = None, field: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each run's final value as a dot, with a bar at the median. Arguments as for `convergence`.

    Examples:
        >>> from deap_srh import plot
        >>> from deap_srh.study import compare
        >>> study = compare(["ga", "de"], "sphere", runs=3, max_evals=400)
        >>> [label.get_text() for label in plot.final_values(study).get_xticklabels()]
        ['ga', 'de']
    """
    curves, meaning = curves_of(source, problem, field)
    ax = labelled(ax, "", f"final {literal(meaning)}")
    finals = [np.array([values[-1] for _, values in runs]) for runs in curves.values()]
    for index, values in enumerate(finals):
        if len(values):
            places = index + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
            ax.plot(places, values, "o", color=line_style(index)["color"], alpha=0.6, markersize=5)
            ax.plot([index - 0.3, index + 0.3], [np.median(values)] * 2, color="black")
    ax.set_xticks(range(len(curves)), [literal(name) for name in curves])
    if sum(map(len, curves)) > _LEVEL_LABELS:
        for label in ax.get_xticklabels():
            label.set(rotation=25, ha="right")
    fit_scale(ax, np.concatenate(finals))
    return ax


def _over_generations(
    source: object, column: str, cure: str, ax: Axes
) -> tuple[list[Line2D], list[str]]:
    lines, names = [], []
    for index, (name, logbooks) in enumerate(logbooks_of(source).items()):
        for logbook in logbooks:
            (line,) = ax.plot(
                logbook.select("gen"), column_of(logbook, column, cure), **line_style(index)
            )
        lines.append(line)
        names.append(name)
    return lines, names


def diversity(source: object, *, ax: Axes | None = None) -> Axes:
    """Diversity by generation, with marks where SRH acted. The run needs `hooks.Diversity()`.

    Examples:
        >>> from deap_srh import benchmarks, hooks, minimize, plot
        >>> added = [hooks.ShakeRegicide(), hooks.Diversity()]
        >>> ga = {"method": "ga", "popsize": 20, "max_evals": 500, "seed": 1}
        >>> log = minimize(benchmarks.sphere, [(-5, 5)] * 4, hooks=added, **ga).logbook
        >>> plot.diversity(log).get_ylabel()
        'diversity'
    """
    ax = labelled(ax, "generation", "diversity")
    lines, names = _over_generations(source, "diversity", "add hooks.Diversity() to the run", ax)
    fit_scale(ax, np.concatenate([line.get_ydata() for line in ax.lines]))
    lines, names = (lines, names) if any(names) else ([], [])
    logbooks = [each for runs in logbooks_of(source).values() for each in runs]
    rows = [row for logbook in logbooks for row in logbook if "events" in row]
    for event, marker in (("shake", "o"), ("regicide", "x"), ("handover", "^")):
        marks = [(row["gen"], row["diversity"]) for row in rows if event in row["events"]]
        if marks:
            lines += ax.plot(
                *np.transpose(marks), marker, color="black", fillstyle="none", markeredgewidth=0.7
            )
            names.append(event)
    add_legend(ax, lines, names)
    return ax


def mutation_rate(source: object, *, ax: Axes | None = None) -> Axes:
    """The column `rate` by generation, which `CycleMutation` and the binary methods record.

    Examples:
        >>> from deap_srh import benchmarks, minimize, plot
        >>> result = minimize(benchmarks.sphere, [(-5, 5)] * 2, method="icmga", max_evals=2000)
        >>> plot.mutation_rate(result).get_ylabel()
        'mutation rate'
    """
    ax = labelled(ax, "generation", "mutation rate")
    add_legend(ax, *_over_generations(source, "rate", "add hooks.CycleMutation() to the run", ax))
    return ax
