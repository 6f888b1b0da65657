"""A function named on the command line as `file.py:function`."""

import importlib.util
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

from .. import checks
from ..checkpoint.identity.describe import digest
from ..distributed.failures import is_from_signal
from ..protocols import Array


@dataclass(frozen=True)
class UserFunction:
    """Travels as a path, so each worker imports the file itself.

    What it prints goes to stderr, because stdout holds the command's result.
    """

    path: str
    name: str
    contents: str  # a digest, so that an edited file does not pass for the old one

    @classmethod
    def named(cls, text: str) -> "UserFunction":
        file, colon, name = text.rpartition(":")
        if not (colon and name.isidentifier()):
            raise ValueError(f"name the function too: write {text.rstrip(':')}:function")
        path = Path(file).expanduser().resolve()
        if not path.is_file():
            raise ValueError(
                f"there is no file {file}: write the problem as path/to/file.py:function"
            )
        defined = [key for key, each in vars(_module(str(path))).items() if callable(each)]
        name = name if name in defined else checks.choice(f"function in {file}:", name, defined)
        return cls(str(path), name, digest(path.read_bytes()))

    def __setstate__(self, state: dict[str, str]) -> None:
        vars(self).update(state)
        _module(self.path)  # now, so that the import does not count towards --timeout

    def __call__(self, x: Array) -> object:
        try:
            with redirect_stdout(sys.stderr):
                return getattr(_module(self.path), self.name)(x)
        except (Exception, SystemExit) as error:
            if isinstance(error, SystemExit) and is_from_signal(error):
                raise
            raise RuntimeError(f"{self.name}({x!s:.200}) {_failure(error, self.path)}") from error


@cache
def _module(path: str) -> ModuleType:
    loader = SourceFileLoader(f"deap_srh_user_{digest(path.encode())}", path)
    module = importlib.util.module_from_spec(importlib.util.spec_from_loader(loader.name, loader))  # type: ignore[arg-type]
    sys.modules[loader.name] = module
    sys.path.insert(0, str(Path(path).parent))  # as `python file.py` would, for its neighbours
    try:
        # From the source itself: cached bytecode can miss an edit made within the same second.
        with redirect_stdout(sys.stderr):
            exec(loader.source_to_code(Path(path).read_bytes(), path), vars(module))
    except (Exception, SystemExit) as error:
        wide = b"\0" in Path(path).read_bytes()
        raise ValueError(
            f"importing {path} {_failure(error, path)}{'; save it as UTF-8' * wide}"
        ) from error
    return module


def _failure(error: BaseException, path: str) -> str:
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == path
    ]
    where = f" at line {lines[-1]} of {Path(path).name}" if lines else ""
    if isinstance(error, SystemExit):
        return f"called sys.exit({'' if error.code is None else repr(error.code)}){where}"
    return f"raised {type(error).__name__}{where}: {error}"
