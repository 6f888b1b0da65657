"""Reads the user's source files. A notebook is read as one script."""

import ast
import tokenize
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from . import notebook

Changes = Mapping[Path, str]  # texts that stand in for those of the files


def source_of(path: Path, changes: Changes | None = None) -> str:
    if changes and path in changes:
        return changes[path]
    if notebook.is_notebook(path):
        return notebook.script_of(path)
    with tokenize.open(path) as file:
        return file.read()


def tree_of(file: Path, changes: Changes | None = None) -> ast.Module:
    return _parsed(source_of(file, changes), file.name)


@cache
def _parsed(source: str, name: str) -> ast.Module:
    return ast.parse(source, name)


def lines_of(node: ast.stmt | ast.expr) -> range:
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


def last_name(node: ast.expr) -> str:
    """`eaSimple`, of `deap.algorithms.eaSimple`."""
    return ast.unparse(node).rpartition(".")[2]


def imported_name(node: ast.expr, tree: ast.Module) -> str:
    """The last name, as it was before any `import ... as`."""
    aliases = {each.asname: each.name for each in ast.walk(tree) if isinstance(each, ast.alias)}
    return aliases.get(last_name(node), last_name(node))


def place(file: Path, line: int, changes: Changes | None = None) -> str:
    """A line's place, in words."""
    if not notebook.is_notebook(file):
        return f"{file.name}, line {line}"
    for number, cell in notebook.cells_in(source_of(file, changes)).items():
        if line <= len(cell) + 1:
            return f"{file.name}, code cell {number}, line {line - 1}"
        line -= len(cell) + 1
    return file.name
