import array
import math
import random

import numpy as np
import pytest
from deap import algorithms as stock
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import CONTAINERS, individual_class, real_toolbox

from deap_srh import tools

SBM = [tools.mutSBMUniform, tools.mutSBMGaussian]
ALL = [*SBM, tools.mutAdaptiveGaussian, tools.mutAdaptiveCauchy]
pytestmark = pytest.mark.filterwarnings("error")


def fits(sample, distribution):
    return stats.kstest(sample, distribution.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("mutate", "law"), [(SBM[0], stats.uniform(-2, 4)), (SBM[1], stats.norm(0, 2))]
)
def test_sbm_moves_one_gene_by_the_formula(mutate, law):
    start = np.array([2.0, -30.0, 0.5])
    moves = np.array([mutate(start.tolist(), k=2)[0] for _ in range(4000)]) - start
    assert ((moves != 0).sum(axis=1) == 1).all()
    assert stats.chisquare((moves != 0).sum(axis=0)).pvalue > 1e-3
    relative = (moves / abs(start)).sum(axis=1)
    assert fits(np.log10(abs(relative)), law)
    assert stats.binomtest(int((relative > 0).sum()), 4000).pvalue > 1e-3


@pytest.mark.parametrize("mutate", SBM)
def test_sbm_redraws_uniformly_outside_the_bounds(mutate):
    # With k = 0 the step is as long as the gene, which always leaves this range.
    assert fits([mutate([10.5], 0, 10, 12)[0][0] for _ in range(2000)], stats.uniform(10, 2))


@pytest.mark.parametrize("mutate", SBM)
def test_sbm_indpb_and_scale(mutate):
    changed = sum(gene != 1 for gene in mutate([1.0] * 4000, k=1, indpb=0.25)[0])
    assert stats.binomtest(changed, 4000, 0.25).pvalue > 1e-3
    assert [*map(type, mutate([1, 1, 1], k=1)[0])].count(int) == 2
    assert abs(mutate([0.0])[0][0]) < 1e-290
    assert abs(mutate([0.0], k=0, scale=0.5)[0][0]) == 0.5


@pytest.mark.parametrize(
    ("mutate", "law"), [(ALL[2], stats.norm(0, 3)), (ALL[3], stats.cauchy(0, 3))]
)
def test_adaptive_mutation_follows_equation_4(mutate, law):
    mutants = [mutate(individual_class()([0.0] * 4))[0] for _ in range(3000)]
    assert fits(np.ravel(mutants), law)
    growth = np.log(np.array([each.strategy for each in mutants]) / 3)
    shared, own = 1 / (2 * 4), 1 / math.sqrt(4 * 4)
    assert np.cov(growth.T) == pytest.approx(shared + own * np.eye(4), abs=0.03)


def test_step_sizes_stay_in_range():
    individual = individual_class()([0.0] * 20)
    individual.strategy = array.array("d", [1e-5, 1e5] * 10)
    tools.mutAdaptiveGaussian(individual)
    assert (min(individual.strategy), max(individual.strategy)) == (1e-5, 1e5)


@pytest.mark.parametrize("mutate", ALL)
@given(
    genes=st.lists(st.floats(), min_size=1, max_size=3),
    low=st.none() | st.floats(-1e6, 1e6),
    width=st.none() | st.just(0.0) | st.floats(0, 1e6),
    container=st.sampled_from(list(CONTAINERS.values())),
)
def test_genes_end_finite_and_in_range(mutate, genes, low, width, container):
    up = None if width is None else np.full(len(genes), (low or 0) + width)
    individual = individual_class(container)(genes)
    individual.note = "kept"
    assert mutate(individual, low=low, up=up)[0] is individual
    assert np.isfinite(individual).all()
    assert low is None or min(individual) >= low
    assert up is None or max(individual) <= up[0]


@pytest.mark.parametrize("mutate", ALL)
def test_integers_keep_type_and_range(mutate):
    individual, seen = individual_class()([0, 7, 0.5]), set()
    for _ in range(400):
        mutate(individual, low=[0, 5, 0], up=[3, 9.5, 1], integrality=[True, True, False])
        assert [type(gene) for gene in individual] == [int, int, float]
        seen.add(tuple(individual[:2]))
    assert [sorted(set(column)) for column in zip(*seen, strict=True)] == [
        [0, 1, 2, 3],
        [5, 6, 7, 8, 9],
    ]


@pytest.mark.parametrize("mutate", ALL)
@pytest.mark.parametrize("typecode", "bqf")
def test_narrow_containers_stay_in_range(mutate, typecode):
    individual = individual_class(array.array, typecode=typecode)([1, 1])
    for _ in range(200):
        mutate(individual, low=[None, 0.1], up=[None, 3.3])
        assert math.isfinite(individual[0])
        assert 0.1 <= individual[1] <= 3.3


@pytest.mark.parametrize("mutate", ALL)
def test_bad_bounds_name_the_gene(mutate):
    with pytest.raises(ValueError, match="gene 1 has bounds"):
        mutate(individual_class()([0.0, 0.0]), low=[0, 2], up=1)
    with pytest.raises(ValueError, match="gene 1 has none"):
        mutate(individual_class()([0.0, 0.0]), low=[0])


@pytest.mark.parametrize("mutate", ALL)
def test_in_deaps_own_loop_a_seed_fixes_the_run(mutate):
    toolbox, ends = real_toolbox(), []
    toolbox.register("mutate", mutate, low=-5, up=5)
    toolbox.register("select", tools.selPowerLaw)
    for _ in range(2):
        random.seed(1)
        ends.append(
            stock.eaMuPlusLambda(toolbox.population(20), toolbox, 20, 20, 0, 1, 60, verbose=False)[
                0
            ]
        )
    assert ends[0] == ends[1]
    assert tools.selBest(ends[0], 1)[0].fitness.values[0] < 4  # random points average 37
