import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from deap_srh import tools


@given(st.integers(0, 500), st.integers(1, 80), st.floats(0, 1))
def test_cycle_rate_is_four_times_the_printed_equation(gen, period, alpha):
    printed = alpha * (gen - (gen // period + 0.5) * period) ** 2 / period**2
    assert tools.cycleRate(gen, period, alpha) == pytest.approx(4 * printed)


def test_the_other_schedules():
    assert tools.fogartyRate(3) == pytest.approx(1 / 240 + 0.11375 / 8)
    assert tools.fogartyRate(10**6) == 1 / 240
    assert tools.hesserMannerRate(4, 10, 9, c1=8, c2=2, c3=0.5) == pytest.approx(2 / math.e / 30)
    assert tools.backSchutzRate(5, 11, 22) == pytest.approx(1 / 12)


def test_cycle_mutation_flips_at_the_rate():
    (mutant,) = tools.mutCycle([0] * 5000, gen=60)
    assert binomtest(sum(mutant), 5000, 0.36).pvalue > 1e-3
    assert tools.mutCycle([0], lambda: 5, 20, 0.4, mutate=lambda each, indpb: indpb) == 0.1


@pytest.mark.parametrize("arguments", [(-1,), (1, 0), (1, 50, 2), ("1",)])
def test_bad_cycles(arguments):
    with pytest.raises((TypeError, ValueError), match=r"gen|period|alpha"):
        tools.cycleRate(*arguments)


@given(st.integers(0, 2**20 - 1))
def test_decoding(code):
    bits = [int(bit) for bit in f"{code:020b}"] * 2
    share = code / (2**20 - 1)
    assert tools.decodeBinary(bits, [-3, 10], [5, 11]) == pytest.approx([8 * share - 3, 10 + share])


def test_decoding_refuses_what_is_not_whole_bits():
    with pytest.raises(ValueError, match="do not split"):
        tools.decodeBinary([0] * 21, 0, 1)
    with pytest.raises(ValueError, match="0 or 1"):
        tools.decodeBinary([2] * 20, 0, 1)
