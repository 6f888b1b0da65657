"""Set the green time and offset of six lights along a one-way road, for the least waiting."""

import random

from deap import algorithms, base, creator, tools

LOOP = "eaSimple"
MU = 30
CXPB, MUTPB = 0.7, 0.3
BUDGET = 600

LIGHTS, CYCLE, TICKS = 6, 40, 160
LOW, UP = [8, 0] * LIGHTS, [32, CYCLE - 1] * LIGHTS
TRAVEL = [1, 9, 14, 6, 17, 11]
SIDE_TRAFFIC = [0.15, 0.3, 0.1, 0.25, 0.35, 0.2]

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return [random.randint(low, up) for low, up in zip(LOW, UP, strict=True)]


def evaluate(plan):
    cars, waiting = [0.4] * TICKS, 0.0
    for light in range(LIGHTS):
        green, offset = plan[2 * light : 2 * light + 2]
        arrivals, cars = [0.0] * TRAVEL[light] + cars, []
        road = side = 0.0
        for t in range(TICKS):
            road, side = road + arrivals[t], side + SIDE_TRAFFIC[light]
            if (t - offset) % CYCLE < green:
                cars.append(min(road, 1.0))
                road -= cars[-1]
            else:
                cars.append(0.0)
                side = max(side - 1, 0.0)
            waiting += road + side
    return (round(waiting, 2),)


def is_legal(plan):
    return len(plan) == len(LOW) and all(
        type(x) is int and low <= x <= up for x, low, up in zip(plan, LOW, UP, strict=True)
    )


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutUniformInt, low=LOW, up=UP, indpb=0.15)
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
