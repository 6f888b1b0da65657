"""A resume checks the problem by evaluating again."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from interruptions import BOX, PATH, Slow, forked, simple, with_objective
from scipy.optimize import LinearConstraint
from support import Counted, bowl

from deap_srh import CheckpointError, algorithms, minimize

pytestmark = pytest.mark.filterwarnings("ignore:resuming from")


def solve(objective, max_evals=600, **keywords):
    settings = {"method": "es", "popsize": 10, "seed": 1, "checkpoint": PATH}
    return minimize(objective, BOX, max_evals=max_evals, **settings | keywords)


def evolve(objective):
    return simple(30, with_objective(objective), checkpoint=PATH)


@pytest.mark.parametrize("run", [solve, evolve])
@pytest.mark.parametrize(
    "change",
    [
        lambda x: 1e-5,
        lambda x: bowl(x)[0] > 20,  # nothing changes near the best
        lambda x: x[1] < -1,
        lambda x: 0.5 * (bowl(x)[0] < 2),  # nothing changes far from it
        lambda x: np.nan,
    ],
)
def test_an_objective_that_changed_under_its_name_is_refused(run, change):
    def objective(weight):
        return lambda x: bowl(x)[0] + (change(x) if weight else 0)

    run(objective(0))
    content = PATH.read_bytes()
    with pytest.raises(CheckpointError, match="objective or a constraint has changed"):
        run(objective(1))
    assert PATH.read_bytes() == content


@pytest.mark.parametrize(
    "constraint",
    [lambda v: LinearConstraint([[1, 0, 0]], ub=50 + v), lambda v: lambda x: [x[0] - 9] * (1 + v)],
)
def test_a_changed_constraint_is_refused_even_where_it_is_slack(constraint):
    solve(bowl, constraints=constraint(0))
    solve(bowl, constraints=constraint(0))
    with pytest.raises(CheckpointError, match="constraint has changed"):
        solve(bowl, constraints=constraint(1))


def test_a_change_after_a_kill_in_generation_0_is_refused():
    forked(solve, Slow(bowl, 2))
    with pytest.raises(CheckpointError, match="has changed"):
        solve(np.sum)


NOISES = {
    "gaussian": lambda rng: rng.normal(),
    "uniform": lambda rng: 1e-3 * rng.random(),
    "three values": lambda rng: float(rng.integers(3)),
}


@given(seed=st.integers(0, 10**6), noise=st.sampled_from(sorted(NOISES)))
def test_noise_is_told_from_change(seed, noise):
    def objective(stream, offset=0):
        rng = np.random.default_rng([seed, stream])
        return lambda x: bowl(x)[0] + NOISES[noise](rng) + offset

    PATH.unlink(missing_ok=True)
    solve(objective(0), 50)
    assert solve(objective(1), 70).nfev == 70
    with pytest.raises(CheckpointError, match="has changed"):
        solve(objective(2, offset=50), 90)


def test_the_check_disturbs_neither_random_numbers_nor_counts():
    def run(max_evals, **keywords):
        np.random.seed(1)
        own = random.Random(1)
        counted = Counted(lambda x: bowl(x)[0] + own.random())
        return solve(counted, max_evals, **keywords), len(counted.calls)

    run(50)
    random.seed(5)
    (resumed, paid), (unbroken, _) = run(90), run(90, checkpoint=None)
    assert (resumed.logbook, resumed.nfev, paid) == (unbroken.logbook, 90, 40 + 4)


def test_the_check_leaves_alone_a_generator_that_the_run_had_not_moved():
    solve(bowl, 50)
    before = random.getstate()
    solve(lambda x: bowl(x)[0] + 0 * random.random(), 50)
    assert random.getstate() == before


def test_rounding_is_no_change():
    solve(bowl, 2000)
    solve(lambda x: x @ x - 2 * x.sum() + 3, 2000)


def test_fitnesses_that_the_script_gave_are_not_held_against_it():
    def run(ngen):
        toolbox = with_objective(bowl)
        population = toolbox.population(6)
        population[0].fitness.values = (-5,)
        return algorithms.eaSimple(population, toolbox, 1, 1, ngen, verbose=False, checkpoint=PATH)

    run(2)
    assert len(run(4)[1]) == 5


def test_a_penalty_that_a_hook_raises_resumes_exactly():
    def run(ngen, **keywords):
        toolbox = with_objective(bowl)
        toolbox.register("evaluate", lambda x, penalty: bowl(x)[0] + penalty, penalty=0)
        every_hook = [lambda state: state.tune("evaluate", penalty=state.gen / 100)]
        return simple(ngen, toolbox, hooks=every_hook, **keywords)

    run(6, checkpoint=PATH)
    with pytest.warns(RuntimeWarning, match="changes during the run"):
        assert run(9, checkpoint=PATH) == run(9)
