"""Figures from logbooks and studies.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes: save with
`ax.figure.savefig(path)`. None needs a display.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from deap.tools import Logbook

from . import checks
from .engine.population import costs_of
from .protocols import Array

__all__ = [
    "animation",
    "convergence",
    "diversity",
    "final_values",
    "mutation_rate",
    "selection_frequency",
]

# Okabe and Ito's palette, which colour-blind readers can tell apart; the dashes differ too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_LOG_RATIO = 100  # values that span more than this factor get a logarithmic axis
_Curve = tuple[Array, Array]  # evaluations, and the best value so far


def _style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def _literal(name: Any) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return str(name).replace("$", r"\$")


def _axes(ax: Any, xlabel: str, ylabel: str) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, 4.2), layout="constrained").add_subplot()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def _legend(ax: Any, lines: list[Any], names: Any) -> None:
    if any(names):
        legend = ax.legend(lines, ["x"] * len(lines), frameon=False)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(_literal(name))  # given directly, a name that starts with _ is dropped


def _fit_scale(ax: Any, values: Any) -> None:
    """Logarithmic where the values span decades, with a linear stretch for zero and below."""
    values = np.asarray(values)[np.isfinite(values)]
    sizes = abs(values[values != 0])
    if not sizes.size or sizes.max() < _LOG_RATIO * sizes.min():
        return
    if values.min() > 0:
        ax.set_yscale("log")
        return
    smallest = 10 ** np.floor(np.log10(max(sizes.min(), sizes.max() * 1e-30)))
    ax.set_yscale(
        "symlog", linthresh=smallest, linscale=max(1, np.log10(sizes.max() / smallest) / 10)
    )
    ax.yaxis.get_major_locator().set_params(numticks=9)
    if values.min() == 0:
        ax.set_ylim(-smallest / 4, 3 * sizes.max())


def _logbooks(source: Any) -> dict[str, list[Any]]:
    """Runs by name, from a logbook or a result, a list of them, or a dict of either."""
    if isinstance(source, Mapping) and "logbook" not in source:
        return {str(name): _logbooks(each)[""] for name, each in source.items()}
    runs = (
        source if isinstance(source, list | tuple) and not isinstance(source, Logbook) else [source]
    )
    logbooks = [getattr(run, "logbook", run) for run in runs]
    if not logbooks or not all(isinstance(each, Logbook) and each for each in logbooks):
        raise TypeError("expected a logbook with rows, a list of them, or a dict of them by name")
    return {"": logbooks}


def _column(logbook: Any, name: str, cure: str) -> Array:
    for book in (logbook, *logbook.chapters.values()):
        if name in book[-1]:
            return np.array([np.ravel(row.get(name, np.nan))[0] for row in book], dtype=float)
    raise ValueError(f"the logbook has no column {name!r}: {cure}")


def _curve(logbook: Any, field: str | None) -> _Curve:
    book = logbook.chapters.get("fitness", logbook)
    known = getattr(logbook, "best", None)
    maximising = known.fitness.weights[0] > 0 if known is not None else "min" not in book[-1]
    name = field or ("best" if "best" in book[-1] else "max" if maximising else "min")
    values = _column(
        book if name in book[-1] else logbook, name, "register it in stats, or give field="
    )
    if field is None:
        values = (np.fmax if maximising else np.fmin).accumulate(values)
    return np.cumsum(logbook.select("nevals")), values


def _curves(
    source: Any, problem: str | None, field: str | None
) -> tuple[dict[str, list[_Curve]], str]:
    """Each contender's runs, and what their values are."""
    if not hasattr(source, "cells"):
        runs = _logbooks(source)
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

    def curve(run: dict[str, Any]) -> _Curve:
        counts, values = np.transpose([*run["trace"], (settings["max_evals"], run["value"])])
        if as_it_is:
            return counts, values
        return counts, optimum - values if settings["maximize"] else values - optimum

    curves = {
        method: [curve(run) for run in runs if run.get("trace")] for method, runs in cells.items()
    }
    return curves, "best value" if as_it_is else "gap to the optimum"


def convergence(
    source: Any, *, problem: str | None = None, field: str | None = None, ax: Any = None
) -> Any:
    """The best value against evaluations: the median over runs, in a band between the quartiles.

    Args:
        source: A study, a logbook, a result of `minimize`, a list of runs, or a dict by name.
        problem: Which of a study's problems.
        field: The logbook column to draw as it is. By default `best`, `min` or `max`, so far.
        ax: The axes to draw on.

    Examples:
        >>> results = {m: minimize(benchmarks.sphere, [(-5, 5)] * 3, method=m, max_evals=2000)
        ...            for m in ("ga", "de")}
        >>> plot.convergence(results).figure.savefig("convergence.png")
    """
    curves, meaning = _curves(source, problem, field)
    ax = _axes(ax, "evaluations", _literal(meaning))
    lines, names, drawn = [], [], [np.empty(0)]
    for index, (name, runs) in enumerate(curves.items()):
        if not runs:
            continue
        grid = np.unique(np.concatenate([counts for counts, _ in runs]))
        grid = grid[grid >= max(counts[0] for counts, _ in runs)]
        values = [each[counts.searchsorted(grid, "right") - 1] for counts, each in runs]
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0, method="nearest")
        style = _style(index)
        lines += ax.plot(grid, median, drawstyle="steps-post", **style)
        names.append(name)
        ax.fill_between(grid, low, high, step="post", alpha=0.2, color=style["color"], linewidth=0)
        drawn += [low, high]
    _fit_scale(ax, np.concatenate(drawn))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params(axis="x", nbins=5)
    _legend(ax, lines, names)
    return ax


def final_values(source: Any, *, problem: str | None = None, ax: Any = None) -> Any:
    """Each run's final value as a dot, with a bar at the median. `source` is as for `convergence`.

    Examples:
        >>> from deap_srh.study import compare
        >>> study = compare(["ga", "de"], "sphere", runs=3, max_evals=400)
        >>> [label.get_text() for label in plot.final_values(study).get_xticklabels()]
        ['ga', 'de']
    """
    curves, meaning = _curves(source, problem, None)
    ax = _axes(ax, "", f"final {meaning}")
    finals = [np.array([values[-1] for _, values in runs]) for runs in curves.values()]
    for index, values in enumerate(finals):
        if len(values):
            places = index + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
            ax.plot(places, values, "o", color=_style(index)["color"], alpha=0.6, markersize=5)
            ax.plot([index - 0.3, index + 0.3], [np.median(values)] * 2, color="black")
    slanted = {"rotation": 25, "ha": "right"} if sum(map(len, curves)) > 30 else {}
    ax.set_xticks(range(len(curves)), [_literal(name) for name in curves], **slanted)
    _fit_scale(ax, np.concatenate(finals))
    return ax


def _over_generations(source: Any, column: str, cure: str, ax: Any) -> tuple[list[Any], list[str]]:
    lines, names = [], []
    for index, (name, logbooks) in enumerate(_logbooks(source).items()):
        for logbook in logbooks:
            (line,) = ax.plot(
                logbook.select("gen"), _column(logbook, column, cure), **_style(index)
            )
        lines.append(line)
        names.append(name)
    return lines, names


def diversity(source: Any, *, ax: Any = None) -> Any:
    """Diversity by generation, with marks where SRH acted. The run needs `hooks.Diversity()`.

    Examples:
        >>> _, log = run(ngen=20, hooks=[hooks.ShakeRegicide(), hooks.Diversity()])
        >>> plot.diversity(log).get_ylabel()
        'diversity'
    """
    ax = _axes(ax, "generation", "diversity")
    lines, names = _over_generations(source, "diversity", "add hooks.Diversity() to the run", ax)
    _fit_scale(ax, np.concatenate([line.get_ydata() for line in ax.lines]))
    lines, names = (lines, names) if any(names) else ([], [])
    rows = [row for logbooks in _logbooks(source).values() for each in logbooks for row in each]
    for event, marker in (("shake", "o"), ("regicide", "x"), ("crown", "^")):
        marks = [(row["gen"], row["diversity"]) for row in rows if event in row["events"]]
        if marks:
            lines += ax.plot(
                *np.transpose(marks), marker, color="black", fillstyle="none", markeredgewidth=0.7
            )
            names.append(event)
    _legend(ax, lines, names)
    return ax


def mutation_rate(source: Any, *, ax: Any = None) -> Any:
    """The column `rate` by generation, which `CycleMutation` and the binary methods record.

    Examples:
        >>> _, log = run(ngen=20, hooks=[hooks.CycleMutation(period=10)])
        >>> plot.mutation_rate(log).get_ylabel()
        'mutation rate'
    """
    ax = _axes(ax, "generation", "mutation rate")
    _legend(ax, *_over_generations(source, "rate", "add hooks.CycleMutation() to the run", ax))
    return ax


def selection_frequency(
    selections: Callable[..., Any] | Mapping[str, Callable[..., Any]],
    population: Sequence[Any],
    *,
    draws: int = 20_000,
    ax: Any = None,
) -> Any:
    """How often `select(population, k)` picks each rank, for one operator or a dict of them.

    Examples:
        >>> plot.selection_frequency(tools.selPowerLaw, population).get_xlabel()
        'rank (1 is the best)'
    """
    members = list(population)
    ranks = {id(members[slot]): rank for rank, slot in enumerate(costs_of(members).argsort())}
    rounds = max(1, checks.whole("draws", draws, 1, 10**8) // len(members))
    named = selections if isinstance(selections, Mapping) else {"": selections}
    ax, lines = _axes(ax, "rank (1 is the best)", "share of the picks"), []
    for index, select in enumerate(named.values()):
        picks = [ranks[id(each)] for _ in range(rounds) for each in select(members, len(members))]
        shares = np.bincount(picks, minlength=len(members)) / len(picks)
        (picked,) = shares.nonzero()
        lines += ax.plot(picked + 1, shares[picked], marker=".", **_style(index))
    ax.set(xscale="log", yscale="log")
    ax.xaxis.set_major_formatter("{x:g}")
    _legend(ax, lines, named)
    return ax


def animation(
    function: Callable[[Any], Any],
    bounds: Sequence[tuple[float, float]],
    frames: Sequence[Any],
    *,
    titles: Sequence[str] | None = None,
    ax: Any = None,
) -> Any:
    """A population moving over a function of two variables, as a Matplotlib animation.

    `frames` holds a population per frame; a hook can collect them with
    `frames.append(list(state.population))`.

    Examples:
        >>> frames = [[(1, 1), (2, -1)], [(0.5, 0), (1, -0.5)]]
        >>> plot.animation(benchmarks.sphere, [(-3, 3)] * 2, frames).save("run.gif", "pillow")
    """
    from matplotlib.animation import FuncAnimation

    clouds = [np.array(list(frame), dtype=float) for frame in frames]
    if len(bounds) != 2 or not clouds or any(cloud.shape[1:] != (2,) for cloud in clouds):
        raise ValueError(
            "an animation needs two variables, two pairs of bounds and one frame or more"
        )
    if titles is not None and len(titles) != len(clouds):
        raise ValueError(f"there are {len(titles)} titles for {len(clouds)} frames: give one each")
    x, y = np.meshgrid(*(np.linspace(low, up, 120) for low, up in bounds))
    points = np.column_stack((x.ravel(), y.ravel()))
    heights = checks.one_number_each([function(point) for point in points], len(points))
    ax = _axes(ax, "first gene", "second gene")
    ax.grid(False)
    # Shading by rank shows the valleys of any function, whatever its range.
    ax.contourf(
        x, y, np.sort(heights).searchsorted(heights).reshape(x.shape), 14, cmap="Blues_r", alpha=0.8
    )
    dots = ax.scatter(*clouds[0].T, color=_COLOURS[4], edgecolors="black", zorder=3)
    ax.set(xlim=bounds[0], ylim=bounds[1])

    def draw(frame: int) -> list[Any]:
        dots.set_offsets(clouds[frame])
        ax.set_title(f"frame {frame}" if titles is None else _literal(titles[frame]))
        return [dots]

    return FuncAnimation(ax.figure, draw, frames=len(clouds), interval=500)
