"""Tells a library's files from the user's own."""

import os
import sys
import sysconfig
from functools import cache

# Not all of sys.prefix: people keep scripts in the folder of their virtual environment.
_FOLDERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    os.path.dirname(os.__file__),
    os.path.dirname(os.path.dirname(__file__)),
)
_PREFIXES = tuple({each + os.sep for each in _FOLDERS})
_PACKAGES = frozenset({"site-packages", "dist-packages"})


def is_library(path: str | os.PathLike[str]) -> bool:
    """Whether the file or folder belongs to Python, to an installed package or to this one."""
    text = os.fspath(path) + os.sep
    return text.startswith(_PREFIXES) or not _PACKAGES.isdisjoint(text.split(os.sep))


def users_modules() -> list[str]:
    return [*filter(is_users_module, list(sys.modules))]


@cache
def is_users_module(name: str) -> bool:
    """The script does not count: its own functions travel with copies of what they use."""
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    return isinstance(file, str) and name != "__main__" and not is_library(file)
