"""`minimize(asynchronous=True)`. The cases that SCOOP shares are in pool_cases.py."""

import json
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pool_cases import BOX, is_gone
from scipy.optimize import LinearConstraint
from support import bowl, start, wait_until

from deap_srh import hooks, minimize
from deap_srh.checkpoint import CheckpointError
from deap_srh.cli import main
from deap_srh.distributed import ScoopMap
from deap_srh.space import Choice, Integer, Permutation, Real


def noted(x, pause=0.002):
    time.sleep(pause * random.random())
    with open("calls", "a") as file:
        file.write(f"{list(map(float, x))}\n")
    return bowl(x)[0]


def calls():
    return Path("calls").read_text().splitlines() if Path("calls").exists() else []


def solve(function=noted, space=BOX, **keywords):
    keywords = {"workers": 3, "max_evals": 60, "seed": 1} | keywords
    return minimize(function, space, asynchronous=True, **keywords)


def assert_is_true(result):
    """Every call is counted, and the answer is the best of them."""
    assert result.nfev == len(calls()) == sum(result.logbook.select("nevals"))
    assert result.fun == bowl(result.x)[0] == min(bowl(json.loads(each))[0] for each in calls())
    assert result.population_energies.tolist() == [bowl(each)[0] for each in result.population]


@settings(max_examples=12)
@given(st.integers(1, 4), st.integers(1, 40), st.sampled_from([None, 1, 6]), st.booleans())
def test_the_budget_is_spent_exactly(workers, budget, batch, cache):
    Path("calls").unlink(missing_ok=True)
    result = solve(workers=workers, max_evals=budget, batch=batch, cache=cache)
    assert result.nfev == budget
    assert_is_true(result)
    assert not cache or len(set(calls())) == budget


def test_constraints_and_blocks():
    line = LinearConstraint([[1, -1]], 0.5, 0.5)
    result = solve(
        lambda x: ((x - 1) ** 2).sum(axis=1), vectorized=True, max_evals=1100,
        constraints=[line, lambda x: x[0] + x[1] - 1],
    )  # fmt: skip
    assert result.success and np.allclose(result.x, [0.75, 0.25], atol=1e-2)


def test_other_spaces_and_the_end_of_a_small_one():
    mixed = {"rate": Real(0, 1), "kind": Choice(["a", "b"])}
    assert solve(lambda x: x["rate"] + (x["kind"] == "a"), mixed).x["kind"] == "b"
    tour = solve(lambda x: abs(np.diff(x)).sum(), Permutation(range(6)), max_evals=300)
    assert tour.fun == 5
    result = solve(space=[Integer(0, 3)] * 2, workers=4)
    assert result.message == "every point of the space was evaluated"
    assert len(set(calls())) == 16 and result.nfev <= 17
    assert_is_true(result)


@pytest.mark.parametrize("count", [2, 40])
def test_known_results_cost_nothing(count):
    known = np.random.default_rng(0).uniform(-5, 5, (count, 2)).tolist()
    result = solve(x0=known, y0=[bowl(each)[0] for each in known], max_evals=40)
    assert_is_true(result)
    assert result.nfev == 40 and not set(calls()) & set(map(str, known))


def test_a_front():
    result = solve(lambda x: (x[0], 1 - x[0] + abs(x[1])), objectives=2)
    assert result.nfev == 60 and len(result.x) > 5
    assert result.fun.tolist() == [[a, 1 - a + abs(b)] for a, b in result.x]


def test_under_noise_the_answer_is_a_mean():
    result = solve(lambda x: bowl(x)[0] + random.gauss(0, 1), max_evals=1100)
    assert result.nfev == 1100
    assert result.fun > result.logbook[-1]["best"] and abs(result.fun - bowl(result.x)[0]) < 1


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (hooks.Target(0.1), "reached the target"),
        (hooks.TimeLimit(0.2), "time limit"),
        (hooks.Stagnation(1, tol=100), "stagnation"),
        (lambda state: state.gen == 1 and state.stop("enough"), "enough"),
    ],
)
def test_a_stop_waits_for_what_has_begun(hook, message):
    result = solve(hooks=[hook], max_evals=100_000)
    assert message in result.message
    assert_is_true(result)


def test_a_hook_may_evaluate_and_change_the_objective():
    def guess(state):
        state.toolbox.evaluate([1.0, 1.0 + 1 / (1 + state.gen) ** 9])

    result = solve(hooks=[guess])
    assert result.nfev == 60
    assert_is_true(result)
    level = [0]
    assert solve(lambda x: level[0], hooks=[lambda state: level.__setitem__(0, -1)]).fun == -1


def test_ctrl_c_gives_the_result_so_far_and_leaves_no_worker():
    origin, before = os.getpid(), psutil.Process().children()

    def interrupting(x):
        if x[0] == 4.25:
            wait_until(lambda: len(calls()) > 20)
            os.kill(origin, signal.SIGINT)
            time.sleep(600)
        return noted(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(interrupting, x0=[4.25, 0], max_evals=100_000)
    result = caught.value.result
    assert result.nfev >= 18 and result.fun == bowl(result.x)[0]
    assert set(psutil.Process().children()) <= set(before)


def held(x):
    """While the file `hold` says a number, no call ends after so many have."""
    while Path("hold").exists() and len(calls()) >= int(Path("hold").read_text()):
        Path(f"held by {os.getpid()}").touch()
        time.sleep(0.01)
    return noted(x, 0.01)


@pytest.mark.parametrize("kills", [[4, 9], [47]])
@pytest.mark.slow
def test_a_kill_loses_only_what_was_in_flight(kills):
    code = "import sys; sys.path[0] = sys.argv[1]; from test_asynchronous import held, solve\n"
    code += "solve(held, max_evals=90, checkpoint='run.ckpt', constraints=lambda x: x[0] - 3)"
    for kill in kills:
        Path("hold").write_text(str(kill + 4 * (kill != kills[0])))
        with start("-c", code, Path(__file__).parent) as process:
            try:
                wait_until(lambda: len([*Path().glob("held by *")]) == 3)
                workers = psutil.Process(process.pid).children()
            finally:
                process.kill()
        wait_until(lambda workers=workers: all(is_gone(each.pid) for each in workers))
        for each in Path().glob("held by *"):
            each.unlink()
    Path("hold").unlink()
    keywords = {"workers": 2, "checkpoint": "run.ckpt", "constraints": lambda x: x[0] - 3}
    result = solve(held, max_evals=90, **keywords)
    assert result.nfev == 90
    assert 90 < len(calls()) <= 90 + 4 * len(kills)  # each resume checks the problem at four points
    assert solve(held, max_evals=120, **keywords).nfev == 120
    with pytest.raises(CheckpointError, match="asynchronous was True"):
        minimize(held, BOX, max_evals=150, seed=1, **keywords)


def test_what_cannot_be_asynchronous_says_so():
    with pytest.raises(ValueError, match="asynchronous is for auto"):
        solve(method="de")
    with pytest.raises(ValueError, match="needs workers=N"):
        solve(workers=None)
    with ThreadPoolExecutor() as pool, pytest.raises(ValueError, match="a map of your own"):
        solve(workers=pool.map)
    with pytest.warns(RuntimeWarning, match="runs serially"):
        assert solve(lambda x: os.getpid(), workers=ScoopMap()).fun == os.getpid()


def test_the_command(capsys):
    words = ["run", "sphere", "--dim", "2", "--max-evals", "40", "--asynchronous", "--json"]
    assert main([*words, "--workers", "2"]) == 0
    assert json.loads(capsys.readouterr().out)["nfev"] == 40
    assert main(words) != 0
    assert "--workers N" in capsys.readouterr().err
