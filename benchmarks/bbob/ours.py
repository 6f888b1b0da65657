"""Our contenders: `auto`, three hosts with and without each hook, and the ablations."""

import random
from functools import partial

from deap import base, creator, tools

from deap_srh import algorithms, hooks, minimize

from ..ablation import without

creator.create("Highest", base.Fitness, weights=(1.0,))
creator.create("Lowest", base.Fitness, weights=(-1.0,))
creator.create("Maximiser", list, fitness=creator.Highest)
creator.create("Minimiser", list, fitness=creator.Lowest)

ADDITIONS = {
    "": lambda task: [],
    "+srh": lambda task: [hooks.ShakeRegicide(low=task.low, up=task.up)],
    "+adaptive": lambda task: [hooks.AdaptiveShakeRegicide(task.low, task.up)],
}


def ga(mate, additions, task, seed):
    """DEAP's tutorial GA. Its mutation has a tenth of the box's width as its sigma."""
    random.seed(seed)
    low, up = task.low, task.up

    def clipped(operator):
        def vary(*parents):
            children = operator(*parents)
            for child in children:
                child[:] = [low if gene < low else up if gene > up else gene for gene in child]
            return children

        return vary

    toolbox = base.Toolbox()
    toolbox.register("evaluate", task)
    toolbox.register("mate", clipped(mate))
    toolbox.register(
        "mutate", clipped(partial(tools.mutGaussian, mu=0, sigma=task.scale, indpb=0.1))
    )
    toolbox.register("select", tools.selTournament, tournsize=3)
    kind = creator.Minimiser if task.sign > 0 else creator.Maximiser
    population = [kind(random.uniform(low, up) for _ in range(task.dim)) for _ in range(100)]
    algorithms.eaSimple(
        population,
        toolbox,
        0.5,
        0.2,
        None,
        verbose=False,
        hooks=additions(task),
        max_evals=task.budget,
    )


def solve(task, seed, **keywords):
    bounds = [(task.low, task.up)] * task.dim
    costs = task.batch if task.sign > 0 else lambda points: -task.batch(points)
    minimize(costs, bounds, max_evals=task.budget, seed=seed, vectorized=True, **keywords)


def de(additions, task, seed):
    solve(task, seed, method="de", popsize=50, options={"F": 0.5, "CR": 0.9}, hooks=additions(task))


def solve_without(part, task, seed):
    with without(part):
        solve(task, seed)


HOSTS = {
    "ga": partial(ga, tools.cxTwoPoint),
    "blend": partial(ga, partial(tools.cxBlend, alpha=0.5)),
    "de": de,
}
HOSTED = {
    host + name: partial(HOSTS[host], each) for host in HOSTS for name, each in ADDITIONS.items()
}
ABLATIONS = {
    f"no-{part}": partial(solve_without, part)
    for part in ("polish", "hop", "scan", "shake", "strategy")
}
