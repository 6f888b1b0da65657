"""One run of a script, alone or with the adaptive hook."""

import copy
import math
import random
import time

import deap.algorithms
import numpy as np
from deap import tools

from deap_srh import algorithms, hooks

from .scripts import load


class Tally:
    """Wraps a script's `evaluate`. Evaluations past the budget are counted but not scored."""

    def __init__(self, script, kind, sign, check):
        self.script, self.kind, self.sign, self.check = script, kind, sign, check
        self.spent = self.illegal = 0
        self.best = -sign * math.inf

    def __call__(self, individual):
        self.spent += 1
        if self.check:
            self.illegal += not (type(individual) is self.kind and self.script.is_legal(individual))
        values = self.script.toolbox.evaluate(individual)
        if self.spent <= self.script.BUDGET and self.sign * values[0] > self.sign * self.best:
            self.best = float(values[0])
        return values


def builtin(script, toolbox, population, added):
    sizes = () if script.LOOP == "eaSimple" else (script.MU, script.LAMBDA)
    _, logbook = getattr(algorithms, script.LOOP)(
        population, toolbox, *sizes, script.CXPB, script.MUTPB, None,
        verbose=False, elite=1, hooks=added, max_evals=script.BUDGET,
    )  # fmt: skip
    return logbook


def next_generation(script, toolbox, population):
    """The script's own scheme written by hand, with one elite."""
    rates, elite = (script.CXPB, script.MUTPB), tools.selBest(population, 1)[0]
    if script.LOOP == "eaSimple":
        parents = toolbox.select(population, script.MU - 1)
        offspring = deap.algorithms.varAnd(parents, toolbox, *rates)
    else:
        offspring = deap.algorithms.varOr(population, toolbox, script.LAMBDA, *rates)
    changed = [child for child in offspring if not child.fitness.valid]
    for child, values in zip(changed, map(toolbox.evaluate, changed), strict=True):
        child.fitness.values = values
    if script.LOOP == "eaMuPlusLambda":
        offspring += [member for member in population if member is not elite]
    if script.LOOP != "eaSimple":
        offspring = toolbox.select(offspring, script.MU - 1)
    return [elite, *offspring]


def attach(script, toolbox, population, added):
    run = algorithms.attach(toolbox, hooks=added, max_evals=script.BUDGET)
    population = run.start(population)
    for _ in run.generations(10**9):
        population = run.step(next_generation(script, toolbox, population))
    return run.logbook


LOOPS = {"builtin": builtin, "attach": attach}


def play(name, loop, seed, hook, check):
    script = load(name)
    started = time.process_time()
    random.seed(seed)
    np.random.seed(seed)
    toolbox = copy.copy(script.toolbox)
    population = toolbox.population(script.MU)
    (sign,) = population[0].fitness.weights
    tally = Tally(script, type(population[0]), sign, check)
    toolbox.register("evaluate", lambda individual: tally(individual))
    added = [hooks.AdaptiveShakeRegicide()] if hook else []
    logbook = LOOPS[loop](script, toolbox, population, added)
    value = script.true_value(logbook.best) if hasattr(script, "true_value") else tally.best
    return {
        "value": value,
        "cost": -sign * value,
        "spent": tally.spent,
        "illegal": tally.illegal if check else None,
        "seconds": round(time.process_time() - started, 3),
    }
