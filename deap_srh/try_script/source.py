"""Reads the user's source files."""

import ast
import tokenize
from functools import cache
from pathlib import Path


def source_of(path: Path) -> str:
    with tokenize.open(path) as file:
        return file.read()


def tree_of(file: Path) -> ast.Module:
    return _parsed(source_of(file), file.name)


@cache
def _parsed(source: str, name: str) -> ast.Module:
    return ast.parse(source, name)
