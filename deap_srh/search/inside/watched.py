"""A registered function whose calls a `Follower` sees."""

from collections.abc import Callable
from functools import partial

from .follower import Follower

UNWATCHED = ("clone", "map")


class Watched(partial[object]):
    """It looks like the partial that `register` made, and reaches another process as that."""

    __slots__ = ("_alias", "_follower")  # toolbox.register copies __dict__
    _alias: str
    _follower: Callable[[], Follower | None]

    @classmethod
    def of(
        cls, plain: partial[object], alias: str, follower: Callable[[], Follower | None]
    ) -> "Watched":
        watched = cls(plain.func, *plain.args, **plain.keywords)
        vars(watched).update(vars(plain))
        watched._alias, watched._follower = alias, follower
        return watched

    def __call__(self, /, *args: object, **keywords: object) -> object:
        if (follower := self._follower()) is None:
            return super().__call__(*args, **keywords)
        return follower.call(self._alias, super().__call__, args, keywords)

    def __reduce__(self) -> tuple[object, ...]:
        return partial, (self.func,), (self.func, self.args, self.keywords, vars(self) or None)
