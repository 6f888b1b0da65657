"""DEAP set-ups and process helpers that the tests share."""

import array
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from deap import base, creator, tools

TESTS = Path(__file__).parent
ROOT = TESTS.parent
CONTAINERS = {"list": list, "array": array.array, "ndarray": np.ndarray}


def individual_class(container=list, weights=(-1.0,), **attributes):
    """A `creator` class, made once for each combination."""
    label = "".join(char if char.isalnum() else "m" * (char == "-") for char in repr(weights))
    if container is array.array:
        attributes.setdefault("typecode", "d")
    name = f"{container.__name__}_{label}_{'_'.join(attributes)}{attributes.get('typecode', '')}"
    if not hasattr(creator, f"Fitness{label}"):
        creator.create(f"Fitness{label}", base.Fitness, weights=weights)
    if not hasattr(creator, name):
        creator.create(name, container, fitness=getattr(creator, f"Fitness{label}"), **attributes)
    return getattr(creator, name)


creator.Individual = individual_class()


def scored(values, weight=-1.0):
    """An individual per value, with that value as its fitness and its position as its gene."""
    members = [individual_class(weights=(weight,))([float(i)]) for i in range(len(values))]
    for member, value in zip(members, values, strict=True):
        member.fitness.values = (value,)
    return members


def bowl(individual):
    return (sum((float(gene) - 1) ** 2 for gene in individual),)


def dome(individual):
    return (-bowl(individual)[0],)


def _random_individual(kind, dim):
    return kind(random.uniform(-5, 5) for _ in range(dim))


def real_toolbox(container=list, weight=-1.0, dim=4):
    """A GA whose optimum is 0, at (1, ..., 1), in either sense."""
    toolbox = base.Toolbox()
    toolbox.register("individual", _random_individual, individual_class(container, (weight,)), dim)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", bowl if weight < 0 else dome)
    toolbox.register("mate", tools.cxBlend, alpha=0.5)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.5, indpb=0.3)
    toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox


class Counted:
    """A function that keeps what it was called with."""

    def __init__(self, function):
        self.function, self.calls = function, []

    def __call__(self, x):
        self.calls.append(np.array(x))
        return self.function(x)


def count_calls(toolbox):
    counted = Counted(toolbox.evaluate)
    toolbox.register("evaluate", counted)
    return counted.calls


def genes(population):
    return [[float(gene) for gene in member] for member in population]


def start(*words, **keywords):
    """Python in a new process that can import this module."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (TESTS, TESTS.parent)))}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *map(str, words)], env=environment, **pipes | keywords)


def python(*words, timeout=180):
    with start(*words) as process:
        try:
            out, err = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.kill()
            raise
    return subprocess.CompletedProcess(words, process.returncode, out, err)


def loopback_scoop(*words):
    """`python -m scoop` listens on every interface, so it gets a network of its own if it can."""
    isolate = [
        "unshare",
        "--map-root-user",
        "--net",
        "sh",
        "-c",
        'ip link set lo up && exec "$@"',
        "sh",
    ]
    try:
        subprocess.run([*isolate, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        import pytest

        pytest.skip("plain SCOOP listens on all interfaces, and no network namespace can be made")
    command = [*isolate, sys.executable, "-m", "scoop", *map(str, words)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (TESTS, TESTS.parent)))}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=180)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found
