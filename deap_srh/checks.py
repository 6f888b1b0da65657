"""Checks of users' arguments. Each error names the argument and what it may be."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_DIM = 100_000
MAX_POPSIZE = 1_000_000
MAX_GENES = 50_000_000


def number(name: str, value: Any, low: float = -math.inf, up: float = math.inf) -> float:
    """`value` as a finite float in [low, up]."""
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    real = float(value)
    if not (low <= real <= up and math.isfinite(real)):
        if up < math.inf:
            raise ValueError(f"{name} must be between {low:,} and {up:,}, not {value!r}")
        wanted = f"at least {low:,} and finite" if low > -math.inf else "finite"
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return real


def positive(name: str, value: Any, up: float = math.inf) -> float:
    """`value` as a float in (0, up]."""
    if isinstance(value, Real) and float(value) <= 0:
        raise ValueError(f"{name} must be above 0, not {value!r}")
    return number(name, value, 0, up)


def whole(name: str, value: Any, low: int = 0, up: float = math.inf) -> int:
    """`value` as an int in [low, up]; 5e5 counts as whole."""
    if not number(name, value, low, up).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def choice(kind: str, name: Any, known: Iterable[str]) -> str:
    """The known name that was meant, whatever its case and separators."""
    by_plain_name = {_plain(each): each for each in known}
    if _plain(name) in by_plain_name:
        return by_plain_name[_plain(name)]
    near = difflib.get_close_matches(_plain(name), by_plain_name, n=1)
    hint = f"Did you mean {by_plain_name[near[0]]!r}? " if near else ""
    listing = ", ".join(by_plain_name.values()) or "(none)"
    raise ValueError(f"unknown {kind} {name!r}. {hint}Choose from: {listing}")


def one_number_each(results: Any, count: int) -> NDArray[Any]:
    """`count` floats. DEAP-style 1-tuples are welcome; None and text are not."""
    try:
        values = np.asarray(results)
    except ValueError:  # some results are bare numbers and some are wrapped
        values = np.concatenate([np.ravel(each) for each in results])
    if values.dtype == object and all(hasattr(each, "__float__") for each in values.flat):
        values = values.astype(float)
    if values.dtype.kind not in "biuf" or values.size != count:
        shown = results[0] if isinstance(results, list) and results else results
        raise TypeError(
            f"the objective must evaluate each point to one number, and for {count} point(s) it "
            f"gave {shown!r:.80} (with vectorized=True: shape (m, n) in, shape (m,) out)"
        )
    return values.astype(float).reshape(count)


def _plain(name: Any) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))
