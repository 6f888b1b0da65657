"""What the user has said about the genotype, in place of what could be read from the loop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import checks
from ...engine.population.members import Matrix
from ...engine.run.state import State
from ...protocols import Array, Individual
from ...space.box import Bound, Box, Integrality
from ...space.encoding import Declared, Domain, Space, space_of
from ...space.orders import Orders
from ..core.coordinates import Coordinates
from ..portfolio.lineup import MAX_DIM
from .codec import LABEL, GeneCodec
from .operators import ScriptOperators


@dataclass(frozen=True)
class Declaration:
    low: Bound = None
    up: Bound = None
    integrality: Integrality = None
    space: Space | None = None
    own: bool = False  # only the script's operators may make individuals

    @classmethod
    def of(
        cls,
        space: Declared | str | None,
        low: Bound = None,
        up: Bound = None,
        integrality: Integrality = None,
    ) -> "Declaration":
        if isinstance(space, str):
            checks.choice("space", space, ["own"])
            return cls(low, up, integrality, own=True)
        declared = None if space is None else space_of(space, what="space").require_flat()
        return cls(low, up, integrality, declared)

    @property
    def has_bounds(self) -> bool:
        return any(each is not None for each in (self.low, self.up, self.integrality))

    def check(self, state: State) -> None:
        """Raise if it does not fit the run's individuals."""
        if isinstance(state.population, Matrix):
            if self.own or self.space:
                raise ValueError("under minimize the space is known: leave space= out of the hook")
            self.within(state.evaluator.objective.space.domain)  # type: ignore[attr-defined]
            return
        self.check_members(state.population, "AdaptiveShakeRegicide")
        is_flat = not self.own and GeneCodec.of(state.population) is not None
        if not is_flat and not ScriptOperators(state.toolbox).exist():
            raise TypeError(
                "AdaptiveShakeRegicide varies these individuals by the script's own operators: "
                "register toolbox.mate or toolbox.mutate"
            )

    def check_members(self, members: Sequence[Individual], owner: str) -> None:
        """Raise if the bounds or the space that were given to `owner` do not fit them."""
        if not (self.space or self.has_bounds):
            return
        codec = GeneCodec.of(members)
        if codec is None or (self.has_bounds and codec.labelled.any()):
            raise TypeError(
                "bounds and spaces need individuals that are flat sequences of one length, and "
                f"bounds need numbers. For others write {owner}() with no arguments"
            )
        dim = checks.whole(
            "the number of genes with bounds or a space", len(codec.kinds), 1, MAX_DIM
        )
        if self.space is None:
            self.box(codec.whole, (np.zeros(dim), np.zeros(dim)))
        elif self.space.domain.dim != dim:
            raise ValueError(
                f"space has {self.space.domain.dim} variables and an individual has {dim} genes: "
                "give one variable for each gene, in their order"
            )
        elif isinstance(self.space.domain, Box):
            self.space.domain.require_finite(f"{owner}'s space")

    def within(self, domain: Domain) -> Domain:
        """The part of `minimize`'s own space that the bounds leave."""
        if not (self.has_bounds and isinstance(domain, Box)):
            return domain
        box = self.box(domain.integer, (domain.low, domain.up))
        low, up = box.low.clip(domain.low, domain.up), box.up.clip(domain.low, domain.up)
        return Box(low, up, box.dim, box.integer | domain.integer, domain.log, domain.categorical)

    def box(self, whole: Array, used: tuple[Array, Array]) -> Box:
        """The bounds, with what the loop has `used` of a gene where it has none."""
        integrality = whole if self.integrality is None else self.integrality
        given = Box(self.low, self.up, len(whole), integrality)
        low = np.where(
            np.isfinite(given.low),
            given.low,
            np.floor(used[0]) * given.integer + used[0] * ~given.integer,
        )
        up = np.where(np.isfinite(given.up), given.up, np.maximum(used[1], low))
        return Box(np.minimum(low, up), up, given.dim, given.integer)

    def codec(self, found: GeneCodec) -> GeneCodec:
        """With the kinds that the declaration needs, whatever the first individuals hold."""
        kinds, space = list(found.kinds), self.space
        if space is None:
            if self.integrality is not None:
                integer = Box(None, None, len(kinds), self.integrality).integer
                kinds = [*map(_numeric_kind, kinds, found.whole, integer)]
        elif isinstance(space.domain, Box):
            kinds = [*map(_numeric_kind, kinds, found.whole, space.domain.integer)]
            for gene, options in space.options.items():
                same = {type(each).__name__ for each in options} == {found.kinds[gene]}
                kinds[gene] = found.kinds[gene] if same else LABEL
        elif len({type(each) for each in space.items}) > 1:
            kinds = [LABEL] * len(kinds)
        return GeneCodec(kinds)

    def coordinates(self, space: Space, codec: GeneCodec) -> Coordinates:
        def numbers(gene: int, values: object) -> Array:
            convert = codec.code if codec.labelled[gene] else float
            return np.array([*map(convert, values)], dtype=float)  # type: ignore[call-overload]

        box = space.domain
        if isinstance(box, Orders):
            return Coordinates(Orders(numbers(0, space.items)))
        low, up = box.low.copy(), box.up.copy()
        menus = {gene: np.unique(numbers(gene, each)) for gene, each in space.options.items()}
        integer = box.integer.copy()
        for gene, menu in menus.items():
            low[gene], up[gene], integer[gene] = menu[0], menu[-1], False
        return Coordinates(Box(low, up, box.dim, integer, box.log, codec.labelled), menus)


def _numeric_kind(kind: str, whole: bool, integer: bool) -> str:
    return kind if whole == integer else "int" if integer else "float"
