# %% [markdown]
# # 1. Why does a run stop improving?
# Selection copies good individuals over the others. Once all members are alike, crossover has
# nothing to combine. We turn up the selection pressure and watch diversity and fitness together.

# %%
import random

import matplotlib.pyplot as plt
import numpy as np
from deap import base, creator

from deap_srh import algorithms, benchmarks, hooks, plot, tools

problem = benchmarks.get("rastrigin", dim=20, shift=1)
creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)

toolbox = base.Toolbox()
toolbox.register("evaluate", problem)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
stats = tools.Statistics(lambda individual: individual.fitness.values[0])
stats.register("min", min)


def run(tournament_size):
    """No mutation, so that whatever selection removes is gone for good."""
    toolbox.register("select", tools.selTournament, tournsize=tournament_size)
    population = [
        creator.Individual(random.uniform(low, up) for low, up in problem.bounds)
        for _ in range(100)
    ]
    return algorithms.eaSimple(
        population, toolbox, 0.9, 0, 80, stats, verbose=False, hooks=[hooks.Diversity()]
    )[1]


# %%
random.seed(1)
logs = {f"tournaments of {size}": [run(size) for _ in range(7)] for size in (2, 20)}
ends = {name: np.median([log[-1]["min"] for log in runs]) for name, runs in logs.items()}
print({name: round(float(end), 1) for name, end in ends.items()})

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
plot.convergence(logs, ax=left)
plot.diversity(logs, ax=right).set(yscale="linear", ylim=(-0.1, 3.2))
figure.savefig("01_premature_convergence.png")

# %% [markdown]
# Strong selection leads at first. But its diversity is gone within a few generations, and its
# progress ends at that same moment, far from the optimum at 0. That is premature convergence.
#
# ## Exercises
# 1. Register `tools.mutGaussian` and give `mutpb=0.2`. Does strong selection still lose?
# 2. Add `hooks.Stagnation(10)`. How many evaluations does each setting save?
