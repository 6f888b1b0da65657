"""What the docstring examples take for granted, and a scratch folder for every test."""

import os
import random

# For this process and its children alike: SciPy rounds differently with more threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import matplotlib
import numpy as np
import pytest
from hypothesis import settings
from support import real_toolbox

import deap_srh
from deap_srh import algorithms, benchmarks, hooks, plot, tools

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _scratch_folder_and_seeds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random.seed(0)
    np.random.seed(0)
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(autouse=True)
def _docstring_names(request, doctest_namespace, _scratch_folder_and_seeds):
    """As docs/api.md describes them."""
    if not isinstance(request.node, pytest.DoctestItem):
        return
    toolbox = real_toolbox()
    population = toolbox.population(20)
    for member in population:
        member.fitness.values = toolbox.evaluate(member)

    def run(ngen=50, **keywords):
        fresh = toolbox.population(20)
        return algorithms.eaSimple(fresh, toolbox, 0.5, 0.2, ngen, verbose=False, **keywords)

    doctest_namespace.update(
        algorithms=algorithms, benchmarks=benchmarks, hooks=hooks, plot=plot, tools=tools,
        minimize=deap_srh.minimize, toolbox=toolbox, population=population, run=run,
    )  # fmt: skip
