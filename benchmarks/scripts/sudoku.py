"""Fill a Sudoku. Each row keeps its clues and has every digit, so only columns and boxes clash."""

import random

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 80
CXPB, MUTPB = 0.7, 0.4
BUDGET = 4000

PUZZLE = "530070000 600195000 098000060 800060003 400803001 700020006 060000280 000419005 000080079"
CLUES = [[int(digit) for digit in row] for row in PUZZLE.split()]
BLANKS = [[i for i, digit in enumerate(row) if not digit] for row in CLUES]
DIGITS = list(range(1, 10))

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw_row(clues):
    missing = [digit for digit in DIGITS if digit not in clues]
    random.shuffle(missing)
    return [clue or missing.pop() for clue in clues]


def draw():
    return [draw_row(clues) for clues in CLUES]


def evaluate(grid):
    boxes = [
        grid[r][c : c + 3] + grid[r + 1][c : c + 3] + grid[r + 2][c : c + 3]
        for r in (0, 3, 6)
        for c in (0, 3, 6)
    ]
    return (sum(9 - len(set(group)) for group in [*zip(*grid, strict=True), *boxes]),)


def mutate(grid):
    r = random.randrange(9)
    i, j = random.sample(BLANKS[r], 2)
    grid[r][i], grid[r][j] = grid[r][j], grid[r][i]
    return (grid,)


def is_legal(grid):
    return len(grid) == 9 and all(
        type(row) is list
        and sorted(row) == DIGITS
        and all(type(x) is int and clue in (0, x) for x, clue in zip(row, clues, strict=True))
        for row, clues in zip(grid, CLUES, strict=True)
    )


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", mutate)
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
