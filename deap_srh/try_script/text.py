"""Changes a file's source at the positions that its syntax tree gives, and keeps all else."""

import ast
import re
from pathlib import Path

from .notebook import is_notebook
from .source import lines_of, source_of, tree_of


class Text:
    def __init__(self, file: Path) -> None:
        self.file, self.tree = file, tree_of(file)
        self.source = source_of(file).removesuffix("\n") + "\n"
        self._lines = self.source.encode().splitlines(keepends=True)
        self._changes: list[tuple[int, int, str]] = []

    def _offset(self, line: int | None, column: int | None = 0) -> int:
        return sum(map(len, self._lines[: (line or 1) - 1])) + (column or 0)

    def of(self, node: ast.expr) -> str:
        return ast.get_source_segment(self.source, node) or ""

    def indent(self, line: int) -> str:
        text = self._lines[line - 1].decode()
        return text[: len(text) - len(text.lstrip())]

    def replace(self, node: ast.expr, text: str) -> None:
        end = self._offset(node.end_lineno, node.end_col_offset)
        self._changes.append((self._offset(node.lineno, node.col_offset), end, text))

    def add_lines(self, before: int, indent: str, *lines: str) -> None:
        at = self._offset(before)
        self._changes.append((at, at, "".join(f"{indent}{line}\n" for line in lines)))

    def add_arguments(self, call: ast.Call, arguments: list[str]) -> None:
        given: list[ast.expr | ast.keyword] = [*call.args, *call.keywords]
        last = max(self._offset(each.end_lineno, each.end_col_offset) for each in given)
        close = self._offset(call.end_lineno, call.end_col_offset) - 1
        between = re.sub(rb"#.*", b"", self.source.encode()[last:close])
        indent, comma = self.indent(call.lineno), "" if b"," in between else ","
        if between.rstrip(b" \t").endswith(b"\n"):  # the bracket has a line of its own
            at = last + between.rfind(b")") + 1
            self._changes.append((at, at, comma))
            self.add_lines(call.end_lineno or 0, indent, f"    {', '.join(arguments)},")
        else:
            indent = max(f"{indent}    ", self.indent(call.end_lineno or 0), key=len)
            self._changes.append((close, close, f"{comma}\n{indent}{', '.join(arguments)}"))

    def add_import(self, first_use: int) -> None:
        """Below DEAP's. In a notebook it goes into the cell that uses it, so one cell changes."""
        above = [each for each in self.tree.body if each.lineno <= first_use]
        imports = [each for each in above if isinstance(each, ast.Import | ast.ImportFrom)]
        written = [ast.unparse(each) for each in imports]
        if "import deap_srh" in written:
            return
        deaps = [each for each, line in zip(imports, written, strict=True) if " deap" in line]
        decorated = [above[-1], *getattr(above[-1], "decorator_list", [])]
        line = min(each.lineno for each in decorated)
        if imports and not is_notebook(self.file):
            line = min(line, lines_of((deaps or imports)[-1]).stop)
        self.add_lines(line, "", "import deap_srh")

    def changed(self) -> str:
        data = self.source.encode()
        for start, end, text in sorted(self._changes, key=lambda each: each[:2])[::-1]:
            data = data[:start] + text.encode() + data[end:]
        return data.decode()
