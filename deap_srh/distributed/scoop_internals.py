"""All use of SCOOP's internals. They are those of version 0.7.2.0, which is why it is pinned."""

import copy
import math
import os
import pickle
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

from ..protocols import UserFunction, UserValue

LOOPBACK = "127.0.0.1"
_SHARED_NAME = "deap_srh function"
_HEARTBEAT_MS = 1000  # so that ten are missed before a peer is given up
_SILENCE_MS = 10_000  # a peer that answers no heartbeat for this long is cut off


def _with_heartbeats(socket: zmq.Socket[bytes]) -> zmq.Socket[bytes]:
    """ZeroMQ's own thread answers these, so an evaluation that holds the GIL is no failure."""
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

    def __call__(self, receipt: Future, *args: object) -> object:
        receipt.isDone, receipt.resultValue = True, scoop.worker
        _control.execQueue.socket.sendResult(receipt)
        return self.function(*args)


class Ticket:
    """A task that has been sent: which worker has taken it, and then its result."""

    def __init__(self, function: UserFunction, *args: object) -> None:
        parent = _control.current.id
        self._receipt = Future(parent, None)
        self._future = Future(parent, _Task(function), copy.copy(self._receipt), *args)
        _control.execQueue.socket.sendFuture(self._future)
        self._future.args = ()

    @property
    def worker(self) -> bytes | None:
        name: bytes | None = self._receipt.resultValue or (self._future.executor or [None])[0]
        return name

    @property
    def done(self) -> bool:
        return bool(self._future.isDone)

    @property
    def result(self) -> UserValue:
        return self._future.result()

    def forget(self) -> None:
        self._receipt._delete()
        self._future._delete()


class Link:
    """The origin's end: it shares functions, takes in replies and sees who is still connected."""

    def __init__(self) -> None:
        self.size = max(scoop.SIZE - 1, 1)
        self._queue = _control.execQueue
        self._watch = _with_heartbeats(self._queue.socket.ZMQcontext.socket(zmq.ROUTER))
        self._watch.setsockopt(zmq.ROUTER_MANDATORY, 1)
        self._watch.setsockopt(zmq.IMMEDIATE, 1)
        self._watch.setsockopt(zmq.SNDHWM, 0)
        self._watched: set[bytes] = set()

    def share(self, key: str, function: bytes) -> None:
        """One name for all functions, so that the broker holds only the latest."""
        self._queue.socket.sendVariable(_SHARED_NAME, (key, function))

    def receive(self, seconds: float) -> None:
        try:
            self._queue.socket._poll(seconds * 1000)
            self._queue.updateQueue()
        except scoopzmq.Shutdown:
            raise RuntimeError("a worker shut the SCOOP pool down: see its output above") from None

    def connected(self, worker: bytes) -> bool:
        """Whether a message, of a kind that workers ignore, can be sent to it."""
        if worker not in self._watched:
            self._watched.add(worker)
            self._watch.connect(f"tcp://{worker.decode()}")
        ignored = [worker, scoopzmq.STATUS_ANS, pickle.dumps(None), scoopzmq.STATUS_GIVEN]
        self._watch.poll(0)  # lets ZeroMQ take note of connections made and lost
        try:
            self._watch.send_multipart(ignored, zmq.NOBLOCK)
        except zmq.ZMQError:
            return False
        return True


def shared_function(key: str, patience: float) -> bytes | None:
    """On a worker: the function that the origin shared under `key`, if it arrives in time."""
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        latest = shared.getConst(_SHARED_NAME, timeout=0)
        if latest and latest[0] == key:
            return bytes(latest[1])
        _control.execQueue.socket.infoSocket.poll(100)
    return None


def constants_shared() -> int:
    """How many constants the script has set with `scoop.shared`."""
    return sum(len(each) - (_SHARED_NAME in each) for each in shared.elements.values())


class _Disconnected:
    """In place of SCOOP's sockets: it sends nothing and receives nothing."""

    def __init__(self, sockets: object) -> None:
        self._sockets = sockets  # they are the parent's, and must not be closed here

    def __getattr__(self, name: str) -> UserFunction:
        return lambda *args: ()


def leave_pool() -> None:
    """In a worker's forked child: constants can still be read, and futures run serially."""
    queue = _control.execQueue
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
