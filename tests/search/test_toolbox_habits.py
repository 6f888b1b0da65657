"""Whatever a script does between its operators and its fitnesses, the toolbox keeps its word."""

import pytest
from habitual import GENOTYPES, HABITS, REPAIRS, RETRIES, Script, plain
from hypothesis import example, given
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error")
EVERY_HABIT = [*(each for group in HABITS.values() for each in group), *REPAIRS, *RETRIES]
IN_PLACE = ("no results", "results ignored")  # which a limit on a tree's height rules out


def audited(genotype, *habits, **keywords):
    """The audits of the adaptive run and of the plain one."""
    script = Script(genotype, *habits)
    ours, theirs = script.run(**keywords), plain(genotype, *habits).run(**keywords)
    assert ours.faults == theirs.faults == []
    if not script.has("cache"):
        assert 0 <= ours.calls - theirs.calls <= script.has("decodes a global")
    return ours, theirs


@pytest.mark.parametrize("habit", ["none", *EVERY_HABIT])
def test_each_habit_is_safe_and_gains(habit):
    ours, theirs = audited("reals", habit, ngen=30)
    assert ours.bests[-1] == ours.lowest < theirs.lowest


@pytest.mark.parametrize("habit", ["none", "pool"])
@pytest.mark.parametrize("genotype", GENOTYPES)
def test_each_genotype_stays_legal_and_keeps_its_best(genotype, habit):
    ours, theirs = audited(genotype, habit)
    assert ours.last != theirs.last
    assert ours.bests[1:] == sorted(ours.bests[1:], reverse=True)
    assert ours.bests[-1] == ours.lowest


@pytest.mark.parametrize("habit", ["decodes a global", "cache"])
@pytest.mark.parametrize("genotype", ["tiny", "varying length"])
def test_equal_values_do_not_hide_what_a_script_does_before_evaluate(genotype, habit):
    for seed in range(8):
        audited(genotype, habit, ngen=6, seed=seed)


@st.composite
def scripts(draw):
    genotype = draw(st.sampled_from([*GENOTYPES]))
    groups = [*HABITS.values(), *[REPAIRS[:2] + RETRIES] * (genotype == "reals")]
    habits = {draw(st.none() | st.sampled_from(group)) for group in groups} - {None}
    habits -= {"history"} if genotype == "object" else set()  # its index would pass for a gene
    return genotype, *sorted(habits.difference(IN_PLACE * (genotype == "tree")))


@example(("reals", "wrapped anew", "passes genes", "evaluates survivors again"), 0)
@given(scripts(), st.integers(0, 1000))
def test_habits_combine(script, seed):
    audited(*script, ngen=6, seed=seed)
