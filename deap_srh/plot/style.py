"""The look that all figures share."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from ..protocols import Array

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart; the dashes differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_LOG_RATIO = 100  # values that span more than this factor get a logarithmic axis
_DECADES = 30  # the most that an axis with zero on it shows; smaller values are drawn as zero


class LineStyle(TypedDict):
    color: str
    linestyle: str


def line_style(index: int) -> LineStyle:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def literal(name: object) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return str(name).replace("$", r"\$")


def new_figure() -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(7, 4.2), layout="constrained")


def labelled(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    ax = ax or new_figure().add_subplot()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def add_legend(ax: Axes, lines: Sequence[Artist], names: Collection[str]) -> None:
    if any(names):
        legend = ax.legend(lines, ["x"] * len(lines), frameon=False)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(literal(name))  # given directly, a name that starts with _ is dropped


def fit_scale(ax: Axes, values: Array) -> None:
    """Logarithmic where the values span decades, with a linear stretch for zero and below."""
    values = values[np.isfinite(values)]
    sizes = abs(values[values != 0])
    if not sizes.size or sizes.max() < _LOG_RATIO * sizes.min():
        return
    if values.min() > 0:
        ax.set_yscale("log")
        return
    smallest = 10 ** np.floor(np.log10(max(sizes.min(), sizes.max() / 10.0**_DECADES)))
    ax.set_yscale(
        "symlog", linthresh=smallest, linscale=max(1, np.log10(sizes.max() / smallest) / 10)
    )
    ax.locator_params(axis="y", numticks=9)
    if values.min() == 0:
        ax.set_ylim(-smallest / 4, 3 * sizes.max())
