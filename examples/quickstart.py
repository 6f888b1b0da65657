"""An ordinary DEAP script that converges too early, run without and with the plugin."""

import random
from itertools import accumulate

import deap.algorithms
from deap import base, benchmarks, creator, tools

from deap_srh import algorithms, hooks, plot

LOW, UP = -32, 32
OPTIMUM = [17, -9, 4, 22, -25, 11, -3, 8, -19, 14]  # well away from the centre of the box


def evaluate(individual):
    """Ackley's function of running sums, so that the genes interact as they do in real problems."""
    errors = [gene - best for gene, best in zip(individual, OPTIMUM, strict=True)]
    return benchmarks.ackley(list(accumulate(errors)))


creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)

toolbox = base.Toolbox()
toolbox.register("gene", random.uniform, LOW, UP)
toolbox.register("individual", tools.initRepeat, creator.Individual, toolbox.gene, len(OPTIMUM))
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=1, indpb=0.1)
toolbox.register("select", tools.selTournament, tournsize=3)

stats = tools.Statistics(lambda individual: individual.fitness.values[0])
stats.register("min", min)


def main(seed=1):
    random.seed(seed)
    _, plain = deap.algorithms.eaSimple(
        toolbox.population(100), toolbox, 0.5, 0.2, 400, stats, verbose=False
    )
    budget = sum(plain.select("nevals"))

    random.seed(seed)
    _, helped = algorithms.eaSimple(
        toolbox.population(100), toolbox, 0.5, 0.2, 400, stats, verbose=False,
        hooks=[hooks.AdaptiveShakeRegicide()], max_evals=budget,
    )  # fmt: skip

    logs = {"DEAP alone": plain, "with AdaptiveShakeRegicide": helped}
    for name, log in logs.items():
        best, spent = min(log.select("min")), sum(log.select("nevals"))
        print(f"{name:27} best {best:.2e} after {spent} evaluations")
    ax = plot.convergence(logs)
    ax.set_title("A coupled Ackley function in 10 variables, optimum off centre")
    ax.figure.savefig("quickstart.png")
    print("saved quickstart.png")
    return plain, helped


if __name__ == "__main__":
    plain, helped = main()
