"""A scratch folder and fixed seeds for every test."""

import os
import random
import signal

# For this process and its children alike: SciPy rounds differently with more threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Hundreds of child processes would each compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import matplotlib
import numpy as np
import pytest
from deap import creator
from hypothesis import settings

# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
# It swaps itself for DEAP's module, which only a real import respects.
collect_ignore = ["deap_srh/benchmarks/tools.py"]

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    for item in items:
        for marker, seconds in (("endurance", 7200), ("slow", 600)):
            if item.get_closest_marker(marker) and not item.get_closest_marker("timeout"):
                item.add_marker(pytest.mark.timeout(seconds))


@pytest.fixture(autouse=True)
def _scratch_folder_and_seeds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random.seed(0)
    np.random.seed(0)
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(autouse=True)
def _fresh_creator(request):
    """A docstring's example makes its own classes, as it would in a new session."""
    before = dict(vars(creator))
    yield
    if isinstance(request.node, pytest.DoctestItem):
        for name in vars(creator).keys() - before.keys():
            delattr(creator, name)
