# %% [markdown]
# # 10. Why not add the objectives up?
# With two objectives it is tempting to minimise a weighted sum, and to try several weights. We do
# that on a problem whose front bulges away from the ideal corner, and then ask for the front.

# %%
import numpy as np

from deap_srh import minimize, plot

BOUNDS = [(0, 1)] * 4


def costs(x):
    """The first variable trades one cost for the other. The rest should be 0.3."""
    waste = ((x[1:] - 0.3) ** 2).sum()
    return np.array([x[0], 1 - x[0] ** 2]) + waste


sums = []
for weight in np.linspace(0.05, 0.95, 10):
    weights = [weight, 1 - weight]
    best = minimize(lambda x, w=weights: costs(x) @ w, BOUNDS, max_evals=60, seed=1)
    sums.append(costs(best.x))
sums = np.array(sums)

# %%
front = minimize(costs, BOUNDS, objectives=2, max_evals=600, seed=1)
compromises = {
    name: int((found.max(axis=1) < 0.8).sum())
    for name, found in (("sums", sums), ("front", front.fun))
}
print("points with both costs below 0.8:", compromises)

ax = plot.front(front, labels=["first cost", "second cost"])
ax.lines[0].set_label("one search for the front")
ax.plot(*sums.T, "x", color="black", markersize=12, label="ten weighted sums")
ax.legend(frameon=False)
ax.figure.savefig("10_several_objectives.png")

# %% [markdown]
# Both ways had 600 evaluations. Every weighted sum ended at one end of the front or at the other.
# Points with equal sums lie on a straight line, and a line that moves in from the ideal corner
# touches this front at an end first. No weights can find the compromises between the ends.
#
# ## Exercises
# 1. With `x[0] ** 0.5` for `x[0] ** 2`, the front bulges the other way. What do the sums find?
# 2. Minimise the first cost, with the constraint that the second is at most 0.6. Does that reach a
#    point which the sums missed?
