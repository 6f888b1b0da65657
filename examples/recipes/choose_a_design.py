"""From a front to one design: a two-bar truss that is both light and stiff.

It finds the front, picks its knee, and then spends a second run on that part alone.
"""

import numpy as np

from deap_srh import minimize, plot

LOAD, MODULUS, STRENGTH, DENSITY = 100e3, 210e9, 160e6, 7850  # steel, in newtons, metres and kg
SPANS = np.array([4, 1])  # from the load to each support, measured horizontally
SPACE = {"long bar": (1, 40), "short bar": (1, 40), "depth": (1, 3)}  # square cm, and metres


def bars(x):
    """The length, the cross-section and the force of each bar."""
    lengths = np.hypot(SPANS, x["depth"])
    forces = LOAD * SPANS[::-1] / SPANS.sum() * lengths / x["depth"]
    return lengths, 1e-4 * np.array([x["long bar"], x["short bar"]]), forces


def mass(x):
    lengths, areas, _ = bars(x)
    return DENSITY * lengths @ areas


def sag(x):
    """In mm."""
    lengths, areas, forces = bars(x)
    return 1000 * (forces**2 * lengths / areas).sum() / MODULUS / LOAD


def overstress(x):
    _, areas, forces = bars(x)
    return forces / areas / STRENGTH - 1


front = minimize(
    lambda x: (mass(x), sag(x)), SPACE, objectives=2, constraints=overstress, max_evals=500, seed=1
)

# With both objectives scaled from 0 to 1, the knee lies furthest from the line between the ends.
scaled = (front.fun - front.fun.min(axis=0)) / np.ptp(front.fun, axis=0)
knee = scaled.sum(axis=1).argmin()
limit = round(front.fun[knee, 1], 1)
print(f"{len(front.x)} designs; the knee sags by about {limit} mm")

# A front spreads its evaluations widely, so one objective under a limit gives a finer answer.
limits = [overstress, lambda x: sag(x) - limit]
design = minimize(mass, SPACE, x0=front.x[knee], constraints=limits, max_evals=1500, seed=1)
sizes = ", ".join(f"{name} {size:.2f}" for name, size in design.x.items())
print(f"chosen: {sizes}; {design.fun:.1f} kg")

ax = plot.front(front, labels=["mass in kg", "sag in mm"])
ax.plot(design.fun, sag(design.x), "*", color="black", markersize=16, label="the chosen design")
ax.legend(frameon=False)
ax.figure.savefig("choose_a_design.png")
