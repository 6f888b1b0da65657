"""A hand-written loop, made parallel and resumable. Kill it, run it again, and it carries on.

The loop tunes a controller's three gains on a simulated plant. It takes the three lines marked
`new`, and `run.generations` in place of `range`.
"""

import random

from deap_srh import algorithms, base, creator, tools

STEP, STEPS, DELAY = 0.01, 3000, 30  # seconds; and the steps of a trial, and of the plant's delay


def tracking_error(gains):
    """The time-weighted error after a step of the set point."""
    proportional, integral, derivative = gains
    position = speed = area = cost = 0.0
    forces = [0.0] * DELAY
    for tick in range(STEPS):
        error = 1 - position
        if abs(error) > 100:
            raise OverflowError("the plant is unstable")
        area += error * STEP
        forces.append(proportional * error + integral * area - derivative * speed)
        speed += (forces[tick] - 0.8 * speed - position) * STEP
        position += speed * STEP
        cost += tick * STEP * abs(error) * STEP
    return (cost,)


creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("Gains", list, fitness=creator.Cost)
toolbox = base.Toolbox()
toolbox.register("evaluate", tracking_error)
toolbox.register("mate", tools.cxBlend, alpha=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.3, indpb=0.5)
toolbox.register("select", tools.selTournament, tournsize=3)

if __name__ == "__main__":
    random.seed(1)
    population = [creator.Gains(random.uniform(0, 5) for _ in range(3)) for _ in range(40)]

    run = algorithms.attach(toolbox, workers=-1, on_error="worst", checkpoint="pid.ckpt")  # new
    population = run.start(population)  # new
    for _ in run.generations(15):
        offspring = algorithms.varAnd(toolbox.select(population, 40), toolbox, 0.6, 0.3)
        waiting = [child for child in offspring if not child.fitness.valid]
        # toolbox.map hands the workers the whole generation; the built-in map would not.
        for child, values in zip(waiting, toolbox.map(toolbox.evaluate, waiting), strict=True):
            child.fitness.values = values
        population = tools.selBest(population + offspring, 40)
        population = run.step(population)  # new

    best = run.logbook.best
    print("best gains", [round(gain, 2) for gain in best], f"cost {best.fitness.values[0]:.2f}")
    print(len(run.logbook.failures), "of", run.state.nevals, "trials were unstable")
