"""A SCOOP worker's side of `ScoopMap`.

A SCOOP task costs some ten times what a message on a socket does, and SCOOP can neither stop a
task nor replace a worker. So one task makes the worker start a supervisor. That keeps a process
alive which evaluates as under `workers=`, with a connection of its own to the origin.
"""

import contextlib
import signal
import socket
import struct
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

from . import scoop_internals
from .process import ChildProcess, classes_for_child
from .streams import key_of
from .worker import serve

# How each connection begins: the token, the worker's name, and whether it is the supervisor's own.
HELLO = struct.Struct("<16sQ?")
# A peer that does not answer for ten seconds is cut off. The kernel answers, so an evaluation that
# holds the GIL is no failure. Each system has some of these options.
KEEP_ALIVE = {"TCP_KEEPIDLE": 5, "TCP_KEEPALIVE": 5, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 5}


class Invitation(NamedTuple):
    address: tuple[str, int]
    token: bytes
    constants: int  # how many the script has set with `scoop.shared`


_supervisors: dict[Invitation, ChildProcess] = {}  # only the latest


def accept(invitation: Invitation) -> None:
    """The SCOOP task. A worker may get it several times."""
    if invitation not in _supervisors:
        while _supervisors:
            _supervisors.popitem()[1].stop()
        scoop_internals.wait_for_constants(invitation.constants)
        name = key_of(scoop_internals.own_name())
        _supervisors[invitation] = ChildProcess(_supervise, invitation, name, classes_for_child())


def _supervise(invitation: Invitation, name: int, classes: list[bytes]) -> None:
    """Kill the evaluating process when the origin says so, report its end, and start another."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    scoop_internals.leave_pool()
    with contextlib.suppress(OSError):  # the origin has gone
        while True:
            with _connect(invitation, name, True) as control:
                with _connect(invitation, name, False) as pipe:
                    child = ChildProcess(serve, pipe, {}, classes)
                wait([control, child.sentinel])
                ending = child.stop()
                with contextlib.suppress(EOFError, OSError):
                    control.send_bytes(ending.encode())
                    control.recv_bytes()  # so that a process that cannot start is not tried nonstop


def _connect(invitation: Invitation, name: int, is_control: bool) -> Connection:
    with socket.create_connection(invitation.address) as link:
        link.sendall(HELLO.pack(invitation.token, name, is_control))
        return as_connection(link, KEEP_ALIVE)


def as_connection(link: socket.socket, options: dict[str, int]) -> Connection:
    link.settimeout(None)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for option, value in (options | {"TCP_NODELAY": 1}).items():
        if hasattr(socket, option):
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
    return Connection(link.detach())
