"""What `attach` costs a steady-state loop: the time of a step, as a ratio to the bare loop's."""

import random
import time

from deap_srh import algorithms, base, creator, tools

STEPS, REPEATS = 500, 5

creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("Point", list, fitness=creator.Cost)
toolbox = base.Toolbox()
toolbox.register("evaluate", lambda x: (sum(gene * gene for gene in x),))


def seconds_per_step(size, attached):
    random.seed(1)
    population = [creator.Point(random.random() for _ in range(10)) for _ in range(size)]
    for member in population:
        member.fitness.values = toolbox.evaluate(member)
    if attached:
        run = algorithms.attach(toolbox)
        run.start(population)
    started = time.process_time()
    for _ in run.generations(STEPS) if attached else range(STEPS):
        child = toolbox.clone(tools.selTournament(population, 1, 3)[0])
        tools.mutGaussian(child, 0, 0.3, 0.2)
        child.fitness.values = toolbox.evaluate(child)
        population[random.randrange(size)] = child
        if attached:
            run.step(population)
    return (time.process_time() - started) / STEPS


if __name__ == "__main__":
    for size in (30, 300, 3000):
        bare, ours = (min(seconds_per_step(size, a) for _ in range(REPEATS)) for a in (False, True))
        print(f"{size:5} members: {ours * 1e6:.0f} microseconds, {ours / bare:.1f} times the loop")
