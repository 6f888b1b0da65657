"""Which searches take which spaces, and how much of the budget each starts out with.

The numbers were tuned on the tuning halves of the benchmarks; docs/figures.md has the ablation.
"""

from ..protocols import UserValue
from ..space.box import Box
from .annealing import Annealing
from .descent import Hop, Polish
from .differential import Differential
from .mixing import Mixing
from .protocol import Search, Situation
from .scan import Scan
from .shake import Shake
from .shares import Claim
from .strategy import Strategy
from .surrogate import Surrogate

KINDS: dict[str, type[Search[UserValue]]] = {
    each.name: each
    for each in (Shake, Annealing, Mixing, Differential, Strategy, Polish, Hop, Scan, Surrogate)
}
MAX_DIM = 2_000  # a batch of finite differences is dim x dim
# Up to this budget and dimension, an evaluation is taken to cost far more than a model's fit.
_SMALL_BUDGET, _MODEL_DIM = 1000, 40
_MIXING_DIM = 500  # its clustering is quadratic in the genes
_FEW_VALUES = 12  # integers with no more values than this are searched as categories are
_AMPLE = 1000  # evaluations per gene, from which CMA-ES can finish a run
_SMOOTH = 0.25  # the smoothness below which descents mostly meet kinks or steps
_SMOOTH_UNDER_CONSTRAINTS = 0.1  # there fewer steps are as good as foreseen


def is_small(situation: Situation[UserValue]) -> bool:
    fits = situation.domain is None or situation.domain.dim <= _MODEL_DIM
    return fits and situation.spent + situation.left <= _SMALL_BUDGET


def lineup(situation: Situation[UserValue]) -> dict[str, Claim]:
    box = situation.domain
    if not isinstance(box, Box):
        return {} if box is None else {Annealing.name: Claim(100)}
    is_early = is_small(situation) and (
        situation.spent < 40 + 10 * box.dim or bool(situation.noise)
    )
    claims = {Surrogate.name: Claim(300 if is_early else 10)} if is_small(situation) else {}
    if box.integer.all() and (box.categorical | (box.width < _FEW_VALUES)).all():
        return claims | _for_few_values(box, bool(situation.noise))
    return claims | _for_numbers(situation, descents=not (is_early or box.integer.all()))


def _for_few_values(box: Box, is_noisy: bool) -> dict[str, Claim]:
    claims = {Annealing.name: Claim(100)}
    if is_noisy and not box.categorical.all():
        claims[Strategy.name] = Claim(50)
    elif not is_noisy and box.dim <= _MIXING_DIM:
        claims[Mixing.name] = Claim(25)
    return claims


def _for_numbers(situation: Situation[Box], descents: bool) -> dict[str, Claim]:
    """Searches that begin anywhere need many evaluations for each gene before they pay."""
    dim = situation.domain.dim
    spent, planned = situation.spent / dim, (situation.spent + situation.horizon) / dim
    ample, enough = min(planned / _AMPLE, 1) ** 1.5, min(planned / 60, 1)
    needed = _SMOOTH_UNDER_CONSTRAINTS if situation.constrained else _SMOOTH
    is_smooth = descents and situation.smoothness > needed

    def ageing(per_gene: float) -> float:
        """A local search that still gains after so long is creeping along a valley."""
        return 1 / (1 + (spent / per_gene) ** 2)

    # CMA-ES makes the best use of a long run, and its averaging sees through noise.
    strategy = 50 * max(ample * min(max(planned / _AMPLE, 1) ** 0.4, 3), 2 * bool(situation.noise))
    population = (18 * ample + 100 * (1 - ample) * enough) * (0.7 if is_smooth else 1)
    claims = {
        Shake.name: Claim(10, ageing(20), patience=100 * dim),
        Scan.name: Claim(8 * ample, ageing(400), patience=150 * dim),
        Strategy.name: Claim(strategy),
        Differential.name: Claim(population, patience=1000 * dim),
    }
    if descents and planned >= 10:
        claims[Polish.name] = (
            Claim(30 * enough, ageing(100)) if is_smooth else Claim(1, ageing(100) / 5)
        )
    if descents and planned >= 50 and not situation.noise:
        # Hops are what measures the smoothness later on, so one poor stretch must not end them.
        may_be_smooth = situation.smoothness > _SMOOTH / 4
        # With more genes a descent costs more in proportion, and a run of CMA-ES in the square.
        hop = min(planned / 200, 1) * (1.8 * min(max(dim, 10), 30) if may_be_smooth else 1.5)
        claims[Hop.name] = Claim(hop, patience=500 * dim)
    return claims
