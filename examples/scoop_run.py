"""The quickstart's plain script, evaluated by SCOOP's workers. It prints the same result.

    deap-srh launch -n 2 examples/scoop_run.py      (or: python -m scoop -n 2 examples/scoop_run.py)

This is the line that DEAP's users know. It sends one task per individual, which is slow for an
objective this cheap: `deap_srh.distributed.ScoopMap()` sends chunks, and outlives dead workers.
"""

from deap import base
from quickstart import equip, evolve
from scoop import futures

toolbox = equip(base.Toolbox())
toolbox.register("map", futures.map)

if __name__ == "__main__":
    evolve(toolbox)
