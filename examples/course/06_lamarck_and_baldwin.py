# %% [markdown]
# # 6. Should what is learned be inherited?
# In a hybrid algorithm, children improve themselves by local search. Under **Lamarck** they pass on
# the improved genes. Under **Baldwin** they keep the genes they were born with, and only the
# fitness shows what they could learn.

# %%
import random

import matplotlib.pyplot as plt
import numpy as np
from deap import base, creator

from deap_srh import algorithms, benchmarks, tools

problem = benchmarks.get("rastrigin", dim=4, shift=1)
low, up = problem.bounds[0]
creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)
toolbox = base.Toolbox()
toolbox.register("evaluate", problem)
toolbox.register("mate", tools.cxUniform, indpb=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.7, indpb=0.3)
toolbox.register("select", tools.selTournament, tournsize=2)

stats = tools.Statistics()
stats.register("learned", lambda members: np.mean([each.fitness.values for each in members]))
stats.register("innate", lambda members: problem(members).mean())


def run(lamarckian):
    random.seed(1)
    population = [creator.Individual(random.uniform(low, up) for _ in range(4)) for _ in range(20)]
    return algorithms.eaHybrid(
        population, toolbox, 0.7, 0.5, 25, stats, verbose=False, parents_compete=True,
        local_search=tools.LocalSearch("quasi-newton", low, up, iterations=6),
        local_share=1, lamarckian=lamarckian,
    )[1]  # fmt: skip


# %%
logs = {"Lamarck": run(True), "Baldwin": run(False)}
figure, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for ax, (name, log) in zip(axes, logs.items(), strict=True):
    ax.plot(log.select("learned"), label="fitness, after learning")
    ax.plot(log.select("innate"), "--", label="value of the genes themselves")
    ax.set(title=name, xlabel="generation", ylabel="population mean")
    ax.legend()
    print(f"{name}: best {log.best.fitness.values[0]:.2g}, genes {log[-1]['innate']:.2g}")
figure.savefig("06_lamarck_and_baldwin.png")

# %% [markdown]
# Both learn their way to good solutions. Under Lamarck the genes are those solutions. Under
# Baldwin they only have to lie in the right valley, so they stay poor: take the result from
# `logbook.best`, which is the learned point, and not from the population.
#
# ## Exercises
# 1. Add `hooks.Diversity()`. Which of the two keeps more variety?
# 2. Set `max_evals=5000` and try `local_share` at 0.1 and 1. Is learning worth its price?
