import contextlib
import os
import random
import signal
import threading
import time
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest
from deap import cma
from interruptions import BOX, PATH, failing_at, forked, simple
from resumable import KINDS, digest, objective, run
from setups import SETUPS
from support import (
    TESTS,
    Counted,
    bowl,
    count_calls,
    individual_class,
    python,
    real_toolbox,
    start,
    wait_until,
)

from deap_srh import CheckpointError, algorithms, hooks, minimize, tools
from deap_srh.methods import METHODS

SCRIPT = TESTS / "resumable.py"
pytestmark = pytest.mark.filterwarnings("ignore:resuming from")


@pytest.mark.parametrize("kind", ["cma"])
def test_resuming_2_4_6_in_new_processes(kind):
    for ngen in (2, 4, 6):
        result = python(SCRIPT, kind, ngen, PATH)
        assert ("resuming from" in result.stderr) == (ngen > 2), result.stderr
    assert result.stdout.split()[-1] == digest(run(kind, 6))


@pytest.mark.parametrize(
    "setup", ["array", "ndarray", "trees", "strategies", "nsga2", "noisy", "decorated"]
)
def test_every_genotype_resumes(setup):
    def evolve(ngen, **keywords):
        np.random.seed(1)
        population, log = simple(ngen, SETUPS[setup](), **keywords)
        return [*map(str, population)], log

    evolve(3, checkpoint=PATH)
    assert evolve(9, checkpoint=PATH) == evolve(9)


def test_a_generator_given_to_an_operator_resumes():
    def evolve(ngen, **keywords):
        toolbox = real_toolbox()
        toolbox.register("select", tools.selPowerRank, exponent=0.5, rng=np.random.default_rng(1))
        return simple(ngen, toolbox, **keywords)

    evolve(3, checkpoint=PATH)
    assert evolve(9, checkpoint=PATH) == evolve(9)


def test_the_log_reads_each_generation_once_and_classes_stay():
    kind = individual_class()
    for ngen in (2, 4, 6, 6):
        population, log = simple(ngen, checkpoint=PATH)
    assert log.select("gen") == list(range(7))
    assert type(population[0]) is kind is individual_class()


@pytest.mark.parametrize(("kind", "error"), [*zip(KINDS, cycle([OSError, KeyboardInterrupt]))])
def test_an_exception_leaves_a_resumable_file(kind, error):
    run(kind, 15, counted := Counted(objective))
    call = len(counted.calls) - 5
    with pytest.raises(error):
        run(kind, 15, failing_at(call, error=error), checkpoint=PATH)
    assert PATH.exists()
    assert run(kind, 15, failing_at(0), checkpoint=PATH) == run(kind, 15)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_resumes(method):
    keywords = {"method": method, "popsize": 12, "max_evals": 500, "seed": 1}
    with pytest.raises(ZeroDivisionError):
        minimize(failing_at(333, bowl), BOX, checkpoint=PATH, checkpoint_every=1, **keywords)
    resumed, unbroken = (
        minimize(failing_at(0, bowl), BOX, checkpoint=PATH, **keywords),
        minimize(bowl, BOX, **keywords),
    )
    assert resumed.logbook == unbroken.logbook
    assert (resumed.population == unbroken.population).all()


def test_a_larger_budget_carries_on_as_if_it_had_been_given_at_first():
    simple(None, max_evals=55, checkpoint=PATH)
    toolbox = real_toolbox()
    calls = count_calls(toolbox)
    toolbox.evaluate.func.__name__ = "bowl"
    assert simple(None, toolbox, max_evals=55, checkpoint=PATH) == simple(None, max_evals=55)
    assert len(calls) == 4  # the check of the problem
    assert simple(None, max_evals=99, checkpoint=PATH) == simple(None, max_evals=99)


def test_a_verdict_stands_but_a_time_limit_does_not():
    stopped = simple(99, hooks=[hooks.Target(1.0)], checkpoint=PATH)[1]
    again = simple(99, hooks=[hooks.Target(1.0)], checkpoint=PATH)[1]
    assert (again, again.stop_reason, again.best) == (stopped, stopped.stop_reason, stopped.best)
    for extra in (1, 2):
        assert (
            len(simple(99, hooks=[hooks.TimeLimit(0)], checkpoint=PATH)[1]) == len(stopped) + extra
        )


def test_a_closure_and_a_hook_that_holds_a_lock_need_not_pickle():
    class Tally:
        def __init__(self, label):
            self.lock, self.label, self.gens = threading.Lock(), label, []

        def __call__(self, state):
            self.gens.append(state.gen)

    simple(2, hooks=[Tally("old"), lambda state: None], checkpoint=PATH)
    simple(4, hooks=[tally := Tally("new")], checkpoint=PATH)
    assert (tally.gens, tally.label) == ([0, 1, 2, 3, 4], "new")


def test_breaking_out_of_the_generator_saves():
    random.seed(1)
    toolbox = real_toolbox()
    arguments = (toolbox.population(10), toolbox, 0.5, 0.5, 9)
    for state in algorithms.iterate(
        algorithms.eaSimple, *arguments, verbose=False, checkpoint=PATH
    ):
        if state.gen == 4:
            break
    seen = []
    assert simple(9, checkpoint=PATH, hooks=[lambda state: seen.append(state.gen)]) == simple(9)
    assert seen == [5, 6, 7, 8, 9]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "not a deap_srh checkpoint"),
        (lambda data: b"my thesis", "not a deap_srh checkpoint"),
        (lambda data: data[:-9], "checksum"),
        (lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:], "checksum"),
        (lambda data: data.replace(b"checkpoint 3", b"checkpoint 4", 1), "upgrade deap_srh"),
    ],
)
def test_a_damaged_file_is_never_overwritten(damage, message):
    simple(2, checkpoint=PATH)
    PATH.write_bytes(content := damage(PATH.read_bytes()))
    with pytest.raises(CheckpointError, match=message):
        simple(4, checkpoint=PATH)
    assert PATH.read_bytes() == content


@pytest.mark.parametrize(
    "other",
    [
        lambda: simple(4, size=12, checkpoint=PATH),
        lambda: simple(4, real_toolbox(dim=5), checkpoint=PATH),
        lambda: simple(4, real_toolbox(weight=1.0), checkpoint=PATH),
        lambda: simple(4, hooks=[hooks.ShakeRegicide()], checkpoint=PATH),
        lambda: simple(1, checkpoint=PATH),
        lambda: minimize(bowl, BOX, checkpoint=PATH),
    ],
)
def test_another_runs_file_is_never_overwritten(other):
    simple(2, checkpoint=PATH)
    content = PATH.read_bytes()
    with pytest.raises(CheckpointError, match=r"another run's|already at"):
        other()
    assert PATH.read_bytes() == content


def test_another_objective_is_refused_and_a_renamed_one_is_not():
    keywords = {"seed": 1, "max_evals": 99, "checkpoint": PATH}
    first = minimize(bowl, BOX, **keywords)
    assert minimize(Counted(bowl), BOX, **keywords).fun == first.fun
    with pytest.raises(CheckpointError, match="objective"):
        minimize(np.sum, BOX, **keywords)
    with pytest.raises(CheckpointError, match="seed was 1, not 2"):
        minimize(bowl, BOX, **keywords | {"seed": 2})


@pytest.mark.parametrize("path", ["missing/run.ckpt", "."])
def test_an_unwritable_path_fails_before_the_first_evaluation(path):
    counted = Counted(bowl)
    with pytest.raises(CheckpointError):
        minimize(counted, BOX, checkpoint=path)
    assert counted.calls == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_last_generation_and_leaves_only_the_file(number, capsys):
    def evolve():
        def signalled(state):
            if state.gen == 3:
                os.kill(os.getpid(), number)

        with contextlib.suppress(KeyboardInterrupt):
            simple(9, checkpoint=PATH, hooks=[lambda state: time.sleep(0.2), signalled])

    assert forked(evolve) == (143 if number == signal.SIGTERM else 0)
    assert os.listdir() == [PATH.name]
    assert simple(9, checkpoint=PATH) == simple(9)
    assert "at generation 0," not in capsys.readouterr().err
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.slow
@pytest.mark.parametrize("runs", [3, pytest.param(50, marks=pytest.mark.endurance)])
def test_sigkill_at_random_moments(runs, monkeypatch):
    for number in range(runs):
        kind, path = KINDS[number * 5 % len(KINDS)], Path(f"{number}.ckpt")
        monkeypatch.setenv("PAUSE", "0.004")
        with start(SCRIPT, kind, 25, path, *[1][: number % 2]) as process:
            wait_until(path.exists)
            time.sleep(random.uniform(0, 0.4))
            process.kill()
        assert process.returncode == -signal.SIGKILL
        monkeypatch.delenv("PAUSE")
        assert run(kind, 25, checkpoint=path) == run(kind, 25), kind


def test_a_loop_that_is_given_its_own_result_must_have_something_to_do():
    toolbox = real_toolbox()
    arguments = (toolbox.population(10), toolbox, 0.5, 0.5)
    algorithms.eaSimple(*arguments, 1, verbose=False, checkpoint=PATH)
    with pytest.raises(CheckpointError, match="raise ngen"):
        algorithms.eaSimple(*arguments, 1, verbose=False, checkpoint=PATH)
    assert len(algorithms.eaSimple(*arguments, 2, verbose=False, checkpoint=PATH)[1]) == 3


def test_so_must_a_strategy_that_is_where_the_run_left_it():
    toolbox, strategy = real_toolbox(), cma.Strategy([3.0] * 4, 1.0)
    toolbox.register("generate", strategy.generate, individual_class())
    toolbox.register("update", strategy.update)
    algorithms.eaGenerateUpdate(toolbox, 2, verbose=False, checkpoint=PATH)
    with pytest.raises(CheckpointError, match="raise ngen"):
        algorithms.eaGenerateUpdate(toolbox, 2, verbose=False, checkpoint=PATH)


def test_memory_and_what_searches_learn_come_back_as_data():
    class Search:
        def as_data(self):
            return {"steps": np.arange(3)}

    def learn(state):
        found.append((state.memory.get("gen"), state.learned.get("search")))
        state.memory["gen"], state.learned["search"] = state.gen, Search()

    found = []
    simple(2, hooks=[lambda state: learn(state)], checkpoint=PATH)
    simple(3, hooks=[learn], checkpoint=PATH)
    assert (found[-1][0], found[-1][1]["steps"].tolist()) == (2, [0, 1, 2])


def test_minimize_leaves_the_global_generators_alone_when_it_resumes():
    minimize(bowl, BOX, method="de", popsize=10, max_evals=50, seed=1, checkpoint=PATH)
    random.seed(7)
    before = random.getstate()
    minimize(bowl, BOX, method="de", popsize=10, max_evals=90, seed=1, checkpoint=PATH)
    assert random.getstate() == before


def test_what_does_not_pickle_is_refused_before_any_evaluation():
    toolbox = real_toolbox()
    calls, population = count_calls(toolbox), toolbox.population(4)
    population[0].note = lambda: None
    with pytest.raises(CheckpointError, match="must pickle"):
        algorithms.eaSimple(population, toolbox, 0.5, 0.5, 1, checkpoint=PATH)
    assert (calls, os.listdir()) == ([], [])
