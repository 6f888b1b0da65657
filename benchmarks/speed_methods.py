"""Time per evaluation against other libraries: `python -m benchmarks.speed_methods`.

All run DE rand/1/bin with 200 members on the 30-dimensional sphere, F = 0.5 and CR = 0.9.
"""

from functools import partial

import numpy as np
import pygmo
import pymoo.optimize
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from scipy.optimize import differential_evolution

from deap_srh import minimize

from .timing import fastest

SIZE, DIM, GENERATIONS, F, CR = 200, 30, 250, 0.5, 0.9
EVALUATIONS, BOUNDS = SIZE * (GENERATIONS + 1), [(-100, 100)] * DIM


def spheres(points):
    return (points * points).sum(axis=1)


def sphere(x):
    return x @ x


def ours(function):
    return minimize(
        function, BOUNDS, method="de", popsize=SIZE, options={"F": F, "CR": CR},
        max_evals=EVALUATIONS, seed=0, vectorized=function is spheres,
    ).fun  # fmt: skip


def bare():
    rng = np.random.default_rng(0)
    x = rng.uniform(-100, 100, (SIZE, DIM))
    values = spheres(x)
    for _ in range(GENERATIONS):
        a, b, c = rng.integers(SIZE, size=(3, SIZE))
        crossed = rng.random((SIZE, DIM)) < CR
        crossed[np.arange(SIZE), rng.integers(DIM, size=SIZE)] = True
        trial = np.where(crossed, x[a] + F * (x[b] - x[c]), x).clip(-100, 100)
        found = spheres(trial)
        better = found <= values
        x[better], values[better] = trial[better], found[better]
    return values.min()


def scipy():
    return differential_evolution(
        lambda columns: spheres(columns.T), BOUNDS, strategy="rand1bin", maxiter=GENERATIONS,
        init=np.random.default_rng(0).uniform(-100, 100, (SIZE, DIM)), mutation=F, recombination=CR,
        tol=0, polish=False, vectorized=True, updating="deferred", seed=0,
    ).fun  # fmt: skip


class PymooSphere(Problem):
    def _evaluate(self, x, out):
        out["F"] = spheres(x)


def with_pymoo():
    de = DE(SIZE, variant="DE/rand/1/bin", F=F, CR=CR)
    return pymoo.optimize.minimize(
        PymooSphere(DIM, xl=-100, xu=100), de, ("n_eval", EVALUATIONS), seed=0
    ).F[0]


class PygmoSphere:
    def fitness(self, x):
        return [sphere(x)]

    def get_bounds(self):
        return [-100] * DIM, [100] * DIM


def with_pygmo():
    de = pygmo.algorithm(pygmo.de(GENERATIONS, F, CR, variant=7, ftol=0, xtol=0, seed=0))
    return de.evolve(pygmo.population(PygmoSphere(), SIZE, seed=0)).champion_f[0]


if __name__ == "__main__":
    vectorized = {
        "deap_srh": partial(ours, spheres),
        "bare NumPy": bare,
        "SciPy": scipy,
        "pymoo": with_pymoo,
    }
    plain = {"deap_srh": partial(ours, sphere), "pygmo": with_pygmo}
    for kind, contenders in (("vectorized", vectorized), ("plain", plain)):
        seconds, values = fastest(contenders)
        for name, spent in seconds.items():
            ratio, each = spent / seconds["deap_srh"], spent / EVALUATIONS * 1e6
            print(
                f"{kind:10} {name:10} {each:6.2f} µs, {ratio:5.2f} times ours; "
                f"ends at {values[name]:.3g}"
            )
