"""What each genotype gave, for `cache=True`."""

import numpy as np

from ...space.identity import genotype_key, row_keys
from .maps import Points

# A repeat costs no budget, so a search that finds nothing new would never spend one. This many in
# a row take a second or two, and are more than most runs evaluate in all.
MOST_REPEATS = 50_000


class Cache:
    def __init__(self) -> None:
        self.results: dict[int, object] = {}
        self.repeats = 0  # since the last new genotype

    def look_up(self, points: Points) -> tuple[list[int], list[int]]:
        """Each point's key, and the position at which each new genotype first occurs."""
        keys = row_keys(points) if isinstance(points, np.ndarray) else [*map(genotype_key, points)]
        firsts: dict[int, int] = {}
        for position, key in enumerate(keys):
            if key not in self.results:
                firsts.setdefault(key, position)
        return keys, [*firsts.values()]

    def complete(self, keys: list[int], new: list[int], found: list[object]) -> list[object]:
        """Keep the results of the new points, and give those of all."""
        self.results.update(zip((keys[position] for position in new), found, strict=True))
        self.repeats = 0 if new else self.repeats + len(keys)
        return [self.results[key] for key in keys]
