"""Finds, in the user's source, the loops that made a run's evaluations."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .source import tree_of
from .survey import LOOPS, Place, Stretch, Survey

_SHORT = 3  # populations' worth of evaluations: a shorter call of a loop is one step of another
_Loop = ast.For | ast.While


@dataclass
class Site:
    """A call of a ready-made loop or of `attach`, or else a hand-written loop."""

    file: Path
    node: ast.Call | _Loop
    lines: range  # evaluations and failures here are the loop's
    deaps_loop: str = ""  # its name, if the call is of one of DEAP's own loops
    names: dict[str, str] = field(default_factory=dict)  # its population, toolbox and halloffame
    entries: int = 0
    nevals: int = 0


def sites_of(survey: Survey) -> list[Site]:
    calls: dict[tuple[Path, int], list[int]] = {}
    for stretch in survey.stretches:
        if stretch.loop and stretch.places:
            calls.setdefault(stretch.places[0][:2], []).append(stretch.count)
    short = {
        at for at, n in calls.items() if len(n) > 1 and sum(n) < _SHORT * survey.largest * len(n)
    }
    known: dict[tuple[tuple[Path, int], ...], Site | None] = {}
    sites: dict[ast.AST, Site] = {}
    previous = None
    for stretch in survey.stretches:
        stack = tuple(place[:2] for place in stretch.places)
        if stack not in known:
            known[stack] = _site(stretch, survey, bool(stack) and stack[0] in short)
        entry = None
        if found := known[stack]:
            site = sites.setdefault(found.node, found)
            inside = [
                p.call for p in stretch.places if p.file == site.file and p.line in site.lines
            ]
            is_call = isinstance(site.node, ast.Call) and _name(site.node) != "attach"
            entry = site.node, stretch.loop if is_call else inside[-1]
            site.entries += entry != previous
            site.nevals += stretch.count
        previous = entry
    return [*sites.values()]


def _site(stretch: Stretch, survey: Survey, is_short: bool) -> Site | None:
    for place in stretch.places:
        if attached := _attached(place):
            return attached
    if is_short or not stretch.loop:
        for place in stretch.places:
            if site := _hand_written(place, survey.variables[place[:2]]):
                return site
    return _ready_made(stretch) if stretch.loop and stretch.places else None


def _lines(node: ast.stmt | ast.expr) -> range:
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


def _name(call: ast.Call) -> str:
    return ast.unparse(call.func).rpartition(".")[2]


def _ready_made(stretch: Stretch) -> Site | None:
    file, line, _ = stretch.places[0]
    nodes = [*ast.walk(tree_of(file))]
    aliases = {each.asname: each.name for each in nodes if isinstance(each, ast.alias)}
    for node in nodes:
        if isinstance(node, ast.Call) and line in _lines(node):
            for name in (_name(node), aliases.get(_name(node), "")):
                if name in LOOPS:
                    return Site(file, node, _lines(node), name if stretch.is_deaps else "")
    return None


def _scope(place: Place) -> list[ast.AST]:
    """The nodes of the function, or of the module, that holds the line. Outer ones come first."""
    nodes: list[ast.AST] = [*tree_of(place.file).body]
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            nodes += ast.iter_child_nodes(node)
    for node in ast.walk(tree_of(place.file)):
        if isinstance(node, ast.FunctionDef) and place.line in _lines(node):
            nodes = [*ast.walk(node)]
    return nodes


def _attached(place: Place) -> Site | None:
    nodes = _scope(place)
    calls = [each for each in nodes if isinstance(each, ast.Call)]
    steps = [each.lineno for each in calls if _name(each) == "step"]
    for call in sorted(calls, key=lambda each: -each.lineno):
        if _name(call) == "attach" and call.lineno <= place.line:
            loops = [_lines(each) for each in nodes if isinstance(each, _Loop)]
            ends = [each.stop for each in loops if any(step in each for step in steps)]
            lines = range(call.lineno, max(ends, default=0))
            return Site(place.file, call, lines) if place.line in lines else None
    return None


def _hand_written(place: Place, variables: dict[str, str]) -> Site | None:
    """The outermost loop that hands a population on from one pass to the next."""
    names = {kind: name for name, kind in reversed(variables.items())}
    for loop in _scope(place):
        if isinstance(loop, _Loop) and place.line in _lines(loop) and "toolbox" in names:
            carried = [
                n for n, kind in variables.items() if kind == "population" and _carries(loop, n)
            ]
            if carried and not _skips(loop) and loop.body[0].lineno > loop.lineno:
                names["population"] = max(carried, key=lambda name: "pop" in name.lower())
                if not _is_set_before(names.get("halloffame", ""), loop):
                    names.pop("halloffame", None)
                return Site(place.file, loop, _lines(loop), names=names)
    return None


def _in_order(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes as Python meets them: a value before the name that it is assigned to."""
    yield node
    children = [*ast.iter_child_nodes(node)]
    for child in children[::-1] if isinstance(node, ast.Assign) else children:
        yield from _in_order(child)


def _uses(loop: _Loop, name: str) -> list[ast.Name | ast.Attribute]:
    named = (each for each in _in_order(loop) if isinstance(each, ast.Name | ast.Attribute))
    return [each for each in named if ast.unparse(each) == name]


def _is_set_before(name: str, loop: _Loop) -> bool:
    return any(isinstance(each.ctx, ast.Load) for each in _uses(loop, name)[:1])


def rebinds(loop: _Loop, name: str) -> bool:
    return any(isinstance(each.ctx, ast.Store) for each in _uses(loop, name))


def _carries(loop: _Loop, name: str) -> bool:
    changed: list[ast.expr] = []
    for node in ast.walk(loop):
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            changed.append(node.value)
        elif isinstance(node, ast.Call) and _name(node) in LOOPS:
            changed += node.args[:1]
    is_changed = rebinds(loop, name) or name in map(ast.unparse, changed)
    return is_changed and _is_set_before(name, loop)


def _skips(node: ast.AST) -> bool:
    """Whether a `continue` of this loop could pass over its last line."""
    inner = (each for each in ast.iter_child_nodes(node) if not isinstance(each, _Loop))
    return any(isinstance(each, ast.Continue) or _skips(each) for each in inner)
