"""For any genotype: breeding from the front by the script's own operators."""

from dataclasses import dataclass, field

from ..breeding.offspring import Breeding
from ..core.search import Batch, Context, Trials, power_law
from .members import Rewards, batch_size, front_of

_NEIGHBOURS = 8
_NEAR = 0.6  # of the mates are neighbours on the front
_SPARE_PARENTS = 2  # for each child, since some give only known children


@dataclass
class FrontOffspring(Breeding):
    """Most mates are neighbours on the front, whose children are likely to lie near it too."""

    name = "front offspring"
    rewards: Rewards = field(default_factory=Rewards)

    def ask(self, context: Context[object], count: int) -> Batch | None:
        front, draw, count = front_of(context), context.draws(), batch_size(context, count)
        places = front.parents(_SPARE_PARENTS * count, context.rng)
        near = front.neighbours(places, _NEIGHBOURS).tolist()

        def mate_for(slot: int) -> int:
            if draw() < _NEAR:
                return int(near[slot][power_law(draw, len(near[slot]), 1.1) - 1])
            return int(draw() * len(front))

        parents = [front.members[place] for place in places]
        children, ways, _ = self.children(
            context,
            count,
            parents,
            lambda: int(draw() * len(parents)),
            lambda slot: front.members[mate_for(slot)],
            draw,
        )
        return Batch.of(children, {"ways": ways}) if children else None

    def tell(self, context: Context[object], trials: Trials) -> None:
        self.choices.learn(trials.batch.memo["ways"], self.rewards.of(trials))
