"""Rank tests between two samples of final values."""

from collections.abc import Sequence

import numpy as np


def rank_test(costs: Sequence[float], baseline: Sequence[float]) -> tuple[float, float]:
    """The two-sided Mann-Whitney p-value, and Vargha and Delaney's effect size A.

    A is the chance that a run has a lower cost than a run of the baseline; a tie counts half.
    """
    from scipy.stats import mannwhitneyu

    if len({*costs, *baseline}) == 1:
        return 1.0, 0.5
    test = mannwhitneyu(baseline, costs)
    return float(test.pvalue), float(test.statistic) / (len(costs) * len(baseline))


def holm(p_values: Sequence[float]) -> list[float]:
    """P-values adjusted so that the level bounds the chance of even one false difference."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    adjusted[order] = np.maximum.accumulate(scaled).clip(None, 1)
    return [float(each) for each in adjusted]


def verdict(p_value: float, effect: float, level: float) -> str:
    return "no clear difference" if p_value > level else "better" if effect > 0.5 else "worse"
