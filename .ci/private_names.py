"""Fail if one package of deap_srh uses an underscore name of another's.

Usage: python .ci/private_names.py [FOLDER]. A top-level module counts as a package. An attribute
belongs to the packages that define it, so the private names of other libraries are not judged.
"""

import ast
import sys
from collections import defaultdict
from pathlib import Path

BY_TEXT = {"getattr", "hasattr", "setattr", "delattr"}

# A named tuple's public names begin with an underscore.
NAMED_TUPLE = {"_asdict", "_field_defaults", "_fields", "_make", "_replace"}


def is_private(name):
    return (
        name not in NAMED_TUPLE and name.startswith("_") and not name.endswith("__") and name != "_"
    )


def definitions(tree):
    for node in ast.walk(tree):
        match node:
            case (
                ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.Name(id=name, ctx=ast.Store())
                | ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name, ctx=ast.Store())
            ):
                yield name


def attributes(tree):
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(attr=name):
                yield node.lineno, name
            case ast.Call(func=ast.Name(id=call), args=[_, ast.Constant(value=str(name)), *_]):
                if call in BY_TEXT:
                    yield node.lineno, name


def imports(tree, folders):
    """The line and the full dotted path, as a list, of everything imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = (
                list(folders[: len(folders) + 1 - node.level]) if vars(node).get("level") else []
            )
            start += node.module.split(".") if vars(node).get("module") else []
            yield from ((node.lineno, start + each.name.split(".")) for each in node.names)


def violations(root):
    trees = {path.relative_to(root): ast.parse(path.read_bytes()) for path in root.rglob("*.py")}
    owners = defaultdict(set)
    for path, tree in trees.items():
        for name in filter(is_private, definitions(tree)):
            owners[name].add(path.parts[0].removesuffix(".py"))
    for path, tree in trees.items():
        package = path.parts[0].removesuffix(".py")
        for line, name in attributes(tree):
            if owners[name] and package not in owners[name]:
                yield path, line, f"{name} of {' or '.join(sorted(owners[name]))}"
        for line, (top, *rest) in imports(tree, (root.name, *path.parts[:-1])):
            if top == root.name and rest[:1] != [package] and any(map(is_private, rest)):
                yield path, line, ".".join(rest)


if __name__ == "__main__":
    root = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "deap_srh"
    found = sorted(set(violations(root)))
    for path, line, name in found:
        print(f"{root.name}/{path}:{line}: uses {name}; give it a public name, or move the code")
    sys.exit(bool(found))
