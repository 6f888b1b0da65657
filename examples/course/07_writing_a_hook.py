# %% [markdown]
# # 7. How do I try an idea of my own?
# A hook is a function that is called with the run's state after every generation. Here is an
# idea in ten lines: whenever the best has stood still for a while, send scouts out from it, each
# with one gene drawn afresh.

# %%
import random

import numpy as np

from deap_srh import benchmarks, plot
from deap_srh.study import compare

problem = benchmarks.get("rastrigin", dim=10, shift=1)


def send_scouts(state):
    # state.memory lasts for one run and is saved in checkpoints; a global variable is not.
    best, since = state.memory.get("scouts", (None, 0))
    if state.best.fitness.values != best:
        state.memory["scouts"] = (state.best.fitness.values, state.gen)
    elif state.gen - since >= 3:
        scouts = [state.toolbox.clone(state.best) for _ in range(30)]  # never edit a member
        for scout in scouts:
            gene = random.randrange(len(scout))
            scout[gene] = random.uniform(*problem.bounds[gene])
            del scout.fitness.values
        state.evaluate(scouts)  # one batch, counted in the budget
        worst = np.argmax([member.fitness.values[0] for member in state.population])
        state.population[worst] = max(scouts, key=lambda scout: scout.fitness)


# %% The same hook would work in eaSimple. Both contenders get the same number of evaluations.
host = {"method": "de", "popsize": 20}
study = compare(
    {"de": host, "de with scouts": host | {"hooks": [send_scouts]}},
    problem,
    runs=10,
    max_evals=6000,
)
print(study)
plot.convergence(study).figure.savefig("07_writing_a_hook.png")

# %% [markdown]
# The small population converges early, and the scouts keep it moving. Their evaluations were
# paid from the same budget, so the gain is real, on this problem.
#
# ## Exercises
# 1. Add `rotate=1` to the problem. How much of the gain is left, and why?
# 2. End the run with `state.stop("...")` after 20 rounds of scouts in a row have failed.
