# %% [markdown]
# # 5. Which part of ICMGA does the work?
# The cycle mutation genetic algorithm (CMGA) lets the mutation rate sweep from 1 to 0 and back. Its
# improved form (ICMGA) adds a much steeper selection and an archive of the best. We look at both
# parts, and then take the steep selection away again.

# %%
import random

import matplotlib.pyplot as plt
from deap import base, creator

from deap_srh import benchmarks, minimize, plot, tools
from deap_srh.study import compare

figure, axes = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")
result = minimize(benchmarks.sphere, [(-5, 5)] * 2, method="cmga", max_evals=7500, seed=1)
plot.mutation_rate(result, ax=axes[0])

# %% How often is each rank chosen as a parent?
random.seed(1)
creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)
population = [creator.Individual() for _ in range(50)]
for member in population:
    member.fitness.values = (random.random(),)
selections = {"roulette (cmga)": tools.selProportional, "power law (icmga)": tools.selPowerLaw}
plot.selection_frequency(selections, population, ax=axes[1])

# %% As the pressure goes to 0, power-law selection turns into roulette.
contenders = {
    "icmga": "icmga",
    "cmga": "cmga",
    "icmga, roulette": {"method": "icmga", "options": {"pressure": 1e-6}},
}
study = compare(contenders, "icmga-f9", runs=20, max_evals=5000)
print(study)
plot.convergence(study, ax=axes[2])
figure.savefig("05_cycle_mutation.png")

# %% [markdown]
# Progress comes in bursts, when the rate is low. ICMGA uses those generations better because it
# breeds almost only from the best few: on this function of the paper's, the archive without the
# steep selection recovers only part of its lead.
#
# ## Exercises
# 1. A rate of 1 flips every bit. Is that a random restart? Which rate would be?
# 2. Compare on `benchmarks.get("rastrigin", dim=5, shift=1)`. Does the steep selection still pay?
