"""Rows of a table as terminal text, Markdown, HTML and CSV. Names stay text in each."""

import csv
import html
from collections.abc import Mapping, Sequence
from pathlib import Path

Rows = Sequence[Mapping[str, object]]
_HEADINGS = {"success_rate": "success", "evals_to_target": "to target", "p_value": "p (Holm)"}
_FORMATS = {
    "success_rate": "{:.0%}",
    "evals_to_target": "{:,.0f}",
    "p_value": "{:.2g}",
    "effect": "{:.2f}",
}


def for_reading(rows: Rows) -> Rows:
    """A study's rows with short headings and rounded numbers, less the columns that say nothing."""
    unsaid = {name for name in rows[0] if all(row[name] is None for row in rows)}
    unsaid |= set() if any(row["failed"] for row in rows) else {"failed"}
    return [
        {
            _HEADINGS.get(name, name): _FORMATS[name].format(v)
            if name in _FORMATS and v is not None
            else v
            for name, v in row.items()
            if name not in unsaid
        }
        for row in rows
    ]


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.5g}"
    plain = "-" if value is None else str(value)
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in plain)


def _grid(rows: Rows) -> list[list[str]]:
    return [list(rows[0])] + [[_text(value) for value in row.values()] for row in rows]


def as_text(rows: Rows) -> str:
    grid = _grid(rows)
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in grid)


def as_markdown(rows: Rows) -> str:
    grid = _grid(rows)
    grid.insert(1, ["---"] * len(grid[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in grid)


def as_html(rows: Rows) -> str:
    head, *body = ([html.escape(cell) for cell in line] for line in _grid(rows))
    lines = [f"<tr><th>{'</th><th>'.join(head)}</th></tr>"]
    lines += [f"<tr><td>{'</td><td>'.join(line)}</td></tr>" for line in body]
    return f'<div class="wide"><table>{"".join(lines)}</table></div>'


def write_csv(rows: Rows, path: Path) -> None:
    # The byte-order mark tells Excel that this is UTF-8; pandas skips it.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows([_no_formula(value) for value in row.values()] for row in rows)


def _no_formula(value: object) -> object:
    risky = isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    )
    return f"'{value}" if risky else value
