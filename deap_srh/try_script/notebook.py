"""A Jupyter notebook as a script. Its shell lines and magics are skipped, and never run."""

import ast
import re
import textwrap
import warnings
from functools import cache
from pathlib import Path

from ..protocols import UserFunction

_MARK = "# deap-srh: code cell\n"
_WRAPPERS = "time|capture|prun"  # magics that only watch the Python that follows them
_COMMANDS = "pip|conda|cd|ls|pwd|mkdir|cat|rm|cp|mv|run|matplotlib|load_ext"  # these need no %
_TIMED = re.compile(r"(\s*)%time\s+(\S.*)")
_MAGIC = re.compile(rf"\s*([!%?]|[\w.,\s]+=\s*[!%]|[\w.]+\?+\s*$|({_COMMANDS})\s)")


def is_notebook(path: Path) -> bool:
    return path.suffix.lower() == ".ipynb"


def script_of(path: Path) -> str:
    return _script(path.read_bytes())


def cells_in(script: str) -> dict[int, list[str]]:
    """The lines of each code cell, by its number."""
    return {n: cell.split("\n")[:-1] for n, cell in enumerate(script.split(_MARK)) if n}


@cache
def _script(contents: bytes) -> str:
    import nbformat  # it is slow to import, and only notebooks need it

    convert: UserFunction = nbformat.convert
    reads: UserFunction = nbformat.reader.reads
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of missing cell ids, which do not matter here
            # Not nbformat.reads: its validation complains of Colab's additions.
            book = convert(reads(contents.decode("utf-8-sig")), 4)
        language = book.metadata.get("kernelspec", {}).get("language", "python")
        cells = [str(each.source) for each in book.cells if each.cell_type == "code"]
    except Exception as error:  # nbformat raises many kinds
        raise ValueError(f"Jupyter could not open it either ({error!s:.80})") from None
    if not language.lower().startswith("python"):
        raise ValueError(f"its language is {language}")
    return "".join(_MARK + _python(cell, n) for n, cell in enumerate(cells, 1))


def _python(cell: str, number: int) -> str:
    """The cell with the same number of lines. Only what Python rejects is taken for a magic."""
    lines = textwrap.dedent(re.sub(r"\r\n?", "\n", cell)).split("\n")
    code = [n for n, line in enumerate(lines) if line.strip() and not line.startswith("#")]
    first = lines[code[0]].strip() if code else ""
    is_foreign = first.startswith("%%") and not re.match(rf"%%({_WRAPPERS})\b", first)
    if is_foreign or (len(code) == 1 and first in ("ls", "pwd")):
        return "\n" * len(lines)
    while True:
        try:
            ast.parse(text := "\n".join(lines) + "\n")
        except SyntaxError as error:
            at = min(error.lineno or 1, len(lines)) - 1
            if not _skip_magic(lines, at):
                raise ValueError(f"{error.msg} (code cell {number}, line {at + 1})") from None
        else:
            return text


def _skip_magic(lines: list[str], at: int) -> bool:
    while at and lines[at - 1].endswith("\\"):
        at -= 1
    if timed := _TIMED.match(lines[at]):
        lines[at] = timed[1] + timed[2]
        return True
    if not _MAGIC.match(line := lines[at]):
        return False
    lines[at] = line[: len(line) - len(line.lstrip())] + "pass"
    while line.endswith("\\") and (at := at + 1) < len(lines):
        line, lines[at] = lines[at], ""
    return True


class _IdleShell:
    """What `get_ipython()` gives a notebook that was exported as a script."""

    def __init__(self, variables: dict[str, object]) -> None:
        self._variables = variables

    def run_cell_magic(self, name: str, line: str, cell: str) -> None:
        if re.fullmatch(_WRAPPERS, name):
            exec(cell, self._variables)

    def run_line_magic(self, name: str, line: str) -> None:
        if name == "time":
            exec(line, self._variables)

    def __getattr__(self, name: str) -> object:
        return lambda *args, **keywords: None


def prepare(path: Path, tree: ast.Module, variables: dict[str, object]) -> ast.Module:
    """Give a notebook, also an exported one, what Jupyter would. Return the tree to run."""
    statements = (ast.unparse(each) for each in tree.body if isinstance(each, ast.Expr))
    if not (is_notebook(path) or any(each.startswith("get_ipython().") for each in statements)):
        return tree
    variables["get_ipython"] = lambda: _IdleShell(variables)
    variables["display"] = lambda *args, **keywords: None
    # Any cell may import from __future__, but a script must begin with that.
    body = sorted(tree.body, key=lambda each: getattr(each, "module", "") != "__future__")
    return ast.Module(body, [])
