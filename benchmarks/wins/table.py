"""Wins against peers, by problem and by half of a suite."""

import numpy as np

from deap_srh.study.tables import as_markdown

HALVES = {"tuning": slice(0, None, 2), "held-out": slice(1, None, 2), "all": slice(None)}


def wins(ours, theirs, paired=False):
    """The chance that one of our runs ends better than one of theirs. A tie counts half."""
    ours, theirs = np.array(ours), np.array(theirs)[... if paired else (..., None)]
    # Two runs that agree to nine digits have found the same optimum.
    return np.where(np.isclose(ours, theirs, rtol=1e-9, atol=1e-12), 0.5, ours < theirs).mean()


def print_table(table, every_problem, peers):
    """`table` has each problem's wins against each peer. A half that is whole gets its mean."""
    means = {
        half: np.mean([table[each] for each in every_problem[chosen]], axis=0)
        for half, chosen in HALVES.items()
        if set(every_problem[chosen]) <= set(table)
    }
    rows = [
        {"Problem": str(name)} | {peer: f"{w:.2f}" for peer, w in zip(peers, row, strict=True)}
        for name, row in (table | means).items()
    ]
    print(as_markdown(rows))
