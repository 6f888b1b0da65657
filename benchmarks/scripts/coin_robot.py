"""Evolve a list of moves that takes a robot past walls to valuable coins. Every move has a cost."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 50, 100
CXPB, MUTPB = 0.5, 0.4
BUDGET = 5000

SIDE, BATTERY = 15, 80
MOVES = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}
rng = np.random.default_rng(323)
CELLS = [(x, y) for x in range(SIDE) for y in range(SIDE) if rng.random() > 0.15 or x == y == 7]
COINS = {cell: int(rng.integers(1, 10)) if rng.random() < 0.3 else 0 for cell in CELLS}

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def draw():
    return random.choices(list(MOVES), k=random.randint(10, 50))


def evaluate(moves):
    x = y = 7
    visited = {(x, y)}
    for move in moves[:BATTERY]:
        dx, dy = MOVES[move]
        if (x + dx, y + dy) in COINS:
            x, y = x + dx, y + dy
            visited.add((x, y))
    return (sum(COINS[cell] for cell in visited) - 0.25 * len(moves),)


def mutate(moves):
    chance, move = random.random(), random.choice(list(MOVES))
    if chance < 0.4 or not moves:
        moves.insert(random.randint(0, len(moves)), move)
    elif chance < 0.7:
        del moves[random.randrange(len(moves))]
    else:
        moves[random.randrange(len(moves))] = move
    return (moves,)


def is_legal(moves):
    """Any length will do: `cxMessyOnePoint` can empty a list or join two."""
    return all(type(move) is str and move in MOVES for move in moves)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxMessyOnePoint)
toolbox.register("mutate", mutate)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], "".join(best[0]))


if __name__ == "__main__":
    main()
