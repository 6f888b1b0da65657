"""One live run for each path. The system releases the lock when its process dies."""

import contextlib
import errno
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from ... import checks
from .file import CheckpointError, beside, remove, unwritable

# The system's lock is one for the whole process, so runs within a process are told apart here.
_held: dict[tuple[int, Path], "Lock"] = {}
_guard = threading.RLock()

if sys.platform == "win32":
    import msvcrt

    def _take(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _take(descriptor: int) -> None:
        # Not flock: forked workers would inherit that, and hold it after the run was killed.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Lock:
    """`give_way` is asked to end the holder, when a later run of this process wants the path."""

    def __init__(self, path: Path, give_way: Callable[[], bool]) -> None:
        self._path, self._file, self._give_way = path, beside(path, "lock"), give_way
        self._key = os.getpid(), path
        with _guard:
            if (holder := _held.get(self._key)) and not holder._give_way():
                raise self._in_use()
            self._descriptor = self._acquire()
            _held[self._key] = self

    def _acquire(self) -> int:
        while True:
            try:
                descriptor = os.open(self._file, os.O_RDWR | os.O_CREAT, 0o666)
            except OSError as error:
                raise unwritable(self._path, error.strerror) from error
            try:
                _take(descriptor)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    os.close(descriptor)
                    raise self._in_use() from None
                message = f"cannot lock {self._path} ({error.strerror}): start no second run on it"
                checks.warn(message)
            # The last holder may have removed the file between the opening and the locking.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), self._file.stat()):
                    return descriptor
            os.close(descriptor)

    def _in_use(self) -> CheckpointError:
        return CheckpointError(
            f"the checkpoint {self._path} is in use by another run that is still going: "
            "wait for it to end, or give each run a path of its own"
        )

    def release(self) -> None:
        with _guard:
            del _held[self._key]
            if sys.platform == "win32":  # it removes no open file, and so none that is held
                os.close(self._descriptor)
                remove(self._file)
            else:
                remove(self._file)
                os.close(self._descriptor)
