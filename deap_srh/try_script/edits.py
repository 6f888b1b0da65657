"""The script with the hook added. The runs use this very text, and the user sees it as a diff."""

import ast
import difflib
import re
from pathlib import Path

from .sites import Site, rebinds
from .source import source_of, tree_of

_HOOK = "deap_srh.hooks.AdaptiveShakeRegicide()"


class _Text:
    """A file's source, and changes at the positions that its syntax tree gives."""

    def __init__(self, file: Path) -> None:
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

    def changed(self) -> str:
        data = self.source.encode()
        for start, end, text in sorted(self._changes, key=lambda each: each[:2])[::-1]:
            data = data[:start] + text.encode() + data[end:]
        return data.decode()


def with_hook(budgets: list[tuple[Site, int]]) -> dict[Path, str]:
    texts = {site.file: _Text(site.file) for site, _ in budgets}
    for file, text in texts.items():
        sites = [site for site, _ in budgets if site.file == file]
        if not (has_hook(file) and all("hooks=" in ast.unparse(each.node) for each in sites)):
            _add_import(text, tree_of(file), min(each.lines[0] for each in sites))
    for site, budget in budgets:
        if isinstance(site.node, ast.Call):
            _change_call(texts[site.file], site, site.node, budget)
        else:
            _attach(texts[site.file], site, site.node, budget)
    return {file: text.changed() for file, text in texts.items()}


def has_hook(file: Path) -> bool:
    calls = (each for each in ast.walk(tree_of(file)) if isinstance(each, ast.Call))
    return any(ast.unparse(each.func).endswith("AdaptiveShakeRegicide") for each in calls)


def _add_import(text: _Text, tree: ast.Module, first_use: int) -> None:
    above = [each for each in tree.body if each.lineno <= first_use]
    imports = [each for each in above if isinstance(each, ast.Import | ast.ImportFrom)]
    written = [ast.unparse(each) for each in imports]
    if "import deap_srh" in written:
        return
    deaps = [each for each, line in zip(imports, written, strict=True) if " deap" in line]
    if deaps or imports:
        line = ((deaps or imports)[-1].end_lineno or 0) + 1
    else:
        line = min(each.lineno for each in [above[-1], *getattr(above[-1], "decorator_list", [])])
    text.add_lines(line, "", "import deap_srh")


def _change_call(text: _Text, site: Site, call: ast.Call, budget: int) -> None:
    given = {each.arg: each.value for each in call.keywords}
    added = [] if "max_evals" in given else [f"max_evals={budget}"]
    if site.deaps_loop:
        text.replace(call.func, f"deap_srh.algorithms.{site.deaps_loop}")
    if (hooks := given.get("hooks")) is None:
        added.insert(0, f"hooks=[{_HOOK}]")
    elif not has_hook(site.file):
        is_list = isinstance(hooks, ast.List)
        others = text.of(hooks)[1:-1] if is_list else f"*({text.of(hooks)})"
        text.replace(hooks, f"[{_HOOK}, {others}]")
    if added:
        text.add_arguments(call, added)


def _attach(text: _Text, site: Site, loop: ast.For | ast.While, budget: int) -> None:
    taken = {each.id for each in ast.walk(tree_of(site.file)) if isinstance(each, ast.Name)}
    run = "srh_run" if "run" in taken or "def run(" in text.source else "run"
    population, indent = site.names["population"], text.indent(loop.lineno)
    target = population if rebinds(loop, population) else f"{population}[:]"
    fame = f" halloffame={site.names['halloffame']}," if "halloffame" in site.names else ""
    text.add_lines(
        loop.lineno,
        indent,
        f"{run} = deap_srh.algorithms.attach({site.names['toolbox']},{fame}",
        f"    hooks=[{_HOOK}], max_evals={budget})",
        f"{target} = {run}.start({population})",
    )
    step = f"{target} = {run}.step({population})"
    text.add_lines((loop.body[-1].end_lineno or 0) + 1, text.indent(loop.body[0].lineno), step)
    if isinstance(loop, ast.While):
        test = f"({text.of(loop.test)})" if _binds_loosely(loop.test) else text.of(loop.test)
        text.replace(loop.test, f"not {run}.stopped and {test}")
        text.add_lines(site.lines.stop, indent, f"{run}.close()")
        return
    match loop.iter:
        case ast.Call(func=ast.Name(id="range"), args=[ngen]):
            text.replace(loop.iter, f"{run}.generations({text.of(ngen)})")
        case _:
            own = text.of(loop.target)
            text.replace(loop.target, f"{own}, _" if own.isidentifier() else f"({own}), _")
            text.replace(loop.iter, f"zip({text.of(loop.iter)}, {run}.generations())")


def _binds_loosely(test: ast.expr) -> bool:
    is_or = isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or)
    return is_or or isinstance(test, ast.IfExp | ast.NamedExpr)


def diff(sources: dict[Path, str], folder: Path, context: int) -> str:
    lines: list[str] = []
    for file, source in sources.items():
        name = str(file.relative_to(folder) if file.is_relative_to(folder) else file)
        old, new = (each.removesuffix("\n").split("\n") for each in (source_of(file), source))
        lines += difflib.unified_diff(old, new, name, name, n=context, lineterm="")
    return "\n".join(lines)


def line_before(file: Path, sources: dict[Path, str], line: int) -> int:
    """The number that a line had before the changes. A new line counts as the one above it."""
    old = source_of(file).split("\n")
    new = sources[file].split("\n") if file in sources else old
    for _, first, last, start, end in difflib.SequenceMatcher(None, old, new, False).get_opcodes():
        if start < line <= end:
            is_start = first == last and ".attach(" in new[start]  # it belongs to the loop below
            return min(first + line - start, last) + is_start
    return line
