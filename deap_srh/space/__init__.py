"""What a point may be.

A space is one `Permutation`, or a list or dict of `Real`, `Integer`, `Choice` and `(low, up)`
pairs. `minimize`, `hooks.AdaptiveShakeRegicide` and studies take one.
"""

from .variables import Choice, Integer, Permutation, Real

__all__ = ["Choice", "Integer", "Permutation", "Real"]
