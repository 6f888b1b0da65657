# %% [markdown]
# # 8. Is that difference real?
# We enter a genetic algorithm (GA) twice under two names, so that only the seeds differ, beside a
# method that really is different. All get the same number of evaluations, not of generations.

# %%
import numpy as np

from deap_srh import benchmarks, plot
from deap_srh.study import compare

problem = benchmarks.get("rastrigin", dim=10, shift=1, rotate=1)
contenders = {"ga": "ga", "ga again": "ga", "auto": "auto"}
study = compare(contenders, problem, runs=25, max_evals=10_000)

# %% What would single runs have told us?
first, second = (
    np.array([run["value"] for run in study.cells[problem.name][name]])
    for name in ("ga", "ga again")
)
fooled = np.mean(np.maximum(first / second, second / first) > 1.2)
print(f"In {fooled:.0%} of pairs of runs, the GA beats itself by more than 20%.\n")

# %% And all runs together?
print(study)
plot.final_values(study).figure.savefig("08_fair_comparison.png")

# %% [markdown]
# One run each would often have named a winner between two identical methods. The rank test asks
# whether the clouds of dots differ by more than chance allows. `effect` says by how much: it is
# the chance that a run beats a run of the baseline, so 0.5 means no difference.
#
# ## Exercises
# 1. Lower `runs` until `auto` is no longer called better. Has it become any worse?
# 2. Enter the GA under 20 names. Why must the p-values be corrected for their number?
