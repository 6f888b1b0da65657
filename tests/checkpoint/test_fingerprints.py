"""Checkpoints and studies hold these texts. The expected ones are those of the first release."""

import array
import random
from collections import deque
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from deap import tools

from deap_srh import hooks
from deap_srh.checkpoint.identity.code_digest import code_digest
from deap_srh.checkpoint.identity.describe import describe
from deap_srh.checkpoint.identity.marks import mark


class Part:
    def __init__(self):
        self.rate, self._rows = 0.5, [1, (2.0, None)]


VALUES = {
    "numbers": [1, 2.0, 0.1, True, None, "a", b"b"],
    "containers": {"a": {3, 1}, "b": deque([1.5]), "c": range(3), "d": array.array("d", [1])},
    "long": list(range(300)),
    "fraction": Fraction(1, 3),
    "generators": [random.Random(1), np.random.default_rng(1)],
    "operator": partial(tools.mutGaussian, mu=0, sigma=[0.5, 1]),
    "hook": hooks.CycleMutation(7),
    "object": Part(),
}
RELEASED = {
    "numbers": (
        "[1, 2, 0.1, True, None, 'a', b'b']",
        "[1, 2, 0.1, True, None, 'a', b'b']",
        "7 c3b442c8fcf198cd",
    ),
    "containers": (
        "{a=['1', '3'], b=deque, c=range, d=array}",
        "{a=['1', '3'], b=deque(; ), c=range(; ), d=array(; )}",
        "4 c9b45e70166e0f06",
    ),
    "long": (
        f"{str(VALUES['long'])[:80]}... 3b5f74133aec836d",
        f"{str(VALUES['long'])[:80]}... 3b5f74133aec836d",
        "300 4986593e316a26db",
    ),
    "fraction": ("Fraction", "Fraction(; )", "Fraction 4f53cda18c2baa0c"),
    "generators": (
        "[Random, Generator]",
        "[Random(; gauss_next=None), Generator(; )]",
        "2 555fcdcf750f116d",
    ),
    "operator": (
        "mutGaussian(; mu=0, sigma=[0.5, 1])",
        "mutGaussian(; mu=0, sigma=[0.5, 1])",
        "partial 4f53cda18c2baa0c",
    ),
    "hook": (
        "CycleMutation(alpha=1, period=7)",
        "CycleMutation(alpha=1, period=7)",
        "CycleMutation 6af2cab0d20bd6e8",
    ),
    "object": ("Part", "Part(; _rows=[1, [2, None]], rate=0.5)", "Part cab79f8fdf1941f8"),
}
# The digests of the others depend on the version of Python.
RELEASED_DIGESTS = {
    "numbers": "72e71ace1c74be06",
    "long": "945f78422097cc3f",
    "generators": "c24455bdbd5e178d",
    "operator": "e5cd046c66399053",
    "hook": "d85609b16c7d91f2",
}


@pytest.mark.parametrize("name", VALUES)
def test_the_texts_of_a_value_stay_as_they_were_released(name):
    value = VALUES[name]
    assert (describe(value), describe(value, deep=True), mark(value)) == RELEASED[name]


@pytest.mark.parametrize("name", RELEASED_DIGESTS)
def test_so_does_its_digest_in_a_study(name):
    assert code_digest(VALUES[name]) == RELEASED_DIGESTS[name]
