"""An evaluation that gave no result, in a form that can be sent between processes."""

import contextlib
import pickle
import signal
import traceback
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..protocols import UserFunction
from .packing import pack

Kind: TypeAlias = Literal["raised", "died", "timeout"]
_LONGEST_POINT = 2000  # characters in a message: enough for a hundred genes
_CURE = 'To rank such points of the objective last, pass on_error="worst" (--on-error worst)'


class WorkerTraceback(Exception):
    """Shown above a worker's exception, as its cause."""


@dataclass
class Failure:
    kind: Kind
    message: str
    traceback: str = ""
    error: BaseException | None = None

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        text = "".join(traceback.format_exception(error))
        error = exit_as_error(error) if isinstance(error, SystemExit) else error
        return cls("raised", f"{type(error).__name__}: {_text_of(error)}", text, error)

    def exception(self, point: object) -> BaseException:
        where = repr(point)[:_LONGEST_POINT]
        if self.kind == "timeout":
            return TimeoutError(f"evaluating {where} {self.message}. {_CURE}")
        if self.kind == "died":
            return RuntimeError(f"a worker died while evaluating {where}: {self.message}. {_CURE}")
        error = RuntimeError(self.message) if self.error is None else self.error
        if error.__traceback__ is None:  # else it was raised in this process
            error.__cause__ = WorkerTraceback(f"while evaluating {where}\n\n{self.traceback}")
        return error

    def __reduce__(self) -> tuple[UserFunction, tuple[object, ...]]:
        return _received, (self.kind, self.message, self.traceback, _packed(self.error))


def exit_as_error(error: SystemExit) -> RuntimeError:
    code = "" if error.code is None else repr(error.code)
    return RuntimeError(f"the objective called sys.exit({code}): it must return a value or raise")


def is_from_signal(error: BaseException) -> bool:
    """Whether a signal handler raised it, so that it is meant for the program."""
    handlers = map(signal.getsignal, signal.valid_signals())
    codes = [getattr(getattr(each, "func", each), "__code__", None) for each in handlers]
    return any(frame.f_code in codes for frame, _ in traceback.walk_tb(error.__traceback__))


def _text_of(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        return "(its text cannot be shown)"


class _WithoutInit:
    """Pickles an exception whose `__init__` does not take its `args`."""

    def __init__(self, error: BaseException) -> None:
        attributes: dict[str, object] = {}
        for name, value in vars(error).items():
            with contextlib.suppress(TypeError):
                pack(value, name)
                attributes[name] = value
        self._parts = type(error), error.args, attributes

    def __reduce__(self) -> tuple[UserFunction, tuple[object, ...]]:
        return _rebuilt, self._parts


def _rebuilt(
    kind: type[BaseException], args: tuple[object, ...], attributes: dict[str, object]
) -> BaseException:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error


def _packed(error: BaseException | None) -> bytes:
    """A pickle that gives the same class and text, or nothing."""
    for form in () if error is None else (error, _WithoutInit(error)):
        with contextlib.suppress(Exception):
            twin = pickle.loads(data := pack(form, "the exception"))
            if type(twin) is type(error) and str(twin) == str(error):
                return data
    return b""


def _received(kind: Kind, message: str, text: str, error: bytes) -> Failure:
    try:
        return Failure(kind, message, text, pickle.loads(error))
    except Exception:
        return Failure(kind, message, text)
