"""Each contender takes a function of rows, a problem, a budget and a seed."""

import math

import numpy as np

import deap_srh


def population_size(budget):
    return 40 if budget <= 5000 else 100


def _divisions(objectives, budget):
    """Of the simplex, into the number of directions that is nearest to the population size."""
    size = population_size(budget)
    return min(range(1, size), key=lambda n: abs(math.comb(n + objectives - 1, n) - size))


def ours(costs, problem, budget, seed):
    deap_srh.minimize(
        costs,
        np.column_stack((problem.low, problem.up)),
        objectives=len(problem.spans),
        max_evals=budget,
        seed=seed,
        vectorized=True,
    )


def _pymoo(algorithm, costs, problem, budget, seed):
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x, out):
            out["F"] = costs(x)

    wrapped = Wrapped(len(problem.low), len(problem.spans), xl=problem.low, xu=problem.up)
    minimize(wrapped, algorithm, ("n_eval", budget), seed=seed, copy_algorithm=False)


def nsga2(costs, problem, budget, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    _pymoo(NSGA2(population_size(budget)), costs, problem, budget, seed)


def nsga3(costs, problem, budget, seed):
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.util.ref_dirs import get_reference_directions

    objectives = len(problem.spans)
    divisions = _divisions(objectives, budget)
    directions = get_reference_directions("das-dennis", objectives, n_partitions=divisions)
    _pymoo(NSGA3(directions), costs, problem, budget, seed)


def sms_emoa(costs, problem, budget, seed):
    from pymoo.algorithms.moo.sms import SMSEMOA

    _pymoo(SMSEMOA(population_size(budget)), costs, problem, budget, seed)


def moead(costs, problem, budget, seed):
    import pygmo

    objectives = len(problem.spans)

    class Wrapped:
        def fitness(self, x):
            return costs(x[None])[0]

        def get_bounds(self):
            return problem.low, problem.up

        def get_nobj(self):
            return objectives

    size = math.comb(_divisions(objectives, budget) + objectives - 1, objectives - 1)
    algorithm = pygmo.moead(gen=budget // size, neighbours=size // 5, seed=seed)
    pygmo.algorithm(algorithm).evolve(pygmo.population(Wrapped(), size, seed=seed))


def mode(costs, problem, budget, seed):
    """With the update of differential evolution, which is the stronger of its two."""
    from fcmaes.modecpp import MODE_C
    from scipy.optimize import Bounds

    size, rng = 32 if budget <= 5000 else 64, np.random.default_rng(seed)
    bounds = Bounds(problem.low, problem.up)
    search = MODE_C(len(problem.spans), 0, bounds, size, nsga_update=False, rg=rng)
    for _ in range(math.ceil(budget / size)):
        search.tell(costs(search.ask()))


def tpe(costs, problem, budget, seed):
    import optuna

    def objective(trial):
        ranges = enumerate(zip(problem.low, problem.up, strict=True))
        return costs(np.array([[trial.suggest_float(str(n), *r) for n, r in ranges]]))[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * len(problem.spans), sampler=sampler)
    study.optimize(objective, budget)


CONTENDERS = {
    "minimize": ours,
    "NSGA-II": nsga2,
    "NSGA-III": nsga3,
    "SMS-EMOA": sms_emoa,
    "MOEA/D": moead,
    "MODE": mode,
    "TPE": tpe,
}
