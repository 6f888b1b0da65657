"""Ways to break a run off, and a small run to break."""

import multiprocessing
import os
import random
import signal
import time
from pathlib import Path

from resumable import objective
from support import real_toolbox

from deap_srh import algorithms

PATH, BOX = Path("run.ckpt"), [(-5, 5)] * 3


def failing_at(call, function=objective, error=ZeroDivisionError):
    calls = iter(range(1, 10**9))

    def evaluate(x):
        if next(calls) == call:
            raise error
        return function(x)

    return evaluate


def simple(ngen, toolbox=None, size=10, **keywords):
    random.seed(1)
    toolbox = toolbox or real_toolbox()
    return algorithms.eaSimple(
        toolbox.population(size), toolbox, 0.5, 0.5, ngen, verbose=False, **keywords
    )


def forked(function, *args, **keywords):
    """The exit code of a process that makes the call."""
    process = multiprocessing.get_context("fork").Process(None, function, None, args, keywords)
    process.start()
    process.join()
    return process.exitcode


def die():
    os.kill(os.getpid(), signal.SIGKILL)


class Slow:
    """An objective that is worth a journal. It counts in a file, and may kill its process."""

    def __init__(self, function, kill_at=None, seconds=0.002):
        self.function, self.kill_at, self.seconds = function, kill_at, seconds

    def __call__(self, x):
        with open("calls", "ab") as file:
            file.write(b".")
        if calls() == self.kill_at:
            die()
        if self.seconds:
            time.sleep(self.seconds)
        return self.function(x)


def calls():
    return Path("calls").stat().st_size if Path("calls").exists() else 0


def with_objective(function, *args, **keywords):
    toolbox = real_toolbox(*args, **keywords)
    toolbox.register("evaluate", function)
    return toolbox
