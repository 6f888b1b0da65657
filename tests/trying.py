"""Small DEAP scripts, and `deap-srh try` on them."""

import json
import os
import re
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
SWARM = """\
import random
from deap import base, creator
creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("Bird", list, fitness=creator.Cost)
def score(place):
    return (sum((each - 1) ** 2 for each in place),)
def fly(bird, goal):
    bird[:] = [x + 0.2 * (g - x) + random.gauss(0, 0.5) for x, g in zip(bird, goal)]
toolbox = base.Toolbox()
toolbox.register("evaluate", score)
toolbox.register("fly", fly)
flock = [creator.Bird(random.uniform(-4, 4) for _ in range(4)) for _ in range(10)]
"""
FLIGHT = """\
    for bird in flock:
        bird.fitness.values = toolbox.evaluate(bird)
    goal = list(max(flock, key=lambda each: each.fitness))
    for bird in flock:
        toolbox.fly(bird, goal)
"""
CHANGED = "'deap' + '_srh' in open(__file__).read()"  # true in the runs with the hook
HOOK = "deap_srh.hooks.AdaptiveShakeRegicide()"


def try_(source, *arguments, flags=(), name="ga.py"):
    """In this process, because a new one would spend most of its time on imports."""
    Path(name).write_bytes(source if isinstance(source, bytes) else source.encode())
    words = ["try", "--runs", "4", "--out", "out", *map(str, flags), name, *arguments]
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


def table(finished):
    """The printed rows, alone and with the hook, each by its headings."""
    lines = re.findall(r"^(?:script|alone|with the hook)  .*", finished.stdout, re.MULTILINE)
    assert len(lines) == 3, finished.stdout + finished.stderr
    head, *rows = (re.split(r"  +", line.replace(",", "")) for line in lines)
    return [dict(zip(head, row, strict=True)) for row in rows]
