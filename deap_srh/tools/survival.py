"""Who stays in a list of individuals. Slots decide, because one object may fill several."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any


def keep_elite(population: list[Any], elite: Sequence[Any]) -> None:
    """Put each of the elite that did not survive in place of a worse member, worst first."""
    present, honoured = set(map(id, population)), set(map(id, elite))
    missing = [member for member in elite if id(member) not in present]
    slots = [slot for slot, member in enumerate(population) if id(member) not in honoured]
    slots.sort(key=lambda slot: population[slot].fitness)
    for member, slot in zip(missing, slots, strict=False):
        if member.fitness > population[slot].fitness:
            population[slot] = member


def replace_members(
    population: list[Any], entrants: Sequence[Any], leave: Callable[[list[Any], int], Any]
) -> None:
    """Delete as many members as enter. A selection that repeats itself is asked again."""
    size = max(len(population) - len(entrants), 0)
    staying = population[:] if size else []
    while len(staying) > size:
        leaving = Counter(map(id, leave(staying[:], len(staying) - size)))
        remaining = []
        for member in staying:
            leaving[id(member)] -= 1
            if leaving[id(member)] < 0:
                remaining.append(member)
        if len(remaining) == len(staying):
            raise ValueError("leave must return members of the list that it is given, not copies")
        staying = remaining
    population[:] = staying + list(entrants)
