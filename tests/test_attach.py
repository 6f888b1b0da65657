import gc
import multiprocessing
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from deap import algorithms as stock
from deap import base
from hypothesis import given
from hypothesis import strategies as st
from interruptions import PATH, Slow, calls, forked, with_objective
from support import Counted, bowl, count_calls, genes, real_toolbox

from deap_srh import CheckpointError, algorithms, hooks, tools

VALUES = base.Fitness.values


class Unattached:
    """What the script did before it had a run."""

    def __init__(self, toolbox):
        self.toolbox = toolbox

    def start(self, population):
        for each in population:
            each.fitness.values = self.toolbox.evaluate(each)
        return population

    generations = staticmethod(range)

    def step(self, population):
        return population


WAYS = {
    "map": lambda toolbox, plain, many: map(toolbox.evaluate, many),
    "toolbox.map": lambda toolbox, plain, many: toolbox.map(toolbox.evaluate, many),
    "copies": lambda toolbox, plain, many: [list(toolbox.evaluate(list(each))) for each in many],
    "plain": lambda toolbox, plain, many: map(plain, many),
}


def ga(run, toolbox, ngen, way="map", plain=bowl):
    population = run.start(toolbox.population(20))
    for _ in run.generations(ngen):
        offspring = stock.varAnd(toolbox.select(population, 20), toolbox, 0.5, 0.3)
        invalid = [each for each in offspring if not each.fitness.valid]
        for each, values in zip(invalid, WAYS[way](toolbox, plain, invalid), strict=True):
            each.fitness.values = values
        population = run.step(offspring)
    return population


def de(run, toolbox, ngen, way="map", plain=bowl):
    """It discards most of what it evaluates, and writes the rest into its members."""
    population = run.start(toolbox.population(20))
    for _ in run.generations(ngen):
        for member in population:
            a, b, trial = *random.sample(population, 2), toolbox.clone(member)
            trial[:] = [x + (y - z) / 2 for x, y, z in zip(member, a, b, strict=True)]
            (trial.fitness.values,) = WAYS[way](toolbox, plain, [trial])
            if trial.fitness >= member.fitness:
                member[:], member.fitness.values = trial, trial.fitness.values
        run.step(population)
    return population


def swarm(run, toolbox, ngen, way="map", plain=bowl):
    """As in DEAP's example, a particle moves on after its evaluation, and keeps its fitness."""
    population = run.start(toolbox.population(20))
    for _ in run.generations(ngen):
        for part in population:
            (part.fitness.values,) = WAYS[way](toolbox, plain, [part])
            if getattr(part, "best", None) is None or part.best.fitness < part.fitness:
                part.best = type(part)(part)
                part.best.fitness.values = part.fitness.values
        for part in population:
            part[:] = [x + random.gauss(0, 0.3) for x in part.best]
        run.step(population)
    return population


def noisy(x):
    return (bowl(x)[0] + random.random(),)


@pytest.mark.parametrize("loop", [ga, de, swarm])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("checkpoint", [None, PATH])
def test_the_loop_is_counted_and_gives_what_it_gave(loop, way, checkpoint):
    random.seed(1)
    toolbox = with_objective(noisy)
    before = loop(Unattached(toolbox), toolbox, 5, way, noisy), random.getstate()
    random.seed(1)
    results = []
    objective = lambda x: results.append((noisy(x), list(x))) or results[-1][0]  # noqa: E731
    toolbox, fame = with_objective(objective), tools.HallOfFame(1)
    registered = dict(vars(toolbox))
    run = algorithms.attach(toolbox, halloffame=fame, checkpoint=checkpoint)
    assert (loop(run, toolbox, 5, way, objective), random.getstate()) == before
    log = run.logbook
    assert (log.select("gen"), sum(log.select("nevals"))) == ([*range(6)], len(results))
    assert (log.best.fitness.values, log.best) == min(results) == (fame[0].fitness.values, fame[0])
    assert log.stop_reason == "completed all ngen generations"
    assert (vars(toolbox), base.Fitness.values) == (registered, VALUES)


@pytest.mark.parametrize("loop", [ga, de])
@pytest.mark.parametrize("way", WAYS)
@given(budget=st.integers(40, 200), hook=st.sampled_from([(), hooks.ShakeRegicide(2)]))
def test_the_budget_holds_and_every_member_is_true(loop, way, budget, hook):
    toolbox = with_objective(counted := Counted(bowl))
    run = algorithms.attach(toolbox, max_evals=budget, hooks=hook)
    population = loop(run, toolbox, None, way, counted)
    assert len(counted.calls) == sum(run.logbook.select("nevals"))
    assert budget - 20 < len(counted.calls) <= budget
    assert [each.fitness.values for each in population] == [*map(bowl, population)]
    assert (len(population), run.logbook.best.fitness.values) == (20, min(map(bowl, counted.calls)))
    assert "max_evals" in run.logbook.stop_reason


@pytest.mark.parametrize("registered", [True, False])
@pytest.mark.parametrize("kind", [multiprocessing.get_context("fork").Pool, ThreadPoolExecutor])
def test_a_pools_evaluations_count_once(registered, kind, monkeypatch):
    toolbox = with_objective(Slow(bowl, seconds=0))
    run = algorithms.attach(toolbox, max_evals=105)
    with kind(2) as pool:
        if registered:
            toolbox.register("map", pool.map)
        mapper = lambda toolbox, plain, many: pool.map(toolbox.evaluate, many)  # noqa: E731
        monkeypatch.setitem(WAYS, "pool", WAYS["toolbox.map"] if registered else mapper)
        ga(run, toolbox, None, "pool")
    assert 105 - 20 < calls() == sum(run.logbook.select("nevals")) <= 105


def test_it_equals_the_ready_made_loop_with_the_same_keywords(capsys):
    stats = tools.Statistics(lambda each: each.fitness.values)
    stats.register("min", np.min)
    every_hook = [hooks.ShakeRegicide(2), hooks.CycleMutation(5), hooks.Target(0.05)]
    keywords = {"stats": stats, "elite": 2, "hooks": every_hook, "verbose": True, "progress": True}
    toolbox = real_toolbox()
    random.seed(1)
    expected = algorithms.eaSimple(toolbox.population(20), toolbox, 0.5, 0.3, 99, **keywords)
    printed = capsys.readouterr().out
    random.seed(1)
    run = algorithms.attach(toolbox, **keywords)
    assert (ga(run, toolbox, 99), run.logbook) == expected
    out, err = capsys.readouterr()
    assert (out, "/99" in err, run.logbook.stop_reason[:7]) == (printed, True, "reached")


def test_the_elite_survives_a_loop_that_edits_in_place():
    toolbox = real_toolbox()
    run = algorithms.attach(toolbox, elite=1)
    population = run.start(toolbox.population(5))
    for _ in run.generations(5):
        for each in population:
            each[0] += 100
            del each.fitness.values
        assert run.logbook.best in run.step(population)


@pytest.mark.parametrize("way", ["map", "plain"])
def test_hooks_see_the_offspring_that_were_discarded(way):
    seen, toolbox = [], with_objective(counted := Counted(bowl))

    def watch(state):
        assert state.hand_written
        assert state.last_gen == 3 or state.gen == 0
        seen.extend(genes(state.evaluated))

    de(algorithms.attach(toolbox, hooks=[watch]), toolbox, 3, way, counted)
    assert seen == genes(counted.calls)


def test_a_variable_worked_out_from_the_first_population_is_named():
    def anneal(ngen):
        random.seed(1)
        toolbox = real_toolbox()
        run = algorithms.attach(toolbox, checkpoint=PATH)
        population = run.start(toolbox.population(8))
        rate = 1 / (1 + min(each.fitness.values[0] for each in population))
        for _ in run.generations(ngen):
            offspring = stock.varAnd(toolbox.select(population, 8), toolbox, 0.9, rate)
            population = run.step(offspring)

    anneal(10)
    with pytest.warns(RuntimeWarning, match="cannot restore them: rate"):
        anneal(12)


def with_its_own_records(objective, way="map", **keywords):
    random.seed(1)
    toolbox, fame, rng = with_objective(objective), tools.HallOfFame(2), np.random.default_rng(1)
    run = algorithms.attach(toolbox, hooks=[hooks.ShakeRegicide(3)], **keywords)
    population = run.start(toolbox.population(8))
    log, memory = tools.Logbook(), run.state.memory
    memory["sigma"] = 1.0
    log.record(gen=0, draw=random.random())
    fame.update(population)
    for gen in run.generations(5):
        offspring = [toolbox.clone(each) for each in toolbox.select(population, 8)]
        for each in offspring:
            each[0] += memory["sigma"] * rng.normal()
            (each.fitness.values,) = WAYS[way](toolbox, objective, [each])
        population = run.step(offspring)
        fame.update(population)
        memory["sigma"] *= 0.9
        log.record(gen=gen + 1, draw=random.random())
    return population, run.logbook, run.logbook.best, log, list(fame), random.getstate()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", ["map", "plain"])
@pytest.mark.parametrize(("kill_at", "every"), [(5, None), (12, None), (38, None), (38, 1)])
def test_killed_and_resumed_it_ends_the_same(way, kill_at, every):
    keywords = {"checkpoint": PATH, "checkpoint_every": every}
    assert forked(with_its_own_records, Slow(noisy, kill_at), way, **keywords) == -signal.SIGKILL
    resumed = with_its_own_records(Slow(noisy), way, **keywords)
    assert resumed == with_its_own_records(noisy, way)
    assert way == "plain" or calls() - sum(resumed[1].select("nevals")) <= 5
    assert with_its_own_records(noisy, way, **keywords) == resumed
    assert sorted(os.listdir()) == ["calls", PATH.name]


@pytest.mark.parametrize("loop", [ga, de, swarm])
@pytest.mark.parametrize("first", [{"ngen": 2}, {"max_evals": 55}])
def test_a_higher_limit_carries_on(loop, first):
    def evolve(ngen=6, **keywords):
        random.seed(1)
        run = algorithms.attach(toolbox := real_toolbox(), **keywords)
        return loop(run, toolbox, ngen), run.logbook

    evolve(checkpoint=PATH, **first)
    assert evolve(checkpoint=PATH) == evolve()
    with pytest.raises(CheckpointError, match="already at"):
        evolve(3, checkpoint=PATH)


def test_a_variable_of_the_loop_that_cannot_be_restored_is_named():
    def evolve(ngen):
        run = algorithms.attach(toolbox := real_toolbox(), checkpoint=PATH)
        population, temperature = run.start(toolbox.population(4)), 1.0
        for _ in run.generations(ngen):
            temperature /= 2
            run.step(population)

    evolve(2)
    with pytest.warns(RuntimeWarning, match=r"them: temperature \(of the loop\)\."):
        evolve(4)


@pytest.mark.filterwarnings("error")
def test_variables_that_each_generation_assigns_anew_draw_no_warning():
    def evolve(ngen):
        toolbox = real_toolbox()
        population = toolbox.population(4)
        for each, values in zip(population, map(bowl, population), strict=True):
            each.fitness.values = values
        run = algorithms.attach(toolbox, checkpoint=PATH)
        run.start(population)
        for _ in run.generations(ngen):
            for each in algorithms.varAnd(population, toolbox, 0, 1):
                each.fitness.values = values = toolbox.evaluate(each)
            run.step(population)

    evolve(2)
    evolve(4)


def test_what_a_while_loop_carries_along_is_named():
    def evolve(ngen):
        with algorithms.attach(toolbox := real_toolbox(), checkpoint=PATH) as run:
            population = run.start(toolbox.population(4))
            gen, log = 0, tools.Logbook()
            while gen < ngen:
                gen += 1
                offspring = mutated(toolbox, population)
                log.record(gen=gen)
                population = run.step(offspring)

    evolve(3)
    with pytest.warns(RuntimeWarning, match=r"them: (\b(gen|log) \(of the loop\)[,.] ){2}If"):
        evolve(5)


def test_lines_between_start_and_the_loop_leave_no_trace_on_resuming():
    """A step like CMA-ES's, which changes `stalls` only for some populations."""

    def evolve(ngen, **keywords):
        random.seed(1)
        toolbox, strategy = real_toolbox(), SimpleNamespace(stalls=0, best=None)

        def update(strategy, population):
            best = min(map(bowl, population))
            strategy.stalls += best == strategy.best
            strategy.best = best

        toolbox.register("update", update, strategy)
        run = algorithms.attach(toolbox, **keywords)
        toolbox.update(run.start(toolbox.population(4)))
        for _ in run.generations(ngen):
            toolbox.update(run.step(toolbox.population(4)))
        return strategy

    evolve(2, checkpoint=PATH)
    assert evolve(4, checkpoint=PATH) == evolve(4)


@pytest.mark.parametrize(("leave", "resumed"), [("break", [3, 4]), ("raise", [2, 3, 4])])
def test_leaving_the_loop_ends_the_run(leave, resumed):
    toolbox = real_toolbox()
    registered, runs = dict(vars(toolbox)), []

    def evolve(last):
        runs.append(run := algorithms.attach(toolbox, checkpoint=PATH, checkpoint_every=1))
        population, played = run.start(toolbox.population(4)), ()
        for gen in run.generations(5):
            population = run.step(population)
            played += (gen,)
            if gen == last and leave == "break":
                break
            if gen == last:
                raise KeyError
        return list(played)

    try:
        evolve(2)
    except KeyError:
        assert leave == "raise"
    assert (vars(toolbox), base.Fitness.values, os.listdir()) == (registered, VALUES, [PATH.name])
    assert runs[0].logbook.stop_reason == "stopped by the caller"
    with pytest.warns(RuntimeWarning, match="played"):
        assert evolve(None) == resumed


def mutated(toolbox, population):
    offspring = algorithms.varAnd(population, toolbox, 0, 1)
    for each in offspring:
        each.fitness.values = toolbox.evaluate(each)
    return offspring


def test_a_while_loop_stops_and_resumes():
    def evolve(max_evals, **keywords):
        random.seed(1)
        run = algorithms.attach(toolbox := real_toolbox(), max_evals=max_evals, **keywords)
        population = run.start(toolbox.population(10))
        while not run.stopped:
            population = run.step(mutated(toolbox, population))
        assert toolbox.evaluate([1, 1]) == (0,)
        return population, run.logbook

    assert evolve(35, checkpoint=PATH)[1].select("nevals") == [10, 10, 10]
    assert evolve(60, checkpoint=PATH) == evolve(60)


def test_a_loop_that_ignores_the_stop_is_told_or_leaves_its_with_block():
    toolbox = real_toolbox()
    with algorithms.attach(toolbox, hooks=[hooks.Target(1e9)]) as run:
        population = run.start(toolbox.population(10))
        while True:
            population = run.step(population)
    run = algorithms.attach(toolbox, hooks=[hooks.Target(1e9)])
    population = run.start(population)
    with pytest.warns(RuntimeWarning, match="while not run.stopped"):
        assert run.step(mutated(toolbox, population)) == population


def test_a_run_that_is_dropped_or_replaced_gives_the_toolbox_back():
    toolbox = real_toolbox()
    registered = dict(vars(toolbox))
    first = algorithms.attach(toolbox, checkpoint=PATH)
    population = first.step(first.start(toolbox.population(4)))
    algorithms.attach(toolbox, checkpoint=PATH).start(toolbox.population(4))
    with pytest.raises(RuntimeError, match="ended by a later one"):
        first.step(population)
    gc.collect()
    assert (vars(toolbox), base.Fitness.values, os.listdir()) == (registered, VALUES, [PATH.name])


@pytest.mark.parametrize("way", ["map", "plain"])
def test_runs_that_take_turns_count_their_own(way):
    toolboxes = [real_toolbox(), real_toolbox()]
    runs = [algorithms.attach(each) for each in toolboxes]
    islands = [run.start(toolboxes[0].population(n)) for run, n in zip(runs, (3, 5), strict=True)]
    for _ in range(2):
        for run, toolbox, island in zip(runs, toolboxes, islands, strict=True):
            for each, values in zip(island, WAYS[way](toolbox, bowl, island), strict=True):
                each.fitness.values = values
            run.step(island)
    for run in runs:
        run.close()
    assert [run.logbook.select("nevals") for run in runs] == [[3] * 3, [5] * 3]


def test_evaluations_before_start_and_with_more_arguments_count():
    toolbox = with_objective(lambda x, scale: (scale * bowl(x)[0],))
    population, run = toolbox.population(4), algorithms.attach(toolbox, max_evals=9)
    for each in population:
        each.fitness.values = toolbox.evaluate(each, 2)
    run.start(population)
    for _ in run.generations():
        for each in population:
            each.fitness.values = toolbox.evaluate(each, scale=2)
        run.step(population)
    assert run.logbook.select("nevals") == [4, 4]


def test_a_toolbox_needs_no_evaluate_if_the_loop_does_it_all():
    toolbox = real_toolbox()
    population = Unattached(toolbox).start(toolbox.population(4))
    toolbox.unregister("evaluate")
    with algorithms.attach(toolbox, checkpoint=PATH) as run:
        run.start(population)
        for each in population:
            each.fitness.values = bowl(each)
        run.step(population)
    assert run.logbook.select("nevals") == [0, 4]
    with pytest.raises(TypeError, match="no 'evaluate'"):
        algorithms.attach(toolbox).start(toolbox.population(4))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda run, members: run.step(members), "before run.start"),
        (lambda run, members: run.generations(3), "before run.start"),
        (lambda run, members: run.start(run.start(members)), "twice"),
        (lambda run, members: (run.start(members), list(run.generations(3))), "0 times"),
        (lambda run, members: (run.start(members), run.step(None)), "list of individuals"),
        (lambda run, members: run.start(members[0]), "list of individuals"),
        (lambda run, members: run.start([]), "at least 1"),
        (lambda run, members: (run.start(members), run.generations(-1)), "ngen"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing_behind(misuse, message):
    toolbox = real_toolbox()
    count_calls(toolbox)
    registered, run = dict(vars(toolbox)), algorithms.attach(toolbox)
    with pytest.raises((RuntimeError, TypeError, ValueError), match=message):
        misuse(run, toolbox.population(4))
    assert (vars(toolbox), base.Fitness.values) == (registered, VALUES)
