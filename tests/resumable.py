"""Runs to kill and resume: `python resumable.py KIND NGEN [CHECKPOINT [EVERY]]` prints a digest."""

import hashlib
import os
import random
import sys
import time
from dataclasses import dataclass

import numpy as np
from deap import cma, gp
from support import individual_class, real_toolbox

from deap_srh import algorithms, benchmarks, hooks, minimize, tools

KINDS = ("simple", "plus", "nsga3", "cma", "hybrid", "auto", "icmga", "ifep")
KINDS += ("constrained", "gp", "attach")
RASTRIGIN = benchmarks.get("rastrigin", 4, shift=1)


@dataclass
class Nudge:
    """A user's hook whose edits depend on all that it has seen."""

    total: float = 0.0

    def __call__(self, state):
        self.total += state.population[0][0]
        nudged = state.toolbox.clone(state.population[1])
        nudged[0] = self.total % 1
        del nudged.fitness.values
        state.population[1] = nudged


def objective(x):
    if pause := float(os.environ.get("PAUSE", 0)):
        time.sleep(pause)
    return RASTRIGIN(x)


class Robot:
    """A simulator whose methods are a tree's terminals."""

    x = 0

    def right(self):
        self.x += 1

    def left(self):
        self.x -= 1


def both(first, second):
    return lambda: (first(), second())


def walk(ngen, evaluate, **keywords):
    robot, pset, toolbox = Robot(), gp.PrimitiveSet("main", 0), real_toolbox()
    pset.addPrimitive(both, 2)
    pset.addTerminal(robot.right)
    pset.addTerminal(robot.left)

    def distance(tree):
        robot.x = 0
        gp.compile(tree, pset)()
        return (evaluate([robot.x / 50] * 4)[0] / 100 - robot.x,)

    def grow(pset, type_=None):
        return gp.genFull(pset, 1, 2)

    toolbox.register("evaluate", distance)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=grow, pset=pset)
    trees = [individual_class(gp.PrimitiveTree)(grow(pset)) for _ in range(12)]
    trees, log = algorithms.eaSimple(trees, toolbox, 0.5, 0.5, ngen, verbose=False, **keywords)
    return [(str(each), each.fitness.values) for each in trees], str(log)


def by_hand(population, toolbox, ngen, **keywords):
    attached = algorithms.attach(toolbox, **keywords)
    population = attached.start(population)
    for _ in attached.generations(ngen):
        offspring = algorithms.varAnd(toolbox.select(population, 12), toolbox, 0.5, 0.5)
        for child in offspring:
            child.fitness.values = toolbox.evaluate(child)
        population = attached.step(offspring)
    return population, attached.logbook


def run(kind, ngen, evaluate=objective, **keywords):
    random.seed(1)
    np.random.seed(1)
    if kind == "gp":
        return walk(ngen, evaluate, **keywords)
    if kind in ("auto", "icmga", "ifep", "constrained"):
        keywords |= {"method": kind, "hooks": [Nudge(), hooks.ShakeRegicide(3)]}
        if kind == "constrained":  # most members are still infeasible in the fixture
            keywords["hooks"] = [hooks.NeighbourArchive(2), hooks.Stagnation(999)]
            keywords |= {"method": "de", "constraints": lambda x: np.floor(abs(x - 2).sum())}
        result = minimize(
            evaluate, RASTRIGIN.bounds, seed=1, popsize=12, max_evals=40 * ngen, **keywords
        )
        return (
            result.population.tolist(),
            result.logbook,
            result.x.tolist(),
            result.fun,
            result.message,
        )
    toolbox, fame, stats = (
        real_toolbox(),
        tools.HallOfFame(3),
        tools.Statistics(lambda each: each[0]),
    )
    toolbox.register("evaluate", evaluate)
    stats.register("mean", np.mean)
    keywords |= {"stats": stats, "halloffame": fame, "verbose": False}
    every_hook = [Nudge(), hooks.ShakeRegicide(3), hooks.CycleMutation(7), hooks.Stagnation(999)]
    population = toolbox.population(12)
    if kind == "simple":
        every_hook += [hooks.AdaptiveShakeRegicide(-5, 5), hooks.NeighbourArchive(3)]
        ends = algorithms.eaSimple(
            population, toolbox, 0.5, 0.5, ngen, elite=1, hooks=every_hook, **keywords
        )
    elif kind == "plus":
        ends = algorithms.eaMuPlusLambda(
            population, toolbox, 12, 24, 0.5, 0.5, ngen, hooks=every_hook, **keywords
        )
    elif kind == "nsga3":
        toolbox.register("evaluate", lambda x: (*evaluate(x), x[0]))
        toolbox.register("select", tools.selNSGA3, ref_points=tools.uniform_reference_points(2, 4))
        population = [individual_class(list, (-1.0, -1.0))(each) for each in population]
        ends = algorithms.eaMuCommaLambda(population, toolbox, 12, 24, 0.5, 0.5, ngen, **keywords)
    elif kind == "attach":
        ends = by_hand(population, toolbox, ngen, elite=1, hooks=every_hook, **keywords)
    elif kind == "cma":
        strategy = cma.Strategy([3.0] * 4, 1.0, lambda_=20)
        toolbox.register("generate", strategy.generate, individual_class())
        toolbox.register("update", strategy.update)
        ends = algorithms.eaGenerateUpdate(toolbox, ngen, hooks=every_hook, **keywords)
    else:
        search = tools.LocalSearch("hill-climbing", -5, 5, iterations=1)
        ends = algorithms.eaHybrid(
            population, toolbox, 0.5, 0.5, ngen, local_search=search, hooks=every_hook, **keywords
        )
    population, log = ends
    members = [
        ([*map(float, each)], [*map(float, each.fitness.values)])
        for each in (*population, *fame, log.best)
    ]
    return members, str(log), log.stop_reason, random.getstate(), np.random.get_state()[1].tolist()


def digest(outcome):
    return hashlib.sha256(repr(outcome).encode()).hexdigest()


if __name__ == "__main__":
    kind, ngen, path, every = [*sys.argv[1:], None, None][:4]
    print("started", flush=True)
    print(digest(run(kind, int(ngen), checkpoint=path, checkpoint_every=every and int(every))))
