"""What may change between two sittings, and what makes a run another one."""

import argparse
import random
import shutil
import time
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from deap import cma
from interruptions import BOX, PATH, simple
from support import TESTS, bowl, individual_class, real_toolbox

from deap_srh import CheckpointError, algorithms, hooks, minimize, tools

pytestmark = pytest.mark.filterwarnings("error")


def solve(max_evals, **keywords):
    return minimize(bowl, BOX, max_evals=max_evals, **{"seed": 1, "checkpoint": PATH} | keywords)


@pytest.mark.parametrize(
    ("method", "budgets"),
    [("auto", (3, 50, 200)), ("de", (20, 60, 400)), ("ifep", (30, 95, 200)), ("sga", (10, 90))],
)
def test_a_short_run_is_extended_by_a_larger_budget_alone(method, budgets):
    results = [solve(each, method=method) for each in budgets]
    assert tuple(each.nfev for each in results) == budgets
    assert [each.fun for each in results] == sorted((each.fun for each in results), reverse=True)
    assert results[-1].logbook[0] == results[0].logbook[0]
    if method != "auto":
        unbroken = solve(budgets[-1], method=method, popsize=budgets[0], checkpoint=None)
        assert results[-1].logbook == unbroken.logbook


@pytest.mark.parametrize(("method", "first_sample"), [("auto", 6), ("de", 60)])
def test_so_is_a_short_run_of_the_first_release(method, first_sample):
    """Made by `solve(60, method=method)`."""
    shutil.copy(TESTS / "fixtures" / "short-runs-2" / f"{method}.ckpt", PATH)
    short, longer = solve(60, method=method), solve(400, method=method)
    assert (short.nfev, longer.nfev, longer.logbook[0]["nevals"]) == (60, 400, first_sample)
    assert longer.fun < short.fun


@pytest.mark.parametrize(("first", "then"), [(12, None), (None, 200)])
def test_a_population_size_that_was_given_must_fit(first, then):
    solve(60, method="de", popsize=first)
    solve(300, method="de", popsize=first)
    with pytest.raises(CheckpointError, match="popsize was"):
        solve(400, method="de", popsize=then)


def test_a_verdict_of_the_first_release_stands():
    """Made by the same call."""
    shutil.copy(TESTS / "fixtures" / "short-runs-2" / "stopped.ckpt", PATH)
    result = solve(999, method="de", popsize=10, hooks=[hooks.Stagnation(2)])
    assert PATH.read_bytes().startswith(b"deap_srh checkpoint 2 ")
    assert solve(999, method="de", popsize=10, hooks=[hooks.Stagnation(3)]).nfev > result.nfev


SEEDS = {
    "Generator": np.random.default_rng,
    "BitGenerator": np.random.Philox,
    "SeedSequence": np.random.SeedSequence,
    "child": lambda seed: np.random.SeedSequence(7).spawn(3)[seed],
    "key": lambda seed: np.random.Philox(key=seed),
    "list": lambda seed: [7, seed],
}


@pytest.mark.parametrize("held", SEEDS.values(), ids=SEEDS)
def test_another_seed_is_refused_however_it_is_held(held):
    run = partial(solve, method="de", popsize=10)
    run(30, seed=(seed := held(1)))
    run(40, seed=seed)  # the run has moved this generator
    assert run(50, seed=held(1)).logbook == run(50, seed=held(1), checkpoint=None).logbook
    with pytest.raises(CheckpointError, match=r"another run's \(seed"):
        run(60, seed=held(2))


def test_a_generator_that_may_have_had_no_seed_goes_on_with_a_warning():
    solve(30, method="de", popsize=10, seed=np.random.default_rng(2**100))
    with pytest.warns(RuntimeWarning, match="began with other values: the seed"):
        solve(60, method="de", popsize=10, seed=np.random.default_rng(2**100 + 1))


def shift(individual, sigma):
    return tools.mutGaussian(individual, 0, float(sigma), 0.5)


@dataclass
class Shift:
    sigma: object
    ngen: int = 0

    def __call__(self, individual):
        return self.apply(individual)

    def apply(self, individual):
        return shift(individual, self.sigma)

    def report(self):
        return self.ngen


def in_a_module(rate):
    globals()["SIGMA"] = rate
    return lambda each: shift(each, SIGMA)


SIGMA = None


def in_a_class(rate):
    class Config:
        sigma = rate

    return lambda each: shift(each, Config.sigma)


def reading(holder, read):
    return lambda each: shift(each, read(holder))


HOLDERS = {
    "closure": lambda rate: lambda each: shift(each, rate),
    "default": lambda rate: lambda each, sigma=rate: shift(each, sigma),
    "module": in_a_module,
    "class": in_a_class,
    "object": Shift,
    "method": lambda rate: Shift(rate).apply,
    "argument": lambda rate: partial(lambda each, by: by(each), by=Shift(rate)),
    "dict": lambda rate: reading({"a": {"sigma": rate}}, lambda held: held["a"]["sigma"]),
    "list": lambda rate: reading([1, rate], lambda held: held[1]),
    "array": lambda rate: reading(np.float32([rate]), lambda held: held[0]),
    "namespace": lambda rate: reading(SimpleNamespace(sigma=rate), lambda held: held.sigma),
    "argparse": lambda rate: reading(argparse.Namespace(sigma=rate), lambda held: held.sigma),
    "Fraction": lambda rate: partial(shift, sigma=Fraction(rate)),
    "Decimal": lambda rate: Shift(Decimal(str(rate))),
}


def with_mutation(mutate, ngen, **keywords):
    toolbox = real_toolbox()
    toolbox.register("mutate", mutate)
    return simple(ngen, toolbox, **{"checkpoint": PATH} | keywords)


@pytest.mark.parametrize("held", HOLDERS.values(), ids=HOLDERS)
def test_another_rate_is_refused_however_it_is_held(held):
    with_mutation(held(0.1), 2)
    assert with_mutation(held(0.1), 3) == with_mutation(held(0.1), 3, checkpoint=None)
    content = PATH.read_bytes()
    with pytest.raises(CheckpointError, match=r"another run's \(.* was .*0\.1.*, not .*0\.3"):
        with_mutation(held(0.3), 4)
    assert PATH.read_bytes() == content


def test_so_is_a_loops_own_rate_as_a_fraction():
    def evolve(cxpb):
        toolbox = real_toolbox()
        population = toolbox.population(4)
        algorithms.eaSimple(population, toolbox, cxpb, 0.5, 1, verbose=False, checkpoint=PATH)

    evolve(Fraction(1, 2))
    with pytest.raises(CheckpointError, match=r"cxpb was 0\.5, not 0\.25"):
        evolve(Fraction(1, 4))


@pytest.mark.parametrize(("first", "then"), [(10, 20), (time.time(), time.time() + 1)], ids="ab")
def test_a_number_that_may_be_no_setting_warns_once(first, then):
    def mutation(limit):
        return lambda each: shift(each, 0.1 * (limit > 0))

    with_mutation(mutation(first), 2)
    with pytest.warns(RuntimeWarning, match=r"limit \(of toolbox.mutate\) was"):
        with_mutation(mutation(then), 3)
    assert len(with_mutation(mutation(then), 4)[1]) == 5


def test_a_limit_that_only_other_code_reads_may_change():
    with_mutation(Shift(0.1, ngen=2).apply, 2)
    assert len(with_mutation(Shift(0.1, ngen=4).apply, 4)[1]) == 5


class Cooling(Shift):
    def __call__(self, individual):
        self.sigma = round(self.sigma * 0.9, 3)
        return self.apply(individual)


def test_a_rate_that_the_run_moves_is_not_taken_for_another():
    def interrupt(state):
        if state.gen == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        with_mutation(cooling := Cooling(0.5), 2, hooks=[interrupt])
    with_mutation(cooling, 3)
    assert len(with_mutation(Cooling(0.5), 4)[1]) == 5
    with pytest.warns(RuntimeWarning, match=r"sigma \(of toolbox.mutate\) was 0.5, not 0.25"):
        with_mutation(Cooling(0.25), 5)


def test_a_strategy_with_another_first_step_warns():
    def evolve(ngen, sigma):
        toolbox, strategy = real_toolbox(), cma.Strategy(np.random.rand(4), sigma)
        toolbox.register("generate", strategy.generate, individual_class())
        toolbox.register("update", strategy.update)
        algorithms.eaGenerateUpdate(toolbox, ngen, verbose=False, checkpoint=PATH)

    evolve(2, 1.0)
    evolve(3, 1.0)
    with pytest.warns(RuntimeWarning, match=r"sigma \(of toolbox.generate\) was 1, not 2\."):
        evolve(4, 2.0)


def drawing_from(rng):
    return lambda each: shift(each, rng.random())


@pytest.mark.parametrize("kind", [random.Random, np.random.default_rng, np.random.RandomState])
def test_an_operators_generator_with_another_seed_warns_and_is_restored(kind):
    with_mutation(drawing_from(kind(1)), 2)
    with_mutation(drawing_from(kind(1)), 3)
    with pytest.warns(RuntimeWarning, match=r"rng.seed \(of toolbox.mutate\) was"):
        resumed = with_mutation(drawing_from(kind(2)), 4)
    assert resumed == with_mutation(drawing_from(kind(1)), 4, checkpoint=None)


def test_a_script_without_seeds_resumes_without_a_warning():
    def evolve(ngen):
        toolbox = real_toolbox()
        toolbox.register("gene", random.uniform, -1.0, 1.0)
        toolbox.register("noise", np.random.normal)
        toolbox.register("mutate", drawing_from(np.random.default_rng()))
        population = toolbox.population(6)
        return algorithms.eaSimple(population, toolbox, 0, 1, ngen, verbose=False, checkpoint=PATH)

    evolve(2)
    np.random.seed(5)
    assert len(evolve(4)[1]) == 5


def test_a_hand_written_loop_warns_of_another_rate_but_not_of_its_limits():
    def evolve(ngen, mutpb, target):
        toolbox, stop = real_toolbox(), hooks.Target(target)
        run = algorithms.attach(toolbox, hooks=[stop], checkpoint=PATH)
        population = run.start(toolbox.population(4))
        for gen in run.generations(ngen):
            population = run.step(algorithms.varAnd(population, toolbox, 0.5, mutpb))
            print(gen, "of", ngen)

    evolve(2, 0.5, 0.01)
    evolve(3, 0.5, 0.001)
    with pytest.warns(RuntimeWarning, match=r"mutpb \(of the loop\) was 0.5, not 0.2\."):
        evolve(4, 0.2, 0.001)
