"""Small DEAP scripts, and `deap-srh try` on them."""

import json
import os
import signal
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from unittest import mock

from deap_srh.cli import main

SETUP = """\
import random, sys
from deap import algorithms, base, creator, tools
random.seed(42)
GOAL = [random.randint(0, 1) for _ in range(40)]
creator.create("Fit", base.Fitness, weights=(1.0,))
creator.create("Ind", list, fitness=creator.Fit)
def score(bits):
    return (sum(a == b for a, b in zip(bits, GOAL)),)
toolbox = base.Toolbox()
toolbox.register("one", tools.initRepeat, creator.Ind, lambda: random.randint(0, 1), 40)
toolbox.register("population", tools.initRepeat, list, toolbox.one)
toolbox.register("evaluate", score)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.3)
toolbox.register("select", tools.selTournament, tournsize=2)
pop = toolbox.population(10)
"""
CALL = "algorithms.eaSimple(pop, toolbox, 0.5, 0.5, 20)\n"
FIRST = "for ind in pop:\n    ind.fitness.values = score(ind)\n"
BODY = """\
    offspring = algorithms.varAnd(toolbox.select(pop, 10), toolbox, 0.5, 0.5)
    for ind in offspring:
        ind.fitness.values = toolbox.evaluate(ind)
    pop[:] = offspring
"""
HOOK = "deap_srh.hooks.AdaptiveShakeRegicide()"


def try_(source, *arguments, flags=()):
    """In this process, because a new one would spend most of its time on imports."""
    Path("ga.py").write_text(source)
    words = ["try", "--runs", "4", "--out", "out", *map(str, flags), "ga.py", *arguments]
    with (
        mock.patch.dict(os.environ),
        mock.patch.object(signal, "signal"),
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as err,
    ):
        return subprocess.CompletedProcess(words, main(words), out.getvalue(), err.getvalue())


def records(arm=None):
    found = map(json.loads, Path("out/runs.jsonl").read_text().splitlines())
    return [each for each in found if arm in (None, each["settings"]["method"])]
