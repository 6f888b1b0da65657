"""Tells a script's runs apart, so that nothing found in one reaches the next."""

from collections.abc import Callable, Sequence

from ...engine.population.feasibility import is_evaluated
from ...protocols import Fitness, Individual
from .evolution import Evolution

_MOST_KEPT = 8  # earlier runs. A script with islands comes back to each in turn
_MOST_MADE = 20_000
_KNOWN_SHARE = 0.2  # a population with fewer known members is a new one
_SAMPLE = 10  # of the members, whose genes are looked up


class Lineage:
    """Parents that the current run does not know begin a new run, until one that it knows comes."""

    def __init__(self, new_evolution: Callable[[], Evolution]) -> None:
        self._new_evolution = new_evolution
        self.current = new_evolution()
        self._earlier: list[Evolution] = []
        self._made: dict[int, Fitness] = {}  # of the new individuals since the last placement

    @property
    def made(self) -> int:
        return len(self._made)

    def start_afresh(self) -> None:
        self.current, self._earlier = self._new_evolution(), []

    def note_made(self, individuals: Sequence[Individual]) -> None:
        """A registered function has made these from nothing."""
        if len(self._made) < _MOST_MADE:
            self._made |= {id(each.fitness): each.fitness for each in individuals}

    def place(self, individuals: Sequence[Individual]) -> None:
        """Go to the run that these parents or members belong to, and let it learn from new ones."""
        current = self.current
        if current.nursery.has_news():
            current.settle()
        if all(map(current.knows, individuals)) or not (strangers := self._strangers(individuals)):
            return
        current.settle()
        if not (strangers := self._strangers(strangers)):
            return
        made, self._made = self._made, {}
        if len(individuals) - len(strangers) < _KNOWN_SHARE * len(individuals):
            is_new = id(strangers[0].fitness.wvalues) in {id(f.wvalues) for f in made.values()}
            sample = [] if is_new else strangers[:_SAMPLE]
            if 2 * sum(map(current.recognises, sample)) >= max(len(sample), 1):
                current.note(strangers)
                return
            self._leave(strangers, is_new)
        self.current.members = self.current.members or len(made)
        self.current.meet(self._strangers(strangers))

    def _strangers(self, individuals: Sequence[Individual]) -> list[Individual]:
        knows = self.current.knows
        return [each for each in individuals if not knows(each) and is_evaluated(each)]

    def _leave(self, strangers: list[Individual], is_new: bool) -> None:
        for earlier in reversed(self._earlier):
            if earlier.nursery.has_news():
                earlier.settle()
            if sum(map(earlier.knows, strangers)) >= _KNOWN_SHARE * len(strangers):
                self.return_to(earlier)
                return
        if self.current.chooser is not None or (is_new and self.current.children):
            self._earlier = [*self._earlier[1 - _MOST_KEPT :], self.current]
            self.current = self._new_evolution()

    def owner_of(self, child: Individual) -> Evolution | None:
        """The run that is waiting for this child's fitness."""
        if id(child) in self.current.nursery.births:
            return self.current
        if self._earlier and id(child) in self._earlier[-1].nursery.births:
            self.return_to(self._earlier[-1])
            return self.current
        return None

    def return_to(self, earlier: Evolution) -> None:
        left, self.current = self.current, earlier
        self._earlier.remove(earlier)
        if left.chooser is not None:
            self._earlier.append(left)
        else:  # it was no new run, but a few newcomers
            earlier.adopt(left)
