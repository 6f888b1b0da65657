# %% [markdown]
# # 9. What is a small step when genes are not numbers?
# A tour of 50 towns is an order, and an order has no step size: the mutation alone says which tours
# are neighbours. We give one plain search three mutations, and then let the adaptive hook help the
# worst of them. Every run gets the same number of evaluations.

# %%
import random

import numpy as np

from deap_srh import algorithms, base, creator, hooks, plot, tools

random.seed(1)
towns = [complex(random.random(), random.random()) for _ in range(50)]
creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Tour", list, fitness=creator.FitnessMin)


def length(tour):
    return (sum(abs(towns[tour[i]] - towns[tour[i - 1]]) for i in range(len(tour))),)


def mutate(tour, move):
    i, j = sorted(random.sample(range(len(tour)), 2))
    tour[i : j + 1] = move(tour[i : j + 1])
    return (tour,)


moves = {
    "shuffle a stretch": lambda part: random.sample(part, len(part)),
    "swap two towns": lambda part: [part[-1], *part[1:-1], part[0]],
    "reverse a stretch": lambda part: part[::-1],
}


# %% Keep the best 5 tours, and make 20 mutants of them in each generation.
def search(move, added=()):
    toolbox = base.Toolbox()
    toolbox.register("evaluate", length)
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", mutate, move=move)
    toolbox.register("select", tools.selBest)
    stats = tools.Statistics(lambda tour: tour.fitness.values[0])
    stats.register("min", min)
    tours = [creator.Tour(random.sample(range(50), 50)) for _ in range(5)]
    return algorithms.eaMuPlusLambda(
        tours, toolbox, 5, 20, 0, 1, None, stats, verbose=False, hooks=added, max_evals=6000
    )[1]


logs = {name: [search(move) for _ in range(5)] for name, move in moves.items()}
helped = [search(moves["shuffle a stretch"], [hooks.AdaptiveShakeRegicide()]) for _ in range(5)]
logs["shuffle, with the hook"] = helped
ends = {name: np.median([log.best.fitness.values for log in logs[name]]) for name in logs}
for name, end in ends.items():
    print(f"{name}: median length {end:.2f}")
ax = plot.convergence(logs)
ax.set_ylabel("length of the best tour")
ax.figure.savefig("09_discrete_problems.png")

# %% [markdown]
# Reversing a stretch moves many genes, yet it is the smallest step: it changes two legs of the
# tour, a swap changes four, and a shuffle up to all. Judge a step by what it does to the value.
# The hook sees that these genes are an order, tries its own moves, and keeps to those that pay.
# Its curve is a staircase because the logbook has one row for a generation, however long.
#
# ## Exercises
# 1. Add a move that carries one town to another place. It changes three legs: where does it rank?
# 2. Score a tour by how many towns are at their own index. Which move is the small step now?
