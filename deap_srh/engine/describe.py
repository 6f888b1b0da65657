"""Text that tells two settings apart and is the same in every process."""

import contextlib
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


def describe(value: Any, *, deep: bool = False) -> str:
    """Plain data by value, code by name. `deep` adds users' source and the values that it uses."""
    return _describe(value, deep, {}, depth=30)


def _describe(value: Any, deep: bool, known: dict[int, tuple[Any, str]], depth: int) -> str:
    """`known` keeps cycles and shared objects from being walked again."""
    if id(value) not in known:
        known[id(value)] = (value, "...")
        text = _spell_out(value, deep, known, depth) if depth else "..."
        short = text if len(text) <= _LONGEST else f"{text[:80]}... {digest(text.encode())}"
        known[id(value)] = (value, short)
    return known[id(value)][1]


def _spell_out(value: Any, deep: bool, known: dict[int, tuple[Any, str]], depth: int) -> str:
    def parts(values: Any) -> str:
        return ", ".join(_describe(each, deep, known, depth - 1) for each in values)

    def named(values: dict[Any, Any]) -> str:
        return ", ".join(sorted(f"{name}={parts([each])}" for name, each in values.items()))

    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, bool | int | float | str | bytes | None):
        text = repr(value)
    elif isinstance(value, np.ndarray) and value.size > _LONGEST and value.dtype != object:
        text = f"array {digest(value.tobytes())}"
    elif isinstance(value, np.ndarray):
        text = parts([value.tolist()])
    elif isinstance(value, list | tuple):
        text = f"[{parts(value)}]"
    elif isinstance(value, set | frozenset):
        text = str(sorted(parts([each]) for each in value))
    elif isinstance(value, dict):
        text = f"{{{named(value)}}}"
    elif isinstance(value, partial):
        text = f"{parts([value.func])}({parts(value.args)}; {named(value.keywords)})"
    elif isinstance(value, MethodType):
        text = parts([value.__self__, value.__func__])
    elif isinstance(value, FunctionType):
        text = value.__name__
        if deep and not _from_library(value):
            text += f" {_source_digest(value)}({named(values_used(value))})"
        elif text == "<lambda>":
            text += f" {_source_digest(value)}"
    elif hasattr(value, "__name__"):
        text = str(value.__name__)
    elif dataclasses.is_dataclass(value) and (deep or _from_library(value)):
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        text = f"{type(value).__name__}({named(fields)})"
    elif hasattr(value, "__array__"):  # such as a data frame
        text = parts([np.asarray(value)])
    elif deep:
        call = [type(value).__call__] if callable(value) else []
        text = f"{type(value).__name__}({parts(call)}; {named(getattr(value, '__dict__', {}))})"
    else:
        text = type(value).__name__
    return text


def _from_library(value: Any) -> bool:
    return str(value.__module__).partition(".")[0] in _LIBRARIES


def _source_digest(function: FunctionType) -> str:
    code = function.__code__
    try:
        return digest(inspect.getsource(code).encode())
    except OSError:
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        return digest(code.co_code + repr((constants, code.co_names)).encode())


def values_used(function: FunctionType) -> dict[str, Any]:
    """Defaults, and the variables that it reads from enclosing functions and from its module."""
    used: dict[str, Any] = {"defaults": (function.__defaults__, function.__kwdefaults__)}
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        used |= {n: function.__globals__[n] for n in code.co_names if n in function.__globals__}
    for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # the variable is not assigned yet
            used[name] = cell.cell_contents
    return used
