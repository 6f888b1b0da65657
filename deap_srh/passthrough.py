"""DEAP's own names and modules under ours, so that a script changes nothing but its imports."""

import sys
from types import ModuleType


def pass_through(name: str, theirs: ModuleType) -> None:
    """Give our module `name` every public name of DEAP's module that it lacks.

    Submodules become importable under our name. They are DEAP's very modules; where we have
    one of the same name, ours gains the names of DEAP's.
    """
    ours = vars(sys.modules[name])
    public = {key: each for key, each in vars(theirs).items() if not key.startswith("_")}
    for key, each in public.items():
        if isinstance(each, ModuleType) and each.__name__ == f"{theirs.__name__}.{key}":
            module = sys.modules.setdefault(f"{name}.{key}", each)
            if module is not each:
                pass_through(module.__name__, each)
        ours.setdefault(key, each)
    if "__all__" in ours:
        ours["__all__"] = sorted({*ours["__all__"], *public})
