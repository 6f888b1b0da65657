"""Order 25 named jobs on 5 machines, for the least total time to completion."""

import random

from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 30, 60
CXPB, MUTPB = 0.5, 0.5
BUDGET = 2000

MACHINES = 5
rng = random.Random(106)
TIMES = {f"job{i:02}": [rng.randint(1, 99) for _ in range(MACHINES)] for i in range(25)}

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)


def draw():
    return random.sample(list(TIMES), len(TIMES))


def evaluate(order):
    free, total = [0] * MACHINES, 0
    for job in order:
        clock = 0
        for machine, duration in enumerate(TIMES[job]):
            if free[machine] > clock:
                clock = free[machine]
            free[machine] = clock = clock + duration
        total += clock
    return (total,)


def mate(first, second):
    """Each child keeps its head, and takes the other jobs in the other parent's order."""
    cut = random.randrange(1, len(first))
    heads = set(first[:cut]), set(second[:cut])
    first[cut:], second[cut:] = (
        [job for job in second if job not in heads[0]],
        [job for job in first if job not in heads[1]],
    )
    return first, second


def move_job(order):
    job = order.pop(random.randrange(len(order)))
    order.insert(random.randint(0, len(order)), job)
    return (order,)


def is_legal(order):
    return all(type(job) is str for job in order) and sorted(order) == list(TIMES)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", move_job)
toolbox.register("select", tools.selBest)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuPlusLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
