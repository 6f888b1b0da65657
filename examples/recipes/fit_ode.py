"""Fit an oscillator to the yearly sunspot numbers, which statsmodels ships.

The data are public, from the US National Geophysical Data Center. A wrong period lines up with
only some of the cycles, so least squares has many local minima here.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import odeint
from statsmodels.datasets import sunspots

from deap_srh import minimize

data = sunspots.load_pandas().data.query("1900 <= YEAR <= 2000")
years, counts = data.YEAR.to_numpy(), data.SUNACTIVITY.to_numpy()


def model(parameters, times=years):
    """A van der Pol oscillator for the Sun's magnetic field; the spots follow its square."""
    period, damping, height, *start = parameters

    def slopes(state, time):
        field, rate = state
        return rate, damping * (1 - field**2) * rate - (2 * np.pi / period) ** 2 * field

    return height * odeint(slopes, start, times, rtol=1e-10, atol=1e-10)[:, 0] ** 2


def unexplained(parameters):
    return np.mean((model(parameters) - counts) ** 2) / counts.var()


bounds = [(16, 28), (0, 0.5), (5, 60), (-2, 2), (0, 1)]
result = minimize(unexplained, bounds, max_evals=4000, seed=1)
cycle = result.x[0] / 2  # the field reverses, so one of its periods holds two cycles of spots
print(f"a cycle of about {cycle:.1f} years explains {1 - result.fun:.0%} of the variance")

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
smooth = np.linspace(years[0], years[-1], 800)
ax.plot(years, counts, "k.", label="observed")
ax.plot(smooth, model(result.x, smooth), label="fitted oscillator")
ax.set(xlabel="year", ylabel="sunspot number")
ax.legend()
figure.savefig("fit_ode.png")
