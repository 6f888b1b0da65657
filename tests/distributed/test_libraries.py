"""Workers after the script has used a library's threads or processes, as a baseline fit does."""

import os
from pathlib import Path

import pytest
from support import python

pytestmark = pytest.mark.skipif(os.name != "posix", reason="only there are workers forked")

# No script here has a main guard. Each checks the values that come back against its own.
TUNING = """
for keywords in ({"workers": 2, "batch": 2}, {"timeout": 60}):
    result = minimize(loss, [(0.1, 1)], max_evals=3, seed=1, **keywords)
    assert abs(result.fun - loss(result.x)) < 1e-9, (result.fun, loss(result.x))
print("tuned")
"""
SKLEARN = """
import os
os.environ["OMP_NUM_THREADS"] = "2"  # so that the workers use OpenMP too, with any number of cores
import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from deap_srh import minimize
import settings
X = np.random.default_rng(0).random((60, 3))
settings.scale = 3
settings.log = open("log", "w")  # only a forked worker can have this
def loss(x):
    settings.log.flush()
    return -settings.scale * {score}
loss([0.5])
"""
SCORES = {
    "boosting": "HistGradientBoostingRegressor(learning_rate=x[0], max_iter=2)"
    ".fit(X, X[:, 0]).score(X, X[:, 0])",
    "n_jobs": "cross_val_score(Ridge(x[0]), X, X[:, 0], cv=2, n_jobs=2).mean()",
}
POOLS = {
    "ThreadPoolExecutor": "from concurrent.futures import ThreadPoolExecutor as Pool",
    "ProcessPoolExecutor": "from concurrent.futures import ProcessPoolExecutor as Pool",
    "ThreadPool": "from multiprocessing.pool import ThreadPool as Pool",
    "hand-written": """
import queue, threading
class Pool:
    def __init__(self, size):
        self.tasks, self.results = queue.Queue(), queue.Queue()
        threading.Thread(target=self.serve, daemon=True).start()
    def serve(self):
        while True:
            self.results.put([*map(*self.tasks.get())])
    def map(self, *task):
        self.tasks.put(task)
        return self.results.get()
""",
}
MODEL = """
import threading
scale = 1
class Settings:
    offset = 0
class Solver:
    def __init__(self):
        self.lock, self.power = threading.Lock(), 1
solver, pool = Solver(), {pool}
def loss(x):
    global pool
    pool = pool or Pool(1)
    return scale * sum(pool.map(abs, x)) ** solver.power + Settings.offset
"""


def run(script, **modules):
    for name, code in (modules | {"script": script}).items():
        Path(f"{name}.py").write_text(code)
    finished = python("script.py", timeout=150)
    assert finished.stdout == "tuned\n", finished.stderr
    # Now and then joblib calls a semaphore leaked, and then finds that it has been removed.
    is_removed = "1 leaked semlock" in finished.stderr and "FileNotFoundError" in finished.stderr
    assert finished.stderr.count("leaked") <= is_removed and "Traceback" not in finished.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", SCORES)
def test_tuning_after_a_baseline_with_scikit_learn(name):
    pytest.importorskip("sklearn")
    run(SKLEARN.format(score=SCORES[name]) + TUNING, settings="scale = 1")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n != "ThreadPoolExecutor")) for n in POOLS]
)
def test_a_modules_pool_works_and_its_variables_are_seen(name):
    script = """
from deap_srh import minimize
import model
from model import loss
model.scale, model.Settings.offset, model.solver.power = 3, 5, 2
loss([1.0])
"""
    pool = "Pool(1)" if name == "hand-written" else "None"
    run(script + TUNING, model=POOLS[name] + MODEL.format(pool=pool))


WATCHED = """
import threading, time
def watch():
    time.sleep(600)
threading.Thread(target=watch, daemon=True).start()
"""


@pytest.mark.slow
def test_a_variable_that_cannot_be_sent_is_seen_beside_a_thread():
    model = WATCHED + "log = None\ndef loss(x): return x[0] + log.fileno()"
    script = "from deap_srh import minimize\nimport model\nfrom model import loss\n"
    run(script + "model.log = open('log', 'w')" + TUNING, model=model)


def test_a_module_that_runs_on_import_is_not_imported_again():
    model = WATCHED + "from deap_srh import minimize\nloss = lambda x: x[0]" + TUNING
    run("import model", model=model)
