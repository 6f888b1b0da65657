"""All use of SCOOP's internals. They are those of version 0.7.2.0, which is why it is pinned."""

import math
import os
import runpy
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import scoop
import zmq
from scoop import _control, futures, shared, utils
from scoop._comm import scoopzmq
from scoop._types import Future
from scoop.bootstrap.__main__ import Bootstrap
from scoop.broker.brokerzmq import Broker
from scoop.launch.workerLaunch import Host
from zmq.utils.monitor import recv_monitor_message

from ..protocols import UserFunction

LOOPBACK = "127.0.0.1"
_WAIT_FOR_CONSTANTS = 3.0  # seconds; the broker sends them at once, but by another socket
_HEARTBEAT_MS = 1000  # so that ten are missed before a peer is given up
_SILENCE_MS = 10_000  # a peer that answers no heartbeat for this long is cut off


def _with_heartbeats(socket: zmq.Socket[bytes]) -> zmq.Socket[bytes]:
    """ZeroMQ's own thread answers these, however busy the process is."""
    socket.setsockopt(zmq.HEARTBEAT_IVL, _HEARTBEAT_MS)
    socket.setsockopt(zmq.HEARTBEAT_TIMEOUT, _SILENCE_MS)
    socket.setsockopt(zmq.IPV6, 1)
    socket.setsockopt(zmq.LINGER, 0)
    return socket


def role() -> str:
    """This process: the `origin`, a `worker`, a worker still `importing` the script, or `alone`."""
    if not scoop.IS_RUNNING:
        return "alone"
    if scoop.IS_ORIGIN:
        return "origin" if scoop.SIZE != 1 else "alone"
    return "importing" if _control.execQueue is None else "worker"


class _Task:
    """A task with no `__name__` and a constant hash.

    SCOOP keeps no timings for it, so a worker asks for one task at a time, only when it is idle.
    """

    def __init__(self, function: UserFunction) -> None:
        self.function = function

    def __hash__(self) -> int:
        return 1

    def __call__(self, *args: object) -> object:
        return self.function(*args)


class Tasks:
    """Those that the origin has sent, and whose results it does not need."""

    def __init__(self) -> None:
        self._sent: list[Future] = []

    def send(self, function: UserFunction, *args: object) -> None:
        self._sent.append(Future(_control.current.id, _Task(function), *args))
        _control.execQueue.socket.sendFuture(self._sent[-1])

    def outstanding(self) -> int:
        try:
            _control.execQueue.updateQueue()
        except scoopzmq.Shutdown:
            raise RuntimeError("a worker shut the SCOOP pool down: see its output above") from None
        for future in [each for each in self._sent if each.isDone]:
            self._sent.remove(future)
            future._delete()
            if future.exceptionValue is not None:
                raise RuntimeError(f"a SCOOP worker cannot start: {future.exceptionValue}")
        return len(self._sent)


def pool_size() -> int:
    """The workers, without the origin."""
    return max(int(scoop.SIZE) - 1, 1)


def own_name() -> str:
    """`ADDRESS:PORT`, with the address at which the rest of the pool reaches this process."""
    return str(scoop.worker.decode())


def constants_shared() -> int:
    """How many constants the script has set with `scoop.shared`."""
    return sum(map(len, shared.elements.values()))


def wait_for_constants(count: int) -> None:
    sockets, deadline = _control.execQueue.socket, time.monotonic() + _WAIT_FOR_CONSTANTS
    while constants_shared() < count and sockets.infoSocket.poll(
        max(deadline - time.monotonic(), 0) * 1000
    ):
        sockets.pumpInfoSocket()


class _Disconnected:
    """In place of SCOOP's sockets: it sends nothing and receives nothing."""

    def __init__(self, sockets: object) -> None:
        self._sockets = sockets  # they are the parent's, and must not be closed here

    def __getattr__(self, name: str) -> UserFunction:
        return lambda *args: ()


def leave_pool() -> None:
    """In a worker's forked child: constants can still be read, and futures run serially."""
    if (queue := _control.execQueue) is not None:
        queue.socket = _Disconnected(queue.socket)
        queue.lowwatermark = queue.highwatermark = math.inf


@contextmanager
def _binding_to(address: str) -> Iterator[None]:
    """SCOOP binds to every interface and has no setting for it."""
    bind = zmq.Socket.bind

    def narrowed(socket: zmq.Socket[bytes], endpoint: str) -> object:
        socket.setsockopt(zmq.IPV6, 0)
        return bind(socket, endpoint.replace("tcp://*:", f"tcp://{LOOPBACK}:"))

    if address == LOOPBACK:
        zmq.Socket.bind = narrowed  # type: ignore[assignment]
    try:
        yield
    finally:
        zmq.Socket.bind = bind  # type: ignore[method-assign]


def start_broker(address: str) -> tuple[int, int]:
    """Run SCOOP's broker in a thread, and return its two ports."""
    with _binding_to(address):
        broker = Broker()
    broker.task_socket.setsockopt(zmq.ROUTER_MANDATORY, 0)  # or a dead idle worker crashes it
    threading.Thread(target=broker.run, daemon=True).start()
    return broker.t_sock_port, broker.info_sock_port


def wait_for_broker_to_go(address: str, port: int, patience: float) -> None:
    socket = _with_heartbeats(zmq.Context.instance().socket(zmq.DEALER))
    monitor = socket.get_monitor_socket(zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED)
    socket.connect(f"tcp://{address}:{port}")
    if monitor.poll(int(patience * 1000)):
        while recv_monitor_message(monitor)["event"] != zmq.EVENT_DISCONNECTED:
            pass


def join_pool(
    address: str, ports: tuple[int, int], size: int, command: list[str], origin: bool
) -> None:
    """Be one process of a pool. `command` is a script and its arguments, or `-m` and a module."""
    bootstrap = Bootstrap()
    bootstrap.makeParser()
    flags = f"--taskPort {ports[0]} --metaPort {ports[1]} --size {size}".split()
    bootstrap.args = bootstrap.parser.parse_args([*flags, "--brokerHostname", address, "script"])
    bootstrap.args.origin, bootstrap.args.executable = origin, command[0]
    bootstrap.args.args, bootstrap.args.workingDirectory = command[1:], os.getcwd()
    bootstrap.log = utils.initLogging(0)
    bootstrap.setScoop()
    # Status reports use a socket from a second thread, and make long tasks look lost.
    scoopzmq.ZMQCommunicator._reportFutures = lambda self: None
    scoopzmq.ZMQCommunicator.shutdown = lambda self: None  # the launcher alone ends the pool
    is_module = command[0] == "-m"
    sys.argv = command[is_module:]
    if not is_module:
        sys.path[0] = os.path.dirname(os.path.abspath(command[0]))
        if not origin:
            vars(sys.modules["__main__"]).update(bootstrap.setupEnvironment(bootstrap))
    with _binding_to(address):
        _control.execQueue = _control.FutureQueue()
    endings: list[BaseException] = []

    def run_command() -> None:
        try:
            if is_module:
                runpy.run_module(command[1], run_name="__main__", alter_sys=True)
            else:
                runpy.run_path(command[0], run_name="__main__")
        except BaseException as ending:
            endings.append(ending)  # SCOOP would print it and drop the exit status

    futures._startup(run_command)
    for ending in endings:
        raise ending


def is_own_address(name: str) -> bool:
    return name in utils.localHostnames


def start_remotely(name: str, ssh: str, folder: str, command: list[str]) -> subprocess.Popen[bytes]:
    """Start `command` on a host through SCOOP's ssh launch, and return ssh's process."""
    host = Host(name, ssh_executable=ssh)
    # SCOOP's own command line would let the remote shell expand the script's arguments.
    host.getCommand = lambda: f"cd {shlex.quote(folder)} && exec {shlex.join(command)}"
    session: subprocess.Popen[bytes] = host.launch()[0]
    return session
