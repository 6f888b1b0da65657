"""The lock on a checkpoint's path. The system releases it when its process dies."""

import contextlib
import errno
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from ... import checks
from .file import CheckpointError, beside, remove, unwritable

_BUSY = (errno.EACCES, errno.EAGAIN)
_open: dict[int, "FileLock"] = {}  # this process's lock files, by descriptor
_runs: dict[Path, "RunLock"] = {}
_guard = threading.RLock()

if sys.platform == "win32":
    import msvcrt
    import time

    _LOCKED_BYTE = 2**30  # far past the end, because a backup could not read a locked byte
    _RETRY = 0.01  # seconds

    def _take(descriptor: int, wait: bool) -> None:
        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        while True:
            try:
                return msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            except PermissionError:
                if not wait:
                    raise
            time.sleep(_RETRY)

else:
    import fcntl

    def _take(descriptor: int, wait: bool) -> None:
        # Not lockf: a process loses that lock when it reads the file, as a backup does.
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))

    def _let_go_in_child() -> None:
        """A forked worker would otherwise hold the locks after its parent was killed."""
        for descriptor in _open:
            with contextlib.suppress(OSError):
                os.close(descriptor)
        _open.clear()
        _runs.clear()
        _guard.release()

    os.register_at_fork(
        before=_guard.acquire, after_in_parent=_guard.release, after_in_child=_let_go_in_child
    )


class FileLock:
    """Holds `PATH.lock` against other processes and threads. The file goes with the lock."""

    def __init__(self, path: Path, wait: bool) -> None:
        self._path, self._file = path, beside(path, "lock")
        while not self._acquire(wait):
            pass

    def _acquire(self, wait: bool) -> bool:
        with _guard:
            try:
                self._descriptor = os.open(self._file, os.O_RDWR | os.O_CREAT, 0o666)
            except OSError as error:
                raise unwritable(self._path, error.strerror) from error
            _open[self._descriptor] = self
        is_held = False
        try:
            self._lock(wait)
            # The last holder may have removed the file between the opening and the locking.
            with contextlib.suppress(FileNotFoundError):
                is_held = os.path.samestat(os.fstat(self._descriptor), self._file.stat())
        finally:
            if not is_held:
                self._close()
        return is_held

    def _lock(self, wait: bool) -> None:
        try:
            _take(self._descriptor, wait)
        except OSError as error:
            if error.errno in _BUSY:
                raise _in_use(self._path) from None
            checks.warn(f"cannot lock {self._path} ({error.strerror}): start no second run on it")

    def _close(self) -> None:
        with _guard:
            del _open[self._descriptor]
            os.close(self._descriptor)

    def release(self) -> None:
        if _open.get(self._descriptor) is not self:  # a forked child does not hold the lock
            return
        if sys.platform == "win32":  # it removes no open file, and so none that is held
            self._close()
            remove(self._file)
        else:
            remove(self._file)
            self._close()


class RunLock:
    """One live run for each path. A later run in this process asks the holder to `give_way`."""

    def __init__(self, path: Path, give_way: Callable[[], bool]) -> None:
        self._path, self._give_way = path, give_way
        if (holder := _runs.get(path)) and not holder._give_way():
            raise _in_use(path)
        self._lock = FileLock(path, wait=False)
        _runs[path] = self

    def release(self) -> None:
        _runs.pop(self._path, None)
        self._lock.release()


def _in_use(path: Path) -> CheckpointError:
    return CheckpointError(
        f"the checkpoint {path} is in use by another run that is still going: "
        "wait for it to end, or give each run a path of its own"
    )
