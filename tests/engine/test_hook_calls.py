import copy
import math
import pickle
import threading

import numpy as np
import pytest
from interruptions import BOX, PATH, simple, with_objective
from support import CONTAINERS, bowl, count_calls, genes, individual_class, real_toolbox

from deap_srh import CheckpointError, algorithms, hooks, minimize, tools


def test_a_hook_may_declare_a_check_a_phase_and_that_it_steers():
    order = []

    class Declaring(hooks.Hook):
        observes = steers = True

        def check(self, state):
            order.append(("check", state.nevals))

        def __call__(self, state):
            order.append("declaring")

    simple(0, hooks=[Declaring(), lambda state: order.append("plain")], checkpoint=PATH)
    assert order == [("check", 0), "plain", "declaring"]
    with pytest.raises(CheckpointError, match="hooks was"):
        simple(1, checkpoint=PATH)


@pytest.mark.parametrize("parent", [object, hooks.Diversity])
def test_names_alone_declare_nothing(parent):
    class Own(parent):
        if parent is object:
            observes = evaluates_through_state = check = "mine"

        def __call__(self, state):
            state.toolbox.evaluate(state.population[0])

    seen = []
    simple(0, hooks=[Own(), lambda state: seen.append(state.nevals)])
    assert seen == [11]


def test_evaluated_holds_this_generations_offspring():
    toolbox, seen = real_toolbox(), []
    calls, every_hook = count_calls(toolbox), [lambda state: seen.extend(state.evaluated)]
    arguments = (toolbox.population(5), toolbox, 5, 9, 0.5, 0.5, 3)
    algorithms.eaMuPlusLambda(*arguments, verbose=False, hooks=every_hook)
    assert genes(seen) == genes(calls)


def test_stop_iteration_ends_the_run_cleanly():
    def enough(state):
        if state.gen == 2:
            state.population[0] = individual_class()([1.0] * len(state.best))
            raise StopIteration

    population, log = simple(9, hooks=[enough])
    assert (len(log), population[0].fitness.values) == (3, (0,))
    assert log.stop_reason == "the hook enough raised StopIteration"
    assert minimize(bowl, BOX, method="de", hooks=[enough]).nit == 2


@pytest.mark.parametrize("container", CONTAINERS.values())
def test_evaluate_acts_on_the_hooks_own_individual(container):
    def repair(individual):
        individual[0], individual.repaired = 1.0, True
        return bowl(individual)

    def immigrant(state):
        new = individual_class(container)([7.0, 1, 1, 1])
        assert state.toolbox.evaluate(new) == (0,)
        assert (new[0], new.repaired, new.fitness.valid) == (1, True, False)

    best = simple(0, with_objective(repair, container), hooks=[immigrant])[1].best
    assert (list(best), best.repaired) == ([1] * 4, True)


@pytest.mark.parametrize("clone", [individual_class(), copy.copy])
def test_the_run_copies_with_the_users_clone(clone):
    toolbox = real_toolbox()
    toolbox.register("clone", clone)
    population = toolbox.population(8)
    for each in population:
        each.lock = threading.Lock()
    every_hook = [hooks.NeighbourArchive(2), hooks.ShakeRegicide(1)]
    log = algorithms.eaSimple(population, toolbox, 0, 0, 3, verbose=False, hooks=every_hook)[1]
    for each in population:
        del each.fitness.values
    assert log.best.fitness.values == bowl(log.best)


def test_a_logbook_is_deaps_and_pickles_whatever_its_best_holds():
    toolbox = real_toolbox()
    population = toolbox.population(4)
    for each in population:
        each.note = lambda: None
    log = algorithms.eaSimple(population, toolbox, 0, 0, 2, verbose=False)[1]
    twin = pickle.loads(pickle.dumps(log))
    assert type(log) is type(twin) is tools.Logbook
    assert (twin, twin.best, twin.best.fitness) == (log, log.best, log.best.fitness)
    assert copy.deepcopy(log).best.note is log.best.note
    log.best[0] = lambda: None
    assert pickle.loads(pickle.dumps(log)).best is None


def test_under_constraints_a_smaller_violation_is_progress_and_no_target():
    keywords = {"method": "es", "popsize": 10, "seed": 1, "max_evals": 400}
    every_hook = [hooks.Stagnation(5), hooks.Target(math.inf)]
    far = minimize(bowl, BOX, constraints=lambda x: 1 + abs(x).sum(), hooks=every_hook, **keywords)
    flat = minimize(bowl, BOX, constraints=np.ones_like, hooks=every_hook, **keywords)
    assert (far.nit > 10, flat.nit) == (True, 5)
