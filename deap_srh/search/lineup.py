"""Which searches take which spaces, and their base shares of the evaluations."""

from ..space.box import Box
from ..space.encoding import Domain
from .annealing import Annealing
from .descent import Hop, Polish
from .differential import Differential
from .knobs import K
from .mixing import Mixing
from .protocol import Search
from .scan import Scan
from .shake import Shake
from .strategy import Strategy
from .surrogate import Surrogate

MAX_DIM = 2_000  # a batch of finite differences is dim x dim
_MODEL_DIM = 40
_MIXING_DIM = 500  # its clustering is quadratic in the genes
_FEW_VALUES = 12  # integers with no more values than this are searched as categories are
KINDS: dict[str, type[Search]] = {  # type: ignore[type-arg]
    each.name: each
    for each in (Shake, Annealing, Mixing, Differential, Strategy, Polish, Hop, Scan, Surrogate)
}


def lineup(
    domain: Domain | None, budget: float, early: bool, noisy: bool, smooth: bool
) -> dict[str, float]:
    if domain is None:
        return {}
    if not isinstance(domain, Box):
        return {Annealing.name: K.s_anneal}
    shares: dict[str, float] = {}
    if budget <= K.model_budget and domain.dim <= _MODEL_DIM:
        shares[Surrogate.name] = K.s_model if early else K.model_late
    if domain.integer.all() and (domain.categorical | (domain.width < _FEW_VALUES)).all():
        shares[Annealing.name] = K.s_anneal
        if not noisy and domain.dim <= _MIXING_DIM:
            shares[Mixing.name] = K.s_mixing
        if noisy and not domain.categorical.all():
            shares[Strategy.name] = K.s_strategy
        return {name: share for name, share in shares.items() if share}
    # Searches that begin anywhere need many evaluations for each gene before they pay.
    per_gene = budget / domain.dim
    ample = min(per_gene / K.ample, 1) ** K.ample_pow
    enough = min(per_gene / K.de_big, 1)
    smooth = smooth and not domain.integer.all()
    shares |= {
        Shake.name: K.s_shake,
        Scan.name: K.s_scan * ample,
        Strategy.name: K.s_strategy * ample,
        Differential.name: (K.s_population * ample + K.de_scarce * (1 - ample) * enough)
        * (K.de_smooth if smooth else 1)
        * bool(K.s_population),
    }
    if not domain.integer.all() and not (early and Surrogate.name in shares):
        shares[Polish.name] = (K.s_polish * enough if smooth else K.s_rough) * (
            per_gene >= K.polish_min
        )
        shares[Hop.name] = (
            K.s_hop
            * (not noisy)
            * (per_gene >= 50)
            * min(per_gene / K.hop_big, 1)
            * (1 if smooth else K.hop_rough)
        )
    return {name: share for name, share in shares.items() if share}
