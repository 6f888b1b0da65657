"""Starts a SCOOP pool, reports the script's own exit status, and leaves no process behind."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .. import checks
from . import scoop_internals
from .local import MAX_PROCESSES
from .roster import WORKERS_PIPE
from .scoop_internals import LOOPBACK

_GRACE = 20.0  # seconds for the script to save its checkpoint after a signal
# Reads process ids until its input closes, which even SIGKILL of the launcher brings about.
_REAPER = 'while read -r id; do ids="$ids $id"; done; kill -s KILL -- $ids 2>/dev/null'


class Family:
    """Child processes, each leading a group of its own that ends when this process does."""

    def __init__(self) -> None:
        self._reaper = subprocess.Popen(
            ["/bin/sh", "-c", _REAPER], stdin=subprocess.PIPE, start_new_session=True, bufsize=0
        )
        self.children: list[subprocess.Popen[bytes]] = []

    def start(self, command: list[str], **keywords: Any) -> subprocess.Popen[bytes]:
        child = subprocess.Popen(command, start_new_session=True, **keywords)
        return self.adopt(child, group=True)

    def adopt(self, child: subprocess.Popen[bytes], group: bool = False) -> subprocess.Popen[bytes]:
        self.children.append(child)
        os.write(self._reaper.stdin.fileno(), b"%d\n" % (-child.pid if group else child.pid))  # type: ignore[union-attr]
        return child

    def __enter__(self) -> "Family":
        return self

    def __exit__(self, *exception: object) -> None:
        self._reaper.communicate()
        for child in self.children:
            child.wait()


def member_command(role: str, pool: dict[str, Any]) -> list[str]:
    return [sys.executable, "-m", "deap_srh.distributed.member", role, json.dumps(pool)]


def launch(
    command: list[str], hosts: list[tuple[str, int]], ssh: str = "ssh", address: str | None = None
) -> int:
    """Run a script, or `-m` and a module, here, with workers on `hosts`; return its exit status."""
    if os.name != "posix":
        raise ValueError("the launcher needs Linux, macOS or WSL: use `python -m scoop` here")
    for host, count in hosts:
        checks.whole(f"the number of workers on {host}", count, 1, MAX_PROCESSES)
    remote = {host: count for host, count in hosts if not scoop_internals.is_this_host(host)}
    workers = sum(count for _, count in hosts)
    address = (address or _address_towards(next(iter(remote)))) if remote else LOOPBACK
    if remote:
        print(
            "deap-srh: SCOOP's ports are open and unauthenticated, and whoever reaches them can "
            "run code as you. Use several hosts only on a network that you trust.",
            file=sys.stderr,
        )
    ports = scoop_internals.start_broker(address)
    pool = {"address": address, "ports": ports, "size": workers + 1, "command": command}
    workers_gone, workers_alive = os.pipe()
    sessions = []
    with Family() as family:
        for _ in range(workers - sum(remote.values())):
            family.start(
                member_command("worker", pool), stdin=subprocess.DEVNULL, pass_fds=[workers_alive]
            )
        for host, count in remote.items():
            line = _python_path() + member_command(str(count), pool)
            sessions.append(
                family.adopt(scoop_internals.start_remotely(host, ssh, os.getcwd(), line))
            )
        threading.Thread(target=_close_after, args=(workers_alive, sessions), daemon=True).start()
        environment = os.environ | {WORKERS_PIPE: str(workers_gone)}
        origin = family.start(
            member_command("origin", pool), env=environment, pass_fds=[workers_gone]
        )
        with _forwarding_signals(origin) as deadlines:
            while origin.poll() is None:
                if deadlines and (time.monotonic() > deadlines[0] or len(deadlines) > 2):
                    origin.kill()
                time.sleep(0.05)
    return origin.returncode if origin.returncode >= 0 else 128 - origin.returncode


def _python_path() -> list[str]:
    return ["env", f"PYTHONPATH={os.environ['PYTHONPATH']}"] if "PYTHONPATH" in os.environ else []


def _close_after(descriptor: int, sessions: list[Any]) -> None:
    """Watches ssh's input, since waiting for the process would free its id for reuse."""
    for session in sessions:
        closed = select.poll()
        closed.register(session.stdin, 0)
        closed.poll()
    os.close(descriptor)


@contextmanager
def _forwarding_signals(origin: subprocess.Popen[bytes]) -> Iterator[list[float]]:
    deadlines: list[float] = []

    def forward(number: int, frame: Any) -> None:
        if not deadlines:  # a second signal would interrupt the saving of the checkpoint
            origin.send_signal(signal.SIGINT if number == signal.SIGINT else signal.SIGTERM)
        deadlines.append(time.monotonic() + _GRACE)

    heeded = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT]
    previous = {
        n: signal.signal(n, forward) for n in heeded if signal.getsignal(n) != signal.SIG_IGN
    }
    try:
        yield deadlines
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _address_towards(host: str) -> str:
    """This machine's address on the route to `host`. Connecting a UDP socket sends nothing."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((host.rpartition("@")[2], 22))
            return str(probe.getsockname()[0])
    except OSError as error:
        raise ValueError(
            f"there is no route to the host {host} ({error.strerror}): check its name or, if it "
            "is an ssh alias, give this machine's address with --address"
        ) from None
