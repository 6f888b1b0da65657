# %% [markdown]
# # 2. What do a shake and a regicide do?
# The **shake** draws one challenger for each member, within a standard deviation of the
# population's mean, and keeps the better of the two. The **regicide** replaces the best member
# with one at the mean. We apply them alone, with no other operator, and film each step.

# %%
import random

import numpy as np
from deap import base, creator

from deap_srh import benchmarks, plot, tools

problem = benchmarks.get("rastrigin", dim=2, shift=1)
low, up = problem.bounds[0]
creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)
toolbox = base.Toolbox()
toolbox.register("evaluate", problem)

random.seed(1)
population = [creator.Individual(random.uniform(low, up) for _ in range(2)) for _ in range(30)]
for member in population:
    member.fitness.values = problem(member)

# %%
frames, titles, means = [], [], []


def film(step):
    values = [member.fitness.values[0] for member in population]
    frames.append(list(population))
    titles.append(f"{step}: best {min(values):.2f}, mean {np.mean(values):.2f}")
    means.append(np.mean(values))
    print(titles[-1])


film("start")
for round_ in range(1, 11):
    tools.shake(population, toolbox, low=low, up=up)
    film(f"shake {round_}")
    tools.regicide(population, toolbox, low=low, up=up)
    film(f"regicide {round_}")

movie = plot.animation(problem, problem.bounds, frames, titles=titles)
movie.save("02_shake_and_regicide.gif", writer="pillow")

# %% [markdown]
# Darker is better. No shake makes the mean worse, and each pulls the cloud inward: despite its
# name, it contracts. A regicide often makes the best worse, so keep a hall of fame. Alone, the
# two gather the cloud near its own mean, short of the optimum: lesson 3 follows this up.
#
# ## Exercises
# 1. Leave out the regicide. Does the cloud end closer to the optimum, or further from it?
# 2. `rho` is the smallest radius of a shake. Try `rho=5`, and explain the last frames.
