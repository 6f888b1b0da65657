"""Reads a host file: one `HOST [WORKERS]` per line."""

import codecs
import re
from pathlib import Path

_LINE = re.compile(r"(\w[\w.@:-]*)(?:[\s,;]+(?:slots\s*=\s*)?(\d+))?[\s,;]*", re.ASCII)


def read_hostfile(path: Path) -> list[tuple[str, int]]:
    """Hosts and their counts. A missing count is 1, and a repeated host adds up."""
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    counts: dict[str, int] = {}
    for number, raw in enumerate(
        data.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines(), 1
    ):
        if line := " ".join(raw.partition("#")[0].split()):
            if not (match := _LINE.fullmatch(line)):
                raise ValueError(
                    f"{path}, line {number}: write HOST or HOST WORKERS, not {line!r:.80}"
                )
            counts[match[1]] = counts.get(match[1], 0) + int(match[2] or 1)
    if not any(counts.values()):
        raise ValueError(f"{path} names no workers: write one line per host, such as 'node1 8'")
    return [(host, count) for host, count in counts.items() if count]
