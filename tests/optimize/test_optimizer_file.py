"""An optimizer's checkpoint: restarts, kills, other processes, and files of earlier releases."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy.optimize import NonlinearConstraint

from deap_srh import CheckpointError, Optimizer, minimize
from deap_srh.optimize.ask_tell import proposer
from deap_srh.space import Choice, Integer, Permutation, Real

CUBE = [(-2, 2)] * 3
FIXTURE = Path(__file__).parents[1] / "fixtures" / "optimizer-1" / "run.log"
NOISE = np.random.default_rng(0).normal(0, 0.1, 1000)


def bowl(x):
    return float((np.arange(1, len(x) + 1) * (np.asarray(x) - 0.7) ** 2).sum())


PROBLEMS = {
    "model": {"space": CUBE, "max_evals": 150},
    "long": {"space": CUBE, "max_evals": 5000},
    "constrained": {"space": CUBE, "max_evals": 5000, "constraints": lambda x: x @ x - 1},
    "whole": {"space": [Integer(0, 3)] * 8, "max_evals": 2000},
    "order": {"space": Permutation(range(8))},
}


@pytest.mark.parametrize(
    ("name", "trouble"),
    [("model", None), ("constrained", None), ("long", "rounding")]
    + [pytest.param(name, None, marks=pytest.mark.slow) for name in ("long", "whole", "order")]
    + [pytest.param("long", trouble, marks=pytest.mark.slow) for trouble in ("noise", "loss")],
)
def test_restarts_leave_the_search_as_it_would_have_been(name, trouble):
    def play(restarts):
        keywords = PROBLEMS[name] | {"seed": 1, "checkpoint": "run.log" if restarts else None}
        search, rng, asked = Optimizer(**keywords), np.random.default_rng(0), []
        out = search.ask(5)
        for step in range(40 if name == "model" else 150):
            if restarts and step % 13 == 0:
                search = Optimizer(**keywords)
            x = out.pop(rng.integers(len(out)))
            x = x.round(2) if trouble == "rounding" else x
            if trouble != "loss" or step % 4:
                search.tell(x, bowl(x) + NOISE[step] * (trouble == "noise"))
            out.append(search.ask())
            asked.append(out[-1])
        return asked

    assert np.array_equal(play(restarts=True), play(restarts=False))


class Sittings(RuleBasedStateMachine):
    """Two optimizers on one file, against plain lists of what was asked and told."""

    @initialize(name=st.sampled_from(["long", "constrained", "whole", "order"]), warm=st.booleans())
    def open(self, name, warm):
        self.folder = TemporaryDirectory()
        self.keywords = PROBLEMS[name] | {"seed": 1, "checkpoint": Path(self.folder.name, "run")}
        self.searches = [Optimizer(**self.keywords) for _ in range(2)]
        self.pending, self.told, self.values = [], [], []
        for _ in range(16 * warm):
            self.ask(0, 1)
            self.tell(0, 0, "exact")

    @rule(who=st.integers(0, 1), count=st.integers(1, 9))
    def ask(self, who, count):
        self.pending += [x.tolist() for x in self.searches[who].ask(count)]

    @precondition(lambda self: self.pending)
    @rule(
        who=st.integers(0, 1),
        place=st.integers(0, 99),
        how=st.sampled_from(["exact", "rounded", "failed"]),
    )
    def tell(self, who, place, how):
        x = self.pending[place % len(self.pending)]
        typed = np.round(x, 3).tolist()
        is_clear = sum(np.allclose(each, x, atol=0.02) for each in self.pending) == 1
        self.pending.remove(x)
        self.record(who, typed if how == "rounded" and is_clear else x, how == "failed")

    @precondition(lambda self: self.told)
    @rule(who=st.integers(0, 1), place=st.integers(0, 99))
    def tell_again(self, who, place):
        x = self.told[place % len(self.told)]
        if not any(np.allclose(each, x, atol=0.21) for each in self.pending):
            self.record(who, x, False)

    def record(self, who, x, failed):
        self.searches[who].tell(x, None if failed else bowl(x))
        self.told.append(x)
        self.values.append(math.inf if failed else bowl(x))

    @rule(who=st.integers(0, 1))
    def tell_nonsense(self, who):
        with pytest.raises(ValueError):
            self.searches[who].tell([99] * 3, 1)

    @rule(who=st.integers(0, 1), torn=st.booleans(), max_evals=st.sampled_from([2000, 9000]))
    def restart(self, who, torn, max_evals):
        if torn:  # as a kill in the middle of a write leaves it
            with self.keywords["checkpoint"].open("ab") as file:
                file.write(b"\x01\x02\x03")
        self.searches[who] = Optimizer(**self.keywords | {"max_evals": max_evals})

    @invariant()
    def nothing_is_lost(self):
        result = self.searches[0].result()
        assert [x.tolist() for x in self.searches[0].pending] == self.pending
        assert result.population.tolist() == self.told
        assert result.nfail == self.values.count(math.inf)
        if "constraints" not in self.keywords:
            assert result.population_energies.tolist() == self.values
            assert result.nfail == result.nfev or result.fun == min(self.values)

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()


TestSittings = pytest.mark.slow(Sittings.TestCase)
TestSittings.settings = settings(max_examples=15, stateful_step_count=30)

WORKER = """
import sys
from deap_srh import Optimizer

search = Optimizer([(-2, 2)] * 3, max_evals=5000, checkpoint="run.log")
for _ in range(int(sys.argv[1])):
    x, kept = search.ask(2)
    print("pending", kept.tolist(), flush=True)
    search.tell(x, float(x @ x))
    print("told", x.tolist(), flush=True)
"""


def start_worker(rounds):
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, str(rounds)], stdout=subprocess.PIPE, text=True
    )


def lines_in_the_file():
    search = Optimizer(CUBE, checkpoint="run.log")
    told = [f"told {x}\n" for x in search.result().population.tolist()]
    return told + [f"pending {x.tolist()}\n" for x in search.pending]


@pytest.mark.slow
def test_a_kill_loses_no_call_that_has_returned():
    printed = []
    for lines in (3, 22, 61):
        with start_worker(1000) as worker:
            printed += [worker.stdout.readline() for _ in range(lines)]
            worker.kill()
            printed += [line for line in worker.stdout if line.endswith("\n")]
        assert set(printed) <= set(lines_in_the_file())


@pytest.mark.slow
def test_two_processes_share_one_file():
    workers = [start_worker(60) for _ in range(2)]
    printed = [line for each in workers for line in each.communicate()[0].splitlines(True)]
    assert sorted(printed) == sorted(lines_in_the_file())
    assert len(printed) == 240 and len(set(printed)) >= 239


def play(search, rounds):
    for _ in range(rounds):
        search.tell(x := search.ask(), bowl(x))


@pytest.mark.parametrize("retuned", [("VERSION", 2), ("sample_size", lambda planned: 3)])
def test_a_release_with_another_search_opens_the_file_whole(monkeypatch, retuned):
    search = Optimizer(CUBE, max_evals=3000, seed=1, checkpoint="run.log")
    play(search, 19)
    pending, before = search.ask(3), search.result()
    monkeypatch.setattr(proposer, *retuned)
    later = Optimizer(CUBE, max_evals=3000, checkpoint="run.log")
    assert np.array_equal(later.pending, pending)
    assert np.array_equal(later.result().population, before.population)
    later.tell(pending[0], bowl(pending[0]))
    play(later, 150)
    assert later.result().fun < 1e-6 and len(later.pending) == 2


def test_a_file_of_format_1_opens_whole():
    shutil.copy(FIXTURE, "run.log")
    space = {"heat": Real(20, 90), "steps": Integer(1, 9), "salt": Choice(["none", "sea"])}
    search = Optimizer(space, constraints=lambda x: x["heat"] - 80, checkpoint="run.log")
    result = search.result()
    assert Path("run.log").read_bytes() == FIXTURE.read_bytes()
    assert (result.nfev, result.nfail, len(search.pending)) == (27, 1, 3)
    assert (result.x, result.fun) == ({"heat": 65.0, "steps": 4, "salt": "sea"}, -1)
    for x in search.pending + search.ask(2):
        search.tell(x, 7)
    assert (search.result().nfev, search.pending) == (32, [])


@pytest.mark.parametrize(
    "changed",
    [{"space": [(-2, 3)] * 3}, {"space": dict.fromkeys("abc", (-2, 2))}, {"constraints": sum}],
)
def test_a_file_of_another_problem_is_refused_and_left_alone(changed):
    Optimizer(CUBE, checkpoint="run.log").ask()
    before = Path("run.log").read_bytes()
    with pytest.raises(CheckpointError, match="another run's"):
        Optimizer(**{"space": CUBE, "checkpoint": "run.log"} | changed)
    with pytest.raises(CheckpointError, match="Optimizer"):
        minimize(bowl, CUBE, max_evals=10, checkpoint="run.log")
    assert Path("run.log").read_bytes() == before


def test_a_file_with_other_limits_is_refused():
    Optimizer(CUBE, constraints=NonlinearConstraint(sum, 0, 1), checkpoint="run.log")
    with pytest.raises(CheckpointError, match="limits"):
        Optimizer(CUBE, constraints=NonlinearConstraint(sum, 0, 2), checkpoint="run.log")


def test_a_write_that_fails_changes_nothing(monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    search = Optimizer(CUBE, seed=1, checkpoint="run.log")
    x = search.ask()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for call in (search.ask, lambda: search.tell(x, 1)):
            with pytest.raises(CheckpointError, match="No space"):
                call()
    assert np.array_equal(search.pending, [x]) and search.result().nfev == 0


def test_a_file_that_was_removed_is_written_again():
    search = Optimizer(CUBE, seed=1, checkpoint="run.log")
    play(search, 3)
    os.remove("run.log")
    with pytest.warns(RuntimeWarning, match="was removed"):
        search.ask()
    later = Optimizer(CUBE, checkpoint="run.log")
    assert (later.result().nfev, len(later.pending)) == (3, 1)
