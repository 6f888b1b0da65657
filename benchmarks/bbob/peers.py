"""Other libraries' optimisers, each restarted until the task ends the run."""

import numpy as np


def scipy_de(task, seed):
    from scipy.optimize import differential_evolution

    rng = np.random.default_rng(seed)
    bounds = [(task.low, task.up)] * task.dim
    # Stronger than its defaults here: BBOB's offsets fool the relative tolerance, and a run that
    # is cut off by the budget never reaches its final polish.
    generations = int(0.6 * task.budget / (15 * task.dim))
    while True:
        differential_evolution(task, bounds, maxiter=generations, tol=0, atol=1e-9, seed=rng)


def pymoo_ga(task, seed):
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x, out):
            out["F"] = task.batch(x)

    problem = Wrapped(n_var=task.dim, xl=task.low, xu=task.up)
    while True:
        minimize(problem, GA(), ("n_eval", task.budget), seed=seed)
        seed += 1


def pygmo_sade(task, seed):
    import pygmo

    class Wrapped:
        def fitness(self, x):
            return [task(x)]

        def get_bounds(self):
            return [task.low] * task.dim, [task.up] * task.dim

    while True:
        sade = pygmo.sade(gen=task.budget, ftol=1e-10, xtol=1e-10, seed=seed)
        pygmo.algorithm(sade).evolve(pygmo.population(Wrapped(), 50, seed=seed))
        seed += 1


def pycma_ipop(task, seed):
    import cma

    rng = np.random.default_rng(seed)
    width = task.up - task.low

    def start():
        return task.low + width * rng.uniform(0.1, 0.9, task.dim)

    while True:
        options = {"verbose": -9, "seed": int(rng.integers(1, 2**31))}
        cma.fmin2(
            None, start, 0.2 * width, options, restarts=9,
            parallel_objective=lambda points: task.batch(points).tolist(),
        )  # fmt: skip


PEERS = {"pycma": pycma_ipop, "pygmo": pygmo_sade, "scipy": scipy_de, "pymoo": pymoo_ga}
