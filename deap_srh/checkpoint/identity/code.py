"""Whose code a function is, and which variables it reads."""

import contextlib
import sys
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType

from ...distributed.libraries import is_library


def package_of(module: object) -> str:
    return str(module).partition(".")[0]


@lru_cache(maxsize=1024)
def is_script(module: str | None) -> bool:
    """Whether the module is the user's own, and not Python's or an installed library's."""
    package = package_of(module)
    if package in sys.stdlib_module_names or package in ("deap", "deap_srh"):
        return False
    file = getattr(sys.modules.get(str(module)), "__file__", None) or ""
    return module == "__main__" or not is_library(file)


def nested_codes(code: CodeType) -> list[CodeType]:
    """The code itself, and that of every function and class defined in it."""
    codes = [code]
    for each in codes:
        codes += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
    return codes


def names_in(code: CodeType) -> list[str]:
    """The names of module variables and attributes that it uses, in order of first use."""
    return [*dict.fromkeys(name for each in nested_codes(code) for name in each.co_names)]


def picked(namespace: dict[str, object], names: list[str]) -> dict[str, object]:
    return {name: namespace[name] for name in names if name in namespace}


def defaults_of(function: FunctionType) -> dict[str, object]:
    return {"defaults": (function.__defaults__, function.__kwdefaults__)}


def closure_of(function: FunctionType) -> dict[str, object]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # the variable is not assigned yet
            found[name] = cell.cell_contents
    return found


def values_used(function: FunctionType) -> dict[str, object]:
    """Defaults, and the variables that it reads from its module and from enclosing functions."""
    from_module = picked(function.__globals__, names_in(function.__code__))
    return defaults_of(function) | from_module | closure_of(function)


def module_variables(code: CodeType, namespace: dict[str, object]) -> dict[str, object]:
    """What the code may read of a module's variables, and of the script's modules among those."""
    names = [name for name in names_in(code) if name[:2] != "__"]
    found = picked(namespace, names)
    for name, module in list(found.items()):
        if isinstance(module, ModuleType) and is_script(module.__name__):
            found |= {f"{name}.{n}": each for n, each in picked(vars(module), names).items()}
    return found
