"""An ordinary DEAP script that converges too early, run as it is and with one changed line."""

import random
from itertools import accumulate

from deap import algorithms, base, benchmarks, creator, tools

import deap_srh
from deap_srh import plot

LOW, UP = -32, 32
OPTIMUM = [17, -9, 4, 22, -25, 11, -3, 8, -19, 14]  # well away from the centre of the box


def evaluate(individual):
    """Ackley's function of running sums, so that the genes interact as they do in real problems."""
    errors = [gene - best for gene, best in zip(individual, OPTIMUM, strict=True)]
    return benchmarks.ackley(list(accumulate(errors)))


creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)

stats = tools.Statistics(lambda individual: individual.fitness.values[0])
stats.register("min", min)


def equip(toolbox):
    toolbox.register("gene", random.uniform, LOW, UP)
    toolbox.register("individual", tools.initRepeat, creator.Individual, toolbox.gene, len(OPTIMUM))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", evaluate)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=1, indpb=0.1)
    toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox


def evolve(toolbox, seed=1):
    """DEAP's own loop. It prints the best member of the last population."""
    random.seed(seed)
    population = toolbox.population(100)
    _, log = algorithms.eaSimple(population, toolbox, 0.5, 0.2, 400, stats, verbose=False)
    best, spent = log[-1]["min"], sum(log.select("nevals"))
    name = type(toolbox).__name__
    print(f"{name:16} best {best:.2e} after {log[-1]['gen']} generations, {spent} evaluations")
    return log


if __name__ == "__main__":
    plain = evolve(equip(base.Toolbox()))
    helped = evolve(equip(deap_srh.AdaptiveToolbox()))  # the one change

    ax = plot.convergence({"base.Toolbox()": plain, "deap_srh.AdaptiveToolbox()": helped})
    ax.set_title("A coupled Ackley function in 10 variables, optimum off centre")
    ax.figure.savefig("quickstart.png")
    print("saved quickstart.png")
