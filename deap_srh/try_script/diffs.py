"""The changes as a diff to read, and as bytes in each file's own encoding and line endings."""

import difflib
import io
import tokenize
from collections.abc import Iterator
from pathlib import Path

from . import notebook
from .source import Changes, source_of

_NO_NEWLINE = b"\n\\ No newline at end of file\n"


def _name(file: Path) -> str:
    return (file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file).as_posix()


def _lines(source: str) -> list[str]:
    return source.removesuffix("\n").split("\n")


def _parts(changes: Changes) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each file or cell by name, with its lines before and after."""
    for file, source in changes.items():
        if notebook.is_notebook(file):
            cells = notebook.cells_in(source)
            for number, old in notebook.cells_in(source_of(file)).items():
                yield f"{_name(file)}, code cell {number}", old, cells[number]
        else:
            yield _name(file), _lines(source_of(file)), _lines(source)


def changed_parts(changes: Changes) -> list[str]:
    return [name for name, old, new in _parts(changes) if old != new]


def as_text(changes: Changes) -> str:
    lines: list[str] = []
    for name, old, new in _parts(changes):
        lines += difflib.unified_diff(old, new, name, name, n=0, lineterm="")
    return "\n".join(lines)


def as_file(file: Path, source: str) -> bytes:
    """The changed file. The lines that stay keep their bytes."""
    contents = file.read_bytes()
    encoding = tokenize.detect_encoding(io.BytesIO(contents).readline)[0]
    mark = "".encode(encoding)  # a byte-order mark, or nothing
    raw = contents.removeprefix(mark).splitlines(keepends=True)
    newline = raw[0][len(raw[0].rstrip(b"\r\n")) :] or b"\n"
    new, lines = _lines(source), []
    matcher = difflib.SequenceMatcher(None, _lines(source_of(file)), new, autojunk=False)
    for tag, first, last, start, end in matcher.get_opcodes():
        written = [each.encode(encoding).removeprefix(mark) for each in new[start:end]]
        lines += raw[first:last] if tag == "equal" else written
    ended = [each if each.endswith((b"\n", b"\r")) else each + newline for each in lines]
    whole = mark + b"".join(ended)
    return whole if contents.endswith((b"\n", b"\r")) else whole.removesuffix(newline)


def as_patch(changes: Changes) -> bytes:
    """For `patch -p0`. Notebooks are left out, since their cells are not lines of the file."""
    lines: list[bytes] = []
    for file, source in changes.items():
        if not notebook.is_notebook(file):
            old, new = (e.splitlines(True) for e in (file.read_bytes(), as_file(file, source)))
            name = _name(file).encode(errors="surrogateescape")
            name += b"\t" if b" " in name else b""  # which tells patch where the name ends
            lines += difflib.diff_bytes(difflib.unified_diff, old, new, name, name)
    return b"".join(each if each.endswith(b"\n") else each + _NO_NEWLINE for each in lines)
