"""Hosts and their numbers of workers, from a host file or a scheduler's allocation."""

import codecs
import os
import re
import socket
from collections import Counter
from collections.abc import Iterable
from itertools import product
from math import prod
from pathlib import Path
from typing import TypeAlias

Hosts: TypeAlias = list[tuple[str, int]]

_RANGES = r"\[(\d+(?:-\d+)?(?:, ?\d+(?:-\d+)?)*)\]"
_NAME = rf"\w(?:[\w.@-]|{_RANGES})*"
_IPV6 = r"(?:\w+@)?[\da-f]*:[\da-f]*:[\da-f:.]+"
_LINE = re.compile(
    rf"(?P<host>{_IPV6}|{_NAME})(?:(?: ?: ?|[ ,;]+(?:(?:slots|cpus?) ?= ?)?)(?P<count>\d+))?"
    r"(?: max[-_]slots ?= ?\d+)?[ ,;]*",
    re.ASCII | re.IGNORECASE,
)
_MOST_HOSTS = 10_000  # in one pattern; more is a slip of the keyboard


def read_hostfile(path: Path) -> Hosts:
    """A missing count is 1, and a repeated host adds up."""
    hosts: Hosts = []
    for number, raw in enumerate(_lines(path), 1):
        if line := " ".join(raw.partition("#")[0].split()):
            if not (match := _LINE.fullmatch(line)):
                raise ValueError(
                    f"{path}, line {number}: write HOST, HOST WORKERS, HOST:WORKERS or "
                    f"HOST slots=WORKERS, not {line!r:.80}"
                )
            hosts += [(host, int(match["count"] or 1)) for host in _expand(match["host"])]
    if not any(count for _, count in hosts):
        raise ValueError(f"{path} names no workers: write one line per host, such as 'node1 8'")
    return _summed(hosts)


def allocated_hosts() -> Hosts | None:
    """The hosts and cores of the SLURM, PBS or SGE job that this process is in."""
    if nodes := os.environ.get("SLURM_JOB_NODELIST") or os.environ.get("SLURM_NODELIST"):
        return _slurm_hosts(nodes)
    if path := os.environ.get("PBS_NODEFILE"):
        return read_hostfile(Path(path))
    if path := os.environ.get("PE_HOSTFILE"):
        rows = [line.split() for line in _lines(Path(path)) if line.strip()]
        if not (rows and all(row[1:] and row[1].isdecimal() for row in rows)):
            raise ValueError(f"PE_HOSTFILE ({path}) must hold HOST SLOTS lines: use --hostfile")
        return _summed((row[0], int(row[1])) for row in rows)
    return None


def is_this_host(name: str) -> bool:
    """By its name alone, with or without the domain."""
    name = name.lower().rstrip(".")
    own = {socket.gethostname().lower(), os.environ.get("SLURMD_NODENAME", "").lower()} - {""}
    return name in ("localhost", "localhost.localdomain", "127.0.0.1", "::1") or any(
        f"{name}.".startswith(f"{each}.") or each.startswith(f"{name}.") for each in own
    )


def _slurm_hosts(nodes: str) -> Hosts:
    """A worker for each core of each task."""
    patterns = re.split(r",(?![^\[]*\])", nodes.strip())
    per_task = os.environ.get("SLURM_CPUS_PER_TASK") or "1"
    if not (spread := os.environ.get("SLURM_TASKS_PER_NODE")):
        spread = os.environ.get("SLURM_JOB_CPUS_PER_NODE")
        per_task = "1" if spread else per_task
    runs = [re.fullmatch(r"(\d+)(?:\(x(\d{1,5})\))?", each) for each in (spread or "1").split(",")]
    if all(re.fullmatch(_NAME, each) for each in patterns) and all(runs) and per_task.isdecimal():
        names = [name for pattern in patterns for name in _expand(pattern)]
        counts = [
            int(run[1]) * int(per_task) for run in runs if run for _ in range(int(run[2] or 1))
        ]
        if len(counts := counts if spread else counts * len(names)) == len(names):
            return _summed(zip(names, counts, strict=True))
    raise ValueError(
        f"SLURM's variables do not fit together (nodes {nodes!r:.80}, tasks {spread!r:.80}, "
        f"cores per task {per_task!r:.20}): give -n or --hostfile"
    )


def _expand(pattern: str) -> list[str]:
    """`n[08-10,12]` is n08, n09, n10 and n12."""
    parts = re.split(_RANGES, pattern)
    choices = [_numbers(part, pattern) if i % 2 else [part] for i, part in enumerate(parts)]
    if prod(map(len, choices)) > _MOST_HOSTS:
        raise ValueError(f"{pattern:.80} names more than {_MOST_HOSTS:,} hosts: check its ranges")
    return [*map("".join, product(*choices))]


def _numbers(ranges: str, pattern: str) -> list[str]:
    numbers = []
    for each in ranges.split(","):
        first, _, last = each.strip().partition("-")
        if not 0 <= int(last or first) - int(first) < _MOST_HOSTS:
            raise ValueError(
                f"the range {each} in {pattern:.80} must go upwards, by less than {_MOST_HOSTS:,}"
            )
        numbers += [str(n).zfill(len(first)) for n in range(int(first), int(last or first) + 1)]
    return numbers


def _lines(path: Path) -> list[str]:
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()


def _summed(hosts: Iterable[tuple[str, int]]) -> Hosts:
    counts: Counter[str] = Counter()
    for host, count in hosts:
        counts[host] += count
    return [(host, count) for host, count in counts.items() if count]
