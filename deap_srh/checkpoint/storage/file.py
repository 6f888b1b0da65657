"""The checkpoint file: a line with the format's version and a checksum, then a pickle."""

import contextlib
import hashlib
import os
import pickle
from pathlib import Path

from ...engine.evaluation.evaluator import Data

FORMAT = 2
_MAGIC = b"deap_srh checkpoint"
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


def read(path: Path) -> tuple[int, Data]:
    """The format's number and the content."""
    try:
        with path.open("rb") as file:
            header = file.readline(_LONGEST_HEADER)
            body = file.read() if header.startswith(_MAGIC) else b""
    except OSError as error:
        raise refusal(path, str(error.strerror)) from error
    version = header.removeprefix(_MAGIC).strip().partition(b" ")[0]
    if not header.startswith(_MAGIC) or not version.isdigit():
        raise refusal(path, "it is damaged, or not a deap_srh checkpoint")
    if int(version) > FORMAT:
        raise refusal(path, f"its format {int(version)} is newer than {FORMAT}; upgrade deap_srh")
    if header != _header(body, int(version)):
        raise refusal(path, "it is damaged (the checksum does not match)")
    return int(version), pickle.loads(body)


def write(path: Path, content: Data) -> None:
    """Replace the file in one step, or raise `OSError` and leave it as it was."""
    body, draft = pickle.dumps(content, protocol=4), beside(path, "part")
    try:
        with draft.open("wb") as file:
            file.write(_header(body, FORMAT) + body)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except BaseException:
        remove(draft)
        raise


def _header(body: bytes, version: int) -> bytes:
    return b"%s %d %s\n" % (_MAGIC, version, hashlib.sha256(body).hexdigest().encode())
