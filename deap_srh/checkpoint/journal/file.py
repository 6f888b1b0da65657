"""The journal on disk: the run's name, then records. A torn last record is left out."""

import struct
import zlib
from pathlib import Path
from typing import BinaryIO, TypeAlias

from ..storage.file import beside, remove

# The count of evaluations that a snapshot must hold to make the record needless, and its pickle.
Record: TypeAlias = tuple[int, bytes]
_FRAME = struct.Struct("<QII")  # that count, the pickle's length and its CRC-32


class JournalFile:
    """It is not synced: a kill loses nothing, and a power cut only the latest records."""

    def __init__(self, checkpoint: Path, run_name: str) -> None:
        self._path = beside(checkpoint, "journal")
        self._header = f"deap_srh journal {run_name}\n".encode()
        self._file: BinaryIO | None = None
        self._sound = 0  # how many bytes of the file were whole when it was read

    def read(self) -> list[Record]:
        try:
            data = self._path.read_bytes()
        except OSError:
            return []
        if not data.startswith(self._header):  # its checkpoint was removed or replaced
            return []
        records, at = [], len(self._header)
        while at + _FRAME.size <= len(data):
            end, size, checksum = _FRAME.unpack_from(data, at)
            body = data[at + _FRAME.size : at + _FRAME.size + size]
            if not size or len(body) < size or zlib.crc32(body) != checksum:
                break
            records.append((end, body))
            at += _FRAME.size + size
        self._sound = at
        return records

    def append(self, records: list[Record]) -> None:
        if self._file is None:
            self._file = self._path.open("ab", buffering=0)
            self._file.truncate(self._sound)
            if not self._sound:
                self._file.write(self._header)
        data = b"".join(_FRAME.pack(end, len(b), zlib.crc32(b)) + b for end, b in records)
        while data:  # a disk that is filling up takes a part, and fails on the rest
            data = data[self._file.write(data) :]

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def remove(self) -> None:
        self.close()
        self._sound = 0
        remove(self._path)
