"""Text that tells two settings apart and is the same in every process."""

import dataclasses
import hashlib
import inspect
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

_LIBRARIES = {"deap", "deap_srh", "numpy", "scipy"}
_LONGEST = 200


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def describe(value: Any, *, deep: bool = False, depth: int = 8) -> str:
    """Plain data by value, code by name. `deep` adds users' source and the values that it uses."""

    def parts(values: Any) -> str:
        return ", ".join(describe(each, deep=deep, depth=depth - 1) for each in values)

    def named(values: dict[Any, Any]) -> str:
        return ", ".join(sorted(f"{name}={parts([each])}" for name, each in values.items()))

    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, bool | int | float | str | bytes | None):
        text = repr(value)
    elif depth == 0:
        text = "..."
    elif isinstance(value, np.ndarray) and value.size > _LONGEST and value.dtype != object:
        text = f"array {digest(value.tobytes())}"
    elif isinstance(value, np.ndarray):
        text = describe(value.tolist(), deep=deep, depth=depth)
    elif isinstance(value, list | tuple):
        text = f"[{parts(value)}]"
    elif isinstance(value, dict):
        text = f"{{{named(value)}}}"
    elif isinstance(value, partial):
        text = f"{parts([value.func])}({parts(value.args)}; {named(value.keywords)})"
    elif isinstance(value, MethodType):
        text = parts([value.__self__, value.__func__])
    elif isinstance(value, FunctionType):
        text = value.__name__
        if deep and not _from_library(value):
            text += f" {_source_digest(value)}({named(_values_used(value))})"
        elif text == "<lambda>":
            text += f" {_source_digest(value)}"
    elif hasattr(value, "__name__"):
        text = str(value.__name__)
    elif dataclasses.is_dataclass(value) and (deep or _from_library(value)):
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        text = f"{type(value).__name__}({named(fields)})"
    elif deep:
        call = [type(value).__call__] if callable(value) else []
        text = f"{type(value).__name__}({parts(call)}; {named(getattr(value, '__dict__', {}))})"
    else:
        text = type(value).__name__
    return text if len(text) <= _LONGEST else f"{text[:80]}... {digest(text.encode())}"


def _from_library(value: Any) -> bool:
    return str(value.__module__).partition(".")[0] in _LIBRARIES


def _source_digest(function: FunctionType) -> str:
    code = function.__code__
    try:
        return digest(inspect.getsource(code).encode())
    except OSError:
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        return digest(code.co_code + repr((constants, code.co_names)).encode())


def _values_used(function: FunctionType) -> dict[str, Any]:
    """Defaults, and the variables that it reads from enclosing functions and from its module."""
    used = {"defaults": (function.__defaults__, function.__kwdefaults__)}
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        used |= {n: function.__globals__[n] for n in code.co_names if n in function.__globals__}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used |= {name: cell.cell_contents for name, cell in cells}
    return {name: each for name, each in used.items() if each is not function}
