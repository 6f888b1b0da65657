"""`auto` and its peers at their defaults. Each is called again until the budget is spent."""

import numpy as np

from deap_srh import minimize
from deap_srh.space import Choice, Integer, Real


def auto(costs, space, budget, seed, **keywords):
    if isinstance(space, dict):
        minimize(lambda point: costs([point])[0], space, max_evals=budget, seed=seed, **keywords)
    else:
        minimize(costs, space, max_evals=budget, seed=seed, vectorized=True, **keywords)


def stopped(costs, space, budget, seed):
    """`auto`, planning for ten times the budget that it gets."""

    def stop(state):
        if state.nevals >= budget:
            state.stop("early")

    auto(costs, space, 10 * budget, seed, hooks=stop)


def biteopt(costs, bounds, budget, seed):
    from fcmaes import bitecpp
    from scipy.optimize import Bounds

    bitecpp.minimize(
        lambda x: costs([x])[0],
        Bounds(*np.transpose(bounds)),
        max_evaluations=budget,
        rg=np.random.default_rng(seed),
    )


def _minion(name, costs, bounds, budget, seed):
    import minionpy

    getattr(minionpy, name)(lambda x: list(costs(x)), bounds, maxevals=budget, seed=seed).optimize()


def arrde(*task):
    _minion("ARRDE", *task)


def jso(*task):
    _minion("jSO", *task)


def pycma(costs, bounds, budget, seed):
    """In the unit cube, as its manual asks, with its own handling of bounds."""
    import cma

    low, up = np.transpose(bounds)
    start = np.random.default_rng(seed).random(len(low))
    search = cma.CMAEvolutionStrategy(
        start, 0.25, {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "maxfevals": budget}
    )
    while not search.stop():
        points = search.ask()
        search.tell(points, list(costs(low + np.array(points) * (up - low))))


def scipy(costs, bounds, budget, seed):
    from scipy.optimize import differential_evolution

    spent = []

    def cost(x):
        spent.append(1)
        return costs([x])[0]

    differential_evolution(cost, bounds, seed=seed, callback=lambda *_, **__: len(spent) >= budget)


def tpe(costs, space, budget, seed):
    import optuna

    def suggest(trial, name, variable):
        if isinstance(variable, Choice):
            return trial.suggest_categorical(name, variable.options)
        draw = trial.suggest_int if isinstance(variable, Integer) else trial.suggest_float
        return draw(name, variable.low, variable.up, log=variable.log)

    def objective(trial):
        if isinstance(space, dict):
            return costs([{name: suggest(trial, name, each) for name, each in space.items()}])[0]
        return costs([[suggest(trial, str(i), Real(*pair)) for i, pair in enumerate(space)]])[0]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed)).optimize(objective, budget)


CONTENDERS = {
    each.__name__: each for each in (auto, stopped, biteopt, arrde, jso, pycma, scipy, tpe)
}
