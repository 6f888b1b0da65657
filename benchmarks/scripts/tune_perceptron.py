"""Tune the training of a small network: activation, width, rate, momentum and weight decay."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 10
CXPB, MUTPB = 0.6, 0.4
BUDGET = 100

ACTIVATIONS = {
    "tanh": (np.tanh, lambda h: 1 - h * h),
    "relu": (lambda z: np.maximum(z, 0), lambda h: h > 0),
    "logistic": (lambda z: 0.5 + np.tanh(z / 2) / 2, lambda h: h - h * h),
}
RANGES = [(-3, 0), (0, 0.95), (-5, -1)]
rng = np.random.default_rng(320)
X = np.c_[rng.normal(size=(240, 4)), np.ones(240)]
Y = X[:, 0] * X[:, 1] + np.sin(2 * X[:, 2]) + rng.normal(0, 0.4, 240) > 0
START = rng.normal(0, 0.4, (6, 32))

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    reals = [random.uniform(low, up) for low, up in RANGES]
    return [random.choice(list(ACTIVATIONS)), random.randint(2, 32), *reals]


def evaluate(settings):
    name, width, log_rate, momentum, log_decay = settings
    activate, slope = ACTIVATIONS[name]
    weights, velocity = START[:, :width].copy(), 0
    for _ in range(60):
        hidden = activate(X[:120] @ weights[:5])
        errors = (0.5 + np.tanh(hidden @ weights[5] / 2) / 2 - Y[:120]) / 120
        inner = X[:120].T @ (np.outer(errors, weights[5]) * slope(hidden))
        gradient = np.vstack([inner, errors @ hidden]) + 10**log_decay * weights
        velocity = momentum * velocity - 10**log_rate * gradient
        weights += velocity
    scores = activate(X[120:] @ weights[:5]) @ weights[5]
    return (float(np.mean(np.logaddexp(0, scores) - Y[120:] * scores)),)


def mutate(settings, indpb):
    for i, fresh in enumerate(draw()):
        if random.random() < indpb:
            settings[i] = fresh
    return (settings,)


def is_legal(settings):
    if [type(gene) for gene in settings] != [str, int, float, float, float]:
        return False
    name, width, *reals = settings
    inside = all(low <= x <= up for x, (low, up) in zip(reals, RANGES, strict=True))
    return name in ACTIVATIONS and 2 <= width <= 32 and inside


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxOnePoint)
toolbox.register("mutate", mutate, indpb=0.3)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (MU * (CXPB + MUTPB - CXPB * MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaSimple(population, toolbox, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
