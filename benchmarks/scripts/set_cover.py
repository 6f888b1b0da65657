"""Choose a cheap set of crews that covers 120 flights. An uncovered flight is penalised."""

import random

from deap import algorithms, base, creator, tools

LOOP = "eaMuPlusLambda"
MU, LAMBDA = 50, 100
CXPB, MUTPB = 0.6, 0.4
BUDGET = 5000

FLIGHTS, CREWS = 120, 200
rng = random.Random(111)
COVERS = [sum(1 << f for f in rng.sample(range(FLIGHTS), rng.randint(4, 12))) for _ in range(CREWS)]
COSTS = [flights.bit_count() + rng.randint(3, 12) for flights in COVERS]

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", set, fitness=creator.FitnessMin)


def draw():
    return random.sample(range(CREWS), random.randint(15, 40))


def evaluate(crews):
    covered = cost = 0
    for crew in crews:
        covered |= COVERS[crew]
        cost += COSTS[crew]
    return (cost + 20 * (FLIGHTS - covered.bit_count()),)


def mate(first, second):
    """A crew that only one parent has changes sides half of the time."""
    moving = {crew for crew in sorted(first ^ second) if random.random() < 0.5}
    first ^= moving
    second ^= moving
    return first, second


def mutate(crews):
    """Drop a crew, add one, or both."""
    move = random.choice(("drop", "add", "both"))
    if crews and move != "add":
        crews.remove(random.choice(sorted(crews)))
    if move != "drop":
        crews.add(random.randrange(CREWS))
    return (crews,)


def is_legal(crews):
    return all(type(crew) is int and 0 <= crew < CREWS for crew in crews)


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate)
toolbox.register("mutate", mutate)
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
