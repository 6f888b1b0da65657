"""Shake-Regicide without its constants."""

import math
from dataclasses import KW_ONLY, dataclass

from .. import checks
from ..engine.hook_calls import Hook
from ..engine.population import score_of, view
from ..engine.state import State
from ..search.portfolio import Portfolio, crown
from ..space.box import Bound, Integrality
from ..tools.descent import MAX_DIM
from ..tools.srh import checked_box


@dataclass(frozen=True)
class AdaptiveShakeRegicide(Hook):
    """Search alongside any loop on real vectors, and hand it each better point. Nothing to tune.

    The shake learns its scale and shape from what succeeds, in units of the box; a regicide ends
    a dynasty of shakes when it stalls; and each new leader is polished by a quasi-Newton descent.
    The hook spends about four evaluations for each of the loop's, fewer while the loop is finding
    better points and more while the hook is: give `max_evals` to bound the total.

    In `eaGenerateUpdate` the sample is left alone, since a far point would wreck the strategy's
    step size. Read the result from `logbook.best` or the hall of fame there.

    Args:
        low: Finite lower bounds: a number, or one per gene. The hook never evaluates outside them.
        up: Finite upper bounds.
        integrality: Which genes are integers. By default, those that are in every member.

    Examples:
        >>> _, log = run(hooks=[hooks.AdaptiveShakeRegicide(-5, 5)], max_evals=300)
        >>> log.best.fitness.values[0] < 1e-9
        True
    """

    low: Bound
    up: Bound
    _: KW_ONLY
    integrality: Integrality = None
    steers = evaluates_through_state = True

    def check(self, state: State) -> None:
        box = checked_box(view(state.population), self.low, self.up, self.integrality)
        box.require_finite("AdaptiveShakeRegicide")
        checks.whole("the number of genes for AdaptiveShakeRegicide", box.dim, 1, MAX_DIM)

    def __call__(self, state: State) -> None:
        portfolio, nevals, cost = state.memory.get("AdaptiveShakeRegicide") or (
            Portfolio(),
            0,
            -math.inf,
        )
        portfolio.charge("host", max(state.nevals - nevals, 1), score_of(state.best).value < cost)
        try:
            if not portfolio.is_ahead_of("host"):
                box = view(state.population).box(self.low, self.up, self.integrality)
                while not portfolio.is_ahead_of("host"):
                    portfolio.turn(state, box)
        finally:  # also when the budget ends a turn
            state.memory["AdaptiveShakeRegicide"] = (
                portfolio,
                state.nevals,
                score_of(state.best).value,
            )
            if not state.sampled:
                crown(state)
