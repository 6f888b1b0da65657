"""Choose a week's servings of 20 foods, to come near six targets for nutrients at a low price."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

LOOP = "eaMuCommaLambda"
MU, LAMBDA = 40, 80
CXPB, MUTPB = 0.5, 0.4
BUDGET = 3000

FOODS = (
    *("oats", "rice", "bread", "pasta", "potato", "beans", "lentils", "tofu", "egg", "milk"),
    *("cheese", "chicken", "beef", "salmon", "apple", "banana", "carrot", "kale", "nuts", "oil"),
)
MOST = 14
rng = np.random.default_rng(322)
NUTRIENTS, PRICES = rng.gamma(0.8, 1, (6, len(FOODS))), rng.uniform(0.2, 3, len(FOODS))
TARGETS = NUTRIENTS @ rng.uniform(0, 7, len(FOODS))

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", dict, fitness=creator.FitnessMin)


def draw():
    return {food: random.randint(0, 7) for food in FOODS}


def evaluate(plan):
    servings = np.array([plan[food] for food in FOODS])
    misses = np.abs(NUTRIENTS @ servings / TARGETS - 1)
    return (float(PRICES @ servings + 200 * misses.sum()),)


def mate(first, second, indpb):
    for food in FOODS:
        if random.random() < indpb:
            first[food], second[food] = second[food], first[food]
    return first, second


def mutate(plan):
    food = random.choice(FOODS)
    plan[food] = min(max(plan[food] + random.choice((-1, 1)), 0), MOST)
    return (plan,)


def is_legal(plan):
    return set(plan) == set(FOODS) and all(type(n) is int and 0 <= n <= MOST for n in plan.values())


toolbox = base.Toolbox()
toolbox.register("individual", tools.initIterate, creator.Individual, draw)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("evaluate", evaluate)
toolbox.register("mate", mate, indpb=0.5)
toolbox.register("mutate", mutate)
toolbox.register("select", tools.selTournament, tournsize=3)


def main():
    random.seed(1)
    best = tools.HallOfFame(1)
    select = toolbox.select
    toolbox.register("select", lambda members, k: [best[0], *select(members, k - 1)])
    ngen = round((BUDGET - MU) / (LAMBDA * (CXPB + MUTPB)))
    population = toolbox.population(MU)
    algorithms.eaMuCommaLambda(population, toolbox, MU, LAMBDA, CXPB, MUTPB, ngen, halloffame=best)
    print(best[0].fitness.values[0], best[0])


if __name__ == "__main__":
    main()
