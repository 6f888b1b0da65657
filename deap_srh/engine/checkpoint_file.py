"""The checkpoint file: a line with the format's version and a checksum, then a pickle."""

import hashlib
import os
import pickle
from pathlib import Path
from typing import Any

FORMAT = 1
_MAGIC = b"deap_srh checkpoint"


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


def read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            header = file.readline(200)
            body = file.read() if header.startswith(_MAGIC) else b""
    except OSError as error:
        raise refusal(path, str(error.strerror)) from error
    version = header.removeprefix(_MAGIC).strip().partition(b" ")[0]
    if not header.startswith(_MAGIC) or not version.isdigit():
        raise refusal(path, "it is damaged, or not a deap_srh checkpoint")
    if int(version) > FORMAT:
        raise refusal(path, f"its format {int(version)} is newer than {FORMAT}; upgrade deap_srh")
    if header != _header(body):
        raise refusal(path, "it is damaged (the checksum does not match)")
    content: dict[str, Any] = pickle.loads(body)
    return content


def write(path: Path, content: dict[str, Any] | None) -> None:
    """Replace the file in one step. With None, only prove that this would work."""
    body = pickle.dumps(content, protocol=5)
    draft = path.with_name(path.name + ".part")
    try:
        with draft.open("wb") as file:
            file.write(_header(body) + body)
            if content is not None:
                file.flush()
                os.fsync(file.fileno())
        if content is None:
            draft.unlink()
        else:
            draft.replace(path)
    except OSError as error:
        raise CheckpointError(
            f"cannot write the checkpoint {path}: {error.strerror}. "
            "Choose a folder that exists, is writable and has room"
        ) from error


def _header(body: bytes) -> bytes:
    return b"%s %d %s\n" % (_MAGIC, FORMAT, hashlib.sha256(body).hexdigest().encode())
