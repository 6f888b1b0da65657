"""Makes it safe to fork a process whose libraries keep pools of threads.

A forked child has all of its parent's variables, and only one of its threads. So work that it gives
to an inherited pool is never done. The usual pools are stopped before the fork or renewed after it,
and `has_other_pools` says when a fresh interpreter is needed instead.
"""

import atexit
import contextlib
import ctypes
import multiprocessing.util
import os
import queue
import sys
import threading
import time
from _thread import _count as count_python_threads
from atexit import _clear as clear_exit_handlers
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from threadpoolctl import ThreadpoolController

from .libraries import is_users_module

_OMP_PAUSE_SOFT = 1  # of the OpenMP standard: the threads end, and the settings stay
_LOKY_MODULES = ("loky.reusable_executor", "joblib.externals.loky.reusable_executor")
_POOL_MODULES = ("multiprocessing.pool", "concurrent.futures.process")
_HOUSEKEEPERS = ("ZMQbg", "jemalloc")  # names of compiled threads that take no work from Python
_LOOKS, _PAUSE = 10, 0.01  # a thread that has been stopped stays listed for a moment


def forks_by_default() -> bool:
    method = multiprocessing.get_start_method(allow_none=True)
    return (method or multiprocessing.get_all_start_methods()[0]) == "fork"


def _stop_library_threads() -> tuple[int, list[ctypes.CDLL]]:
    """End the idle threads of GNU OpenMP and OpenBLAS, which start new ones when they need them.

    Returns the most threads that libraries may keep without harm, and the copies of GNU OpenMP
    that are too old to end theirs.
    """
    if sys.platform == "linux" and _compiled_threads() <= 0:
        return 0, []
    kept, old_runtimes = 0, []
    for library in ThreadpoolController().lib_controllers:
        is_gnu = library.prefix == "libgomp"
        if is_gnu and hasattr(library.dynlib, "omp_pause_resource_all"):
            library.dynlib.omp_pause_resource_all(_OMP_PAUSE_SOFT)
        elif stop := getattr(library.dynlib, "blas_thread_shutdown_", None):
            stop()
        elif library.internal_api in ("openmp", "openblas"):
            kept += library.num_threads - 1
            old_runtimes += [library.dynlib] * is_gnu  # the others look after a fork themselves
    if arrow := sys.modules.get("pyarrow"):
        kept += arrow.cpu_count() + arrow.io_thread_count()
    return kept, old_runtimes


def prepare_to_fork() -> list[object]:
    """Stop the pools that can be stopped, and return those that the child must renew."""
    pools: list[object] = [*_stop_library_threads()[1]]
    pools += [getattr(sys.modules.get(name), "_executor", None) for name in _LOKY_MODULES]
    for thread in threading.enumerate():
        if _module_of(thread) == ThreadPoolExecutor.__module__:
            pools += [reference() for reference in getattr(thread, "_args", ())[:1]]
    return [pool for pool in pools if pool is not None]


def renew_pools(pools: list[object]) -> None:
    """In the child. Each pool then starts threads or processes of its own when it gets work."""
    for pool in pools:
        if isinstance(pool, ctypes.CDLL):
            # Within a parallel region of one thread, GNU OpenMP starts threads without its pool.
            pool.GOMP_parallel_start(None, None, 1)
        elif isinstance(pool, ThreadPoolExecutor):
            vars(pool).update(
                _threads=set(),
                _work_queue=queue.SimpleQueue(),
                _idle_semaphore=threading.Semaphore(0),
                _shutdown_lock=threading.Lock(),
            )
    for name in filter(sys.modules.get, _LOKY_MODULES):
        vars(sys.modules[name]).update(_executor=None, _executor_lock=threading.RLock())


@contextlib.contextmanager
def own_exit_handlers(is_forked: bool) -> Iterator[None]:
    """In a child: what the block registers with `atexit` runs after it.

    Python does this itself only from 3.13. Without it, joblib reports its folders as leaked.
    """
    if is_forked:
        clear_exit_handlers()  # they are the script's
        atexit.register(vars(multiprocessing.util)["_exit_function"])  # from 3.13 it was one
    yield
    for name in _LOKY_MODULES:
        if pool := getattr(sys.modules.get(name), "_executor", None):
            pool.shutdown(kill_workers=True)
    atexit._run_exitfuncs()


def has_other_pools() -> bool:
    """Whether an objective might give work to threads that a forked child cannot have."""
    others = (each for each in threading.enumerate() if each is not threading.current_thread())
    if any(name in _POOL_MODULES or is_users_module(name) for name in map(_module_of, others)):
        return True
    kept, _ = _stop_library_threads()
    for _ in range(_LOOKS):
        if _compiled_threads() <= kept:
            return False
        time.sleep(_PAUSE)
    return True


def _module_of(thread: threading.Thread) -> str:
    """Where the code that the thread runs is defined."""
    target = getattr(thread, "_target", None) or thread.run
    return str(getattr(getattr(target, "func", target), "__module__", ""))


def _compiled_threads() -> int:
    """How many threads Python did not start. Only Linux, where we fork by default, says so."""
    names = []
    for task in os.listdir("/proc/self/task") if os.path.isdir("/proc/self/task") else ():
        try:
            names.append(Path("/proc/self/task", task, "comm").read_text(errors="replace"))
        except OSError:
            continue  # it has just ended
    return sum(not name.startswith(_HOUSEKEEPERS) for name in names) - 1 - count_python_threads()
