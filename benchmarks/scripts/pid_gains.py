"""Tune the two PID controllers of a pair of coupled heaters with dead time, by simulation."""

import random

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 20
CXPB, MUTPB = 0.7, 0.3
BUDGET = 400

UP = [10.0, 2.0, 5.0, 10.0, 2.0, 5.0]
STEP, STEPS = 0.2, 200

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.uniform(0, up) for up in UP]


def evaluate(gains):
    p1, i1, d1, p2, i2, d2 = gains
    y1 = y2 = rate1 = rate2 = sum1 = sum2 = cost = 0.0
    u1, u2 = [0.0] * 5, [0.0] * 8
    for t in range(STEPS):
        e1, e2 = 1 - y1, (0.6 if t >= 80 else 0.2) - y2
        sum1, sum2 = sum1 + STEP * e1, sum2 + STEP * e2
        u1.append(min(max(p1 * e1 + i1 * sum1 - d1 * rate1, -3), 3))
        u2.append(min(max(p2 * e2 + i2 * sum2 - d2 * rate2, -3), 3))
        rate1 += STEP * ((1.2 * u1[t] + 0.5 * u2[t] - y1) / 5 - rate1)
        rate2 += STEP * ((0.6 * u1[t] + 1.5 * u2[t] - y2) / 7 - rate2)
        y1, y2 = y1 + STEP * rate1, y2 + STEP * rate2
        cost += t * STEP * (abs(e1) + abs(e2)) * STEP
    return (cost,)


def mutate(gains):
    for i, up in enumerate(UP):
        if random.random() < 0.3:
            gains[i] = min(max(random.gauss(gains[i], 0.1 * up), 0.0), up)
    return (gains,)


def is_legal(gains):
    return len(gains) == len(UP) and all(
        type(x) is float and 0 <= x <= up for x, up in zip(gains, UP, strict=True)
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
