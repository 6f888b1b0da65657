"""Figures from logbooks and studies.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes: save with
`ax.figure.savefig(path)`. None needs a display.
"""

from .populations import animation, front, selection_frequency
from .runs import convergence, diversity, final_values, mutation_rate

__all__ = [
    "animation",
    "convergence",
    "diversity",
    "final_values",
    "front",
    "mutation_rate",
    "selection_frequency",
]
