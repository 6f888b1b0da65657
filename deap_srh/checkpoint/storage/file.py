"""The checkpoint file: a line with the format's version and a checksum, then a pickle."""

import contextlib
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import BinaryIO

from ...engine.evaluation.evaluator import Data

FORMAT = 3
CHECKPOINT, EVENT_LOG = b"deap_srh checkpoint", b"deap_srh events"  # how each kind of file begins
_WRITERS = {CHECKPOINT: "a loop or minimize", EVENT_LOG: "an Optimizer"}
_LONGEST_HEADER = 200  # bytes; a file of another kind may have no line end


class CheckpointError(ValueError):
    """A checkpoint cannot be written, read or resumed. The file is left as it was.

    Examples:
        >>> from deap_srh import CheckpointError, benchmarks, minimize
        >>> try:
        ...     minimize(benchmarks.sphere, [(-1, 1)], checkpoint="no/such/folder/run.ckpt")
        ... except CheckpointError as error:
        ...     print(str(error)[:27])
        cannot write the checkpoint
    """


def refusal(path: Path, cause: str) -> CheckpointError:
    return CheckpointError(
        f"cannot resume from the checkpoint {path}: {cause}. "
        "The file is untouched; to start afresh, move it away or choose another path"
    )


def lacking(path: Path, error: Exception) -> CheckpointError:
    return refusal(path, f"it needs a class or an object that this script lacks ({error})")


def unwritable(path: Path, cause: str | None) -> CheckpointError:
    return CheckpointError(
        f"cannot write the checkpoint {path}: {cause}. "
        "Choose a file in a folder that exists, is writable and has room"
    )


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


def remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def checked_path(path: object) -> Path:
    """The user's `checkpoint=`, with links followed so that one file has one lock."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be a file's path, not {path!r}")
    return Path(path).expanduser().resolve()


def read_header(path: Path, file: BinaryIO, kind: bytes, newest: int) -> tuple[int, bytes]:
    """The format's version and the rest of the first line, if this release can read the file."""
    line = file.readline(_LONGEST_HEADER)
    for other, writer in _WRITERS.items():
        if other != kind and line.startswith(other):
            raise refusal(path, f"it was written by {writer}, not by {_WRITERS[kind]}")
    version, _, rest = line.removeprefix(kind).strip().partition(b" ")
    if not line.startswith(kind) or not version.isdigit() or int(version) < 1:
        raise refusal(path, "it is damaged, or not a deap_srh checkpoint")
    if int(version) > newest:
        raise refusal(path, f"its format {int(version)} is newer than {newest}; upgrade deap_srh")
    return int(version), rest


def read(path: Path) -> tuple[int, Data]:
    """The format's version and the content."""
    try:
        with path.open("rb") as file:
            version, checksum = read_header(path, file, CHECKPOINT, FORMAT)
            body = file.read()
    except OSError as error:
        raise refusal(path, str(error.strerror)) from error
    if checksum != _checksum(body):
        raise refusal(path, "it is damaged (the checksum does not match)")
    return version, pickle.loads(body)


def write(path: Path, content: Data) -> None:
    body = pickle.dumps(content, protocol=4)
    replace(path, b"%s %d %s\n" % (CHECKPOINT, FORMAT, _checksum(body)), body)


def replace(path: Path, *parts: bytes) -> None:
    """Replace the file in one step, or raise `OSError` and leave it as it was."""
    draft = beside(path, "part")
    try:
        with draft.open("wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except BaseException:
        remove(draft)
        raise
    if sys.platform != "win32":
        _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """Make a new name survive a power cut. Some file systems cannot, and that is no failure."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
