# %% [markdown]
# # 3. Why does a centred optimum flatter a method?
# The mean of a random population lies near the centre of the box. If the optimum lies there too,
# any operator that averages is handed the answer. So we move the optimum, and change nothing else.

# %%
import matplotlib.pyplot as plt

from deap_srh import benchmarks, plot
from deap_srh.study import compare

problems = [benchmarks.get("sphere"), benchmarks.get("sphere", shift=1)]
study = compare(["es", "es-srh"], problems, runs=7, max_evals=500_000)
print(study)

# %%
medians = {(row["problem"], row["method"]): row["median"] for row in study.rows}
gains = {each.name: medians[each.name, "es"] / medians[each.name, "es-srh"] for each in problems}

figure, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for ax, name in zip(axes, gains, strict=True):
    plot.convergence(study, problem=name, ax=ax)
    ax.set_title(f"{name}: Shake-Regicide gains a factor of {gains[name]:,.1f}")
figure.savefig("03_centred_optimum.png")

# %% [markdown]
# With the optimum at the centre, Shake-Regicide gains orders of magnitude. Off centre, on the
# same bowl, hardly anything is left of the gain. Your own problem's optimum is not at the centre:
# always test a method on shifted functions.
#
# ## Exercises
# 1. Repeat with `"de"` and `"de-srh"`. Does any of the gain survive the shift?
# 2. Which point would you evaluate to beat both methods on the left with one evaluation?
