"""Finds the child of which an individual is a copy, as after `creator.Individual(child)`."""

from ...protocols import Individual
from ...space.identity import key_or_unique
from .birth import Birth

_MOST_KEPT = 50_000


class Copies:
    """A copy is known by its genes. They are read only once the script has shown a stranger."""

    def __init__(self) -> None:
        self._unread: list[Birth] = []
        self._by_key: dict[int, list[Birth]] = {}

    def expect(self, birth: Birth) -> None:
        if len(self._unread) + len(self._by_key) > _MOST_KEPT:
            self.clear()
        self._unread.append(birth)

    def clear(self) -> None:
        self._unread, self._by_key = [], {}

    def original_of(self, copy: Individual, waiting: dict[int, Birth]) -> Birth | None:
        """Each birth is given once. One with its parent's genes never is: any clone has those."""
        for birth in {id(each): each for each in self._unread}.values():
            if birth.is_chosen or any(has_changed for *_, has_changed in birth.slots):
                self._by_key.setdefault(key_or_unique(birth.child), []).append(birth)
        self._unread = []
        alike = self._by_key.get(key_or_unique(copy), []) if self._by_key else []
        while alike:
            birth = alike.pop()
            is_waiting = waiting.get(id(birth.child)) is birth and birth.result is None
            if is_waiting and not birth.has_new_fitness():
                return birth
        return None
