"""A scratch view of the file system, so that what a script writes never reaches the user's files.

`/home/me/x` appears as `SCRATCH/home/me/x`. The script's folder is copied as far as is cheap. All
else is a link, which becomes a copy when Python is about to change it.
"""

import builtins
import contextlib
import io
import os
import shutil
import sys
from collections import deque
from pathlib import Path

from ..distributed.libraries import is_library
from ..protocols import UserValue

_MOST_FILES, _MOST_BYTES = 300, 20_000_000  # copied for each run
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC
# Python's audit events that change a path, and how many of their arguments are such paths.
_CHANGES = {"os.mkdir": 1, "os.remove": 1, "os.rmdir": 1, "os.rename": 2, "shutil.rmtree": 1}


class Mirror:
    def __init__(self, scratch: Path, folders: list[Path]) -> None:
        self.root, self.folders = scratch, folders
        self.read: set[Path] = set()
        self._busy = False
        self._fill(scratch)
        for folder in folders:
            self._copy(folder)

    def of(self, path: Path) -> Path:
        return self.root / path.relative_to(path.anchor)

    def original(self, path: Path) -> Path:
        inside = path.is_relative_to(self.root)
        return self.root.anchor / path.relative_to(self.root) if inside else path

    def own(self, path: Path, copy: bool = True) -> Path:
        """The path in the mirror, with no link left on the way to it."""
        place = self.root
        for part in path.parts[1:]:
            place /= part
            if place.is_symlink() and place.exists():
                source = place.resolve()
                if source.is_dir():
                    place.unlink()
                    place.mkdir()
                    self._fill(place)
                elif source.is_file() and copy:
                    place.unlink()
                    shutil.copy2(source, place)
        return place

    def _fill(self, folder: Path) -> None:
        with contextlib.suppress(PermissionError):
            for entry in self.original(folder).iterdir():
                if entry.name != "__pycache__":
                    (folder / entry.name).symlink_to(entry, entry.is_dir())
        for each in self.folders:  # an ancestor may be open to pass through, and not to list
            if self.original(folder) in each.parents:
                step = each.parts[len(self.original(folder).parts)]
                with contextlib.suppress(FileExistsError):
                    (folder / step).symlink_to(self.original(folder) / step, True)

    def _copy(self, folder: Path) -> None:
        waiting, files, size = deque([folder]), 0, 0
        while waiting and files < _MOST_FILES:
            path = waiting.popleft()
            with contextlib.suppress(OSError):
                if path.is_dir():
                    names = sorted(each.name for each in self.own(path).iterdir())
                    inner = [path / name for name in names if not name.startswith(".")]
                    waiting += [each for each in inner if each != self.root.parent]
                elif size + path.stat().st_size <= _MOST_BYTES:
                    size += self.own(path).stat().st_size
            files += 1

    def guard(self) -> None:
        """From now on, for as long as the process lives."""
        plain = io.open

        def redirected(
            file: UserValue, mode: str = "r", *args: UserValue, **more: UserValue
        ) -> object:
            if isinstance(file, str | os.PathLike) and self._is_users(path := _absolute(file)):
                file = self.of(path)
            return plain(file, mode, *args, **more)

        for module in (builtins, io):
            vars(module)["open"] = redirected
        sys.addaudithook(self._audit)

    def _is_users(self, path: Path) -> bool:
        """Whether it is in the script's real folder, and is no library's file or cache."""
        if self._busy or path.is_relative_to(self.root.parent) or is_library(path):
            return False
        inner = [path.relative_to(each) for each in self.folders if path.is_relative_to(each)]
        return any(not str(each).startswith(".") for each in inner)

    def _audit(self, event: str, args: tuple[UserValue, ...]) -> None:
        if self._busy or not (event in _CHANGES or event in ("open", "sqlite3.connect")):
            return
        named = [each for each in args[: _CHANGES.get(event, 1)] if isinstance(each, str | Path)]
        for path in map(_absolute, named):
            if event not in _CHANGES:
                self.read.add(self.original(path))
            if event == "open" and not args[2] & _WRITING:
                continue
            if self._is_users(path) and not (event == "os.mkdir" and path.is_dir()):
                raise PermissionError(f"try does not let a run change {path}: use a relative path")
            if event == "open" and args[2] & os.O_TRUNC:
                self.read.discard(self.original(path))
            if path.is_relative_to(self.root):
                self._busy = True
                try:
                    self.own(self.original(path), copy=event != "os.remove")
                finally:
                    self._busy = False


def _absolute(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(os.fsdecode(path)))
