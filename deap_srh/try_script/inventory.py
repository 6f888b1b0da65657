"""Lists the files that each run gets a copy of."""

import ast
import contextlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..distributed.libraries import is_library
from .source import tree_of

MOST_FILES, MOST_BYTES = 10_000, 500_000_000  # copied for each run
LIMIT = f"{MOST_FILES:,} files or {MOST_BYTES // 10**6} MB"
_LEVELS_UP = 3  # parent folders that are searched for what the script names
_LEFT_OUT = {"__pycache__", ".git", ".hg", ".svn", ".tox", ".ipynb_checkpoints", "node_modules"}
_NO_NAMES = {"", ".", "..", "r", "w", "a", "rb", "wb", "ab"}  # the last six are modes of open
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


@dataclass
class Inventory:
    homes: list[Path] = field(default_factory=list)  # the script's folder and the current one
    folders: set[Path] = field(default_factory=set)
    files: dict[Path, int] = field(default_factory=dict)  # with their sizes
    too_large: list[Path] = field(default_factory=list)  # left out, but for what the script names

    def add(self, top: Path, without: Path | None = None) -> bool:
        """Add a file or a whole folder. Add nothing, and return False, if that passes the limit."""
        folders: set[Path] = set()
        files: dict[Path, int] = {}
        count, size = len(self.folders) + len(self.files), sum(self.files.values())
        for path in _walk(top, without, ()):
            if path in self.files or path in self.folders:
                continue
            if path.is_dir():
                folders.add(path)
            else:
                files[path] = path.stat().st_size
                size += files[path]
            if count + len(folders) + len(files) > MOST_FILES or size > MOST_BYTES:
                return False
        self.folders |= folders
        self.files |= files
        return True


def inventory_of(script: Path, arguments: Iterable[str], cwd: Path, out: Path) -> Inventory:
    """The script's folder, the current one, and what the script names in the folders around."""
    inventory = Inventory([*dict.fromkeys((script.parent, cwd))])
    inventory.add(script)
    above = [each for home in inventory.homes for each in home.parents[:_LEVELS_UP]]
    importable = [Path(each) for each in sys.path if os.path.isabs(each) and not is_library(each)]
    around = [each for each in dict.fromkeys(above + importable) if each != each.parent]
    names = _names_in(script, arguments, inventory.homes + around)
    waiting = inventory.homes + [path for folder in around for path in _named(folder, names)]
    for path in waiting:
        if path not in above or path in inventory.homes:
            if inventory.add(path, out):
                continue
            inventory.too_large.append(path)
            waiting += _named(path, names)
    return inventory


def _walk(path: Path, without: Path | None, inside: tuple[Path, ...]) -> Iterator[Path]:
    """Links are followed, so that the copy holds what they point to and leads nowhere else."""
    with contextlib.suppress(OSError):  # what cannot be read here cannot be read by the script
        if path.is_file():
            yield path
        elif path.is_dir():
            yield path
            real = path.resolve()
            if any(each.is_relative_to(real) for each in inside):  # a link that leads in a circle
                return
            with os.scandir(path) as entries:
                for each in map(Path, entries):
                    if each != without and not _is_left_out(each):
                        yield from _walk(each, without, (*inside, real))


def _is_left_out(path: Path) -> bool:
    if path.name in _LEFT_OUT or is_library(path):
        return True
    return any(os.path.exists(path / mark) for mark in _ENVIRONMENT_MARKS)


def _named(folder: Path, names: set[str]) -> list[Path]:
    paths = (folder / name for name in sorted(names))
    return [each for each in paths if os.path.exists(each) and not _is_left_out(each)]


def _names_in(script: Path, arguments: Iterable[str], folders: list[Path]) -> set[str]:
    """The parts of relative paths, and the modules, that the script and its own modules name."""
    texts, names, files = [each.rpartition("=")[2] for each in arguments], set(), [script]
    for file in files:
        modules: list[str] = []
        with contextlib.suppress(SyntaxError, ValueError, OSError):
            for node in ast.walk(tree_of(file)):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    texts.append(node.value)
                elif isinstance(node, ast.Import):
                    modules += [each.name for each in node.names]
                elif isinstance(node, ast.ImportFrom):
                    modules += [f"{node.module or ''}.{each.name}" for each in node.names]
        for parts in (each.strip(".").split(".") for each in modules):
            names |= {parts[0], f"{parts[0]}.py"}
            stems = ["/".join(parts[:end]) for end in range(1, len(parts) + 1)]
            found = (folder / f"{stem}.py" for folder in (file.parent, *folders) for stem in stems)
            files += {p for p in found if os.path.isfile(p) and not is_library(p)} - {*files}
    for text in texts:
        if not (os.path.isabs(text) and os.path.exists(text)):  # "/x" may follow a folder's name
            names.update(re.split(r"[/\\]", text))
    return names - _NO_NAMES
