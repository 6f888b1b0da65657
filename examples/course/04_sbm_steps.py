# %% [markdown]
# # 4. How can a mutation do without a step size?
# Gaussian and Cauchy mutations need a scale, and must adapt it. Simulated binary mutation (SBM)
# tries all scales equally often, like a flipped bit in a binary number, but one gene at a time.

# %%
import random

import matplotlib.pyplot as plt
import numpy as np

from deap_srh import minimize, tools

random.seed(1)
rng = np.random.default_rng(1)
steps = {
    "SBM-U": np.array([tools.mutSBMUniform([1.0])[0][0] - 1 for _ in range(20_000)]),
    "Gaussian": rng.standard_normal(20_000),
    "Cauchy": rng.standard_cauchy(20_000),
}
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
for (name, drawn), dashes in zip(steps.items(), ("-", "--", ":"), strict=True):
    left.hist(
        np.log10(abs(drawn)),
        60,
        range=(-6, 6),
        histtype="step",
        density=True,
        label=name,
        ls=dashes,
        lw=1.5,
    )
left.set(xlabel="log10 of the step's length, from x = 1", ylabel="density")
left.legend()


# %% Follow the best point down a narrow valley that lies along an axis, or at 45 degrees to it.
def descend(angle):
    along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    path = []

    def valley(x):
        return ((x - 5) @ along) ** 2 + 100 * ((x - 5) @ across) ** 2

    result = minimize(
        valley, [(0, 10)] * 2, method="ep-sbm-u", popsize=1, x0=5 - 4 * along, max_evals=1500,
        seed=1, hooks=[lambda state: path.append(state.best)],
    )  # fmt: skip
    return result.fun, np.transpose(path)


(straight, straight_path), (slanted, slanted_path) = descend(0), descend(np.pi / 4)
right.plot(*straight_path, ".-", label=f"along an axis: ends at {straight:.0e}")
right.plot(*slanted_path, label=f"rotated: ends at {slanted:.0e}")
right.plot(5, 5, "k*", markersize=12, label="optimum")
right.set(xlabel="first gene", ylabel="second gene", aspect="equal")
right.legend(loc="lower right", fontsize="small")
figure.savefig("04_sbm_steps.png")

# %% [markdown]
# SBM's steps cover ten decades evenly, so some always have the right size. The price shows on the
# right: moving one gene at a time, it must zigzag down a rotated valley in tiny steps.
#
# ## Exercises
# 1. Draw the histogram from `x = 1e-6`. Why does SBM shine when the optimum is at 0?
# 2. Use `method="ep-gaussian"` with `popsize=20`. How much does the rotation cost it?
