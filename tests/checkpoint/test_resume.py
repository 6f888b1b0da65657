import random
import shutil
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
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

SCRIPT, PATH, BOX = TESTS / "resumable.py", Path("run.ckpt"), [(-5, 5)] * 3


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


@pytest.mark.parametrize("kind", ["simple", "cma"])
def test_resuming_2_4_6_in_new_processes(kind):
    for ngen in (2, 4, 6):
        result = python(SCRIPT, kind, ngen, PATH)
        assert ("resuming from" in result.stderr) == (ngen > 2), result.stderr
    assert result.stdout.split()[-1] == digest(run(kind, 6))


@pytest.mark.parametrize("setup", ["array", "ndarray", "trees", "strategies", "nsga2", "noisy"])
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


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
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
        (lambda data: data.replace(b"checkpoint 2", b"checkpoint 3", 1), "upgrade deap_srh"),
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


@pytest.mark.parametrize("kind", KINDS)
def test_format_1_opens_whole_and_carries_on(kind):
    """The fixtures are `python resumable.py KIND 4 FILE`, from the release of format 1."""
    shutil.copy(TESTS / "fixtures" / "checkpoint-1" / f"{kind}.ckpt", PATH)
    stored = run(kind, 4, checkpoint=PATH)
    later = run(kind, 9, checkpoint=PATH)
    if isinstance(stored[1], str):
        rows, more = ([line.split() for line in log.splitlines()] for log in (stored[1], later[1]))
    else:
        rows, more = stored[1][:-1], later[1]
    assert len(stored[0]) >= 12
    assert more[: len(rows)] == rows
    assert len(more) > len(rows) >= 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_resumable_file(number, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.01")
    with start(SCRIPT, "plus", 30, PATH) as process:
        wait_until(PATH.exists)
        time.sleep(1.5)
        process.send_signal(number)
    assert process.returncode in (-signal.SIGINT, 143)
    monkeypatch.delenv("PAUSE")
    result = python(SCRIPT, "plus", 30, PATH)
    assert "at generation 0," not in result.stderr
    assert result.stdout.split()[-1] == digest(run("plus", 30))


@pytest.mark.parametrize("runs", [len(KINDS), pytest.param(50, marks=pytest.mark.slow)])
def test_sigkill_at_random_moments(runs, monkeypatch):
    unbroken = {kind: digest(run(kind, 25)) for kind in KINDS}
    for number in range(runs):
        kind, path = KINDS[number % len(KINDS)], Path(f"{number}.ckpt")
        monkeypatch.setenv("PAUSE", "0.002")
        with start(SCRIPT, kind, 25, path, 1) as process:
            wait_until(path.exists)
            time.sleep(random.uniform(0, 0.6))
            process.kill()
        assert process.returncode == -signal.SIGKILL
        monkeypatch.delenv("PAUSE")
        result = python(SCRIPT, kind, 25, path, 1)
        assert "resuming" in result.stderr
        assert result.stdout.split()[-1] == unbroken[kind], kind
