"""Shake-Regicide on permutations: a travelling salesman, with a shake and a regicide of our own.

Tours have no mean, so the built-in operators refuse them. Register your own under the same names.
"""

import random

import numpy as np
from deap import base, creator

from deap_srh import algorithms, benchmarks, hooks, tools
from deap_srh.space import Permutation
from deap_srh.study import compare

CITIES = np.random.default_rng(1).random((30, 2)) @ [1, 1j]


def tour_length(tour):
    stops = CITIES[tour]
    return abs(stops - np.roll(stops, 1)).sum()


def reversed_stretch(tour, toolbox):
    child = toolbox.clone(tour)
    start, end = sorted(random.sample(range(len(tour) + 1), 2))
    child[start:end] = child[start:end][::-1]
    del child.fitness.values
    return child


def shake(population, toolbox):
    """Challenge each member with a neighbour of itself. The run counts these evaluations."""
    challengers = [reversed_stretch(tour, toolbox) for tour in population]
    for slot, length in enumerate(toolbox.map(toolbox.evaluate, challengers)):
        challengers[slot].fitness.values = length
        population[slot] = max(challengers[slot], population[slot], key=lambda tour: tour.fitness)


def regicide(population, toolbox):
    """Replace the leader with a neighbour. What is left without a fitness, the run evaluates."""
    leader = max(range(len(population)), key=lambda slot: population[slot].fitness)
    population[leader] = reversed_stretch(population[leader], toolbox)


creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Tour", list, fitness=creator.FitnessMin)


def genetic_algorithm(*every_hook):
    def run(problem, max_evals):
        toolbox = base.Toolbox()
        toolbox.register("evaluate", problem)
        toolbox.register("mate", tools.cxOrdered)
        toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.05)
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("shake", shake)
        toolbox.register("regicide", regicide)
        tours = [creator.Tour(random.sample(range(30), 30)) for _ in range(50)]
        algorithms.eaSimple(
            tours, toolbox, 0.7, 0.2, None, verbose=False, hooks=every_hook, max_evals=max_evals
        )

    return run


salesman = benchmarks.Problem("30 cities", tour_length, Permutation(range(30)))
contenders = {
    "plain": genetic_algorithm(),
    "shaken": genetic_algorithm(hooks.ShakeRegicide(period=2)),
}
study = compare(contenders, salesman, runs=10, max_evals=6000)
print(study)
