import collections
import dataclasses
import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from deap_srh import hooks, methods, minimize
from deap_srh.benchmarks import Problem
from deap_srh.space import Choice, Integer, Permutation, Real
from deap_srh.space.encoding import space_of

KERNEL = Choice([{"kernel": "linear"}, {"kernel": "poly", "degree": Integer(2, 5)}])
FINITE = {
    "model": Choice([{"svm": KERNEL, "shrink": Choice([True, False])}, ("tree", Integer(1, 3))]),
    "cap": Choice([None, Integer(1, 2)]),
}
FINITE_SIZE = (5 * 2 + 3) * 3
MIXED = {
    "model": Choice(
        [
            {"name": "linear", "c": Real(1e-3, 1e3, log=True)},
            {"name": "net", "sizes": [Integer(1, 99), Integer(1, 99)], "rate": Real(0, 1)},
        ]
    ),
    "shift": (-1, 1),
}


def loss(p):
    model = p["model"]
    if model["name"] == "linear":
        return 1 + np.log10(model["c"]) ** 2 + p["shift"] ** 2
    misses = (model["sizes"][0] / 20 - 1, model["sizes"][1] / 70 - 1, model["rate"] - 0.2)
    return sum(each**2 for each in misses) + p["shift"] ** 2


def scrambled(point):
    return sum(position * letter for position, letter in enumerate(repr(point).encode())) % 97


def test_nested_variables_are_searched():
    result = minimize(loss, MIXED, max_evals=1000, seed=1)
    assert result.x["model"] == {"name": "net", "sizes": [20, 70], "rate": pytest.approx(0.2, 0.01)}
    assert result.fun == loss(result.x)


@pytest.mark.parametrize("batch", [None, 4])
def test_each_point_of_a_finite_space_is_evaluated_once(batch):
    seen = []
    result = minimize(lambda p: seen.append(repr(p)) or scrambled(p), FINITE, seed=1, batch=batch)
    assert len(set(seen)) == FINITE_SIZE == len(seen) - 1  # one repeat shows there is no noise
    assert "every point" in result.message


def test_an_inactive_real_does_not_make_a_point_new():
    seen = []
    space = [Choice(["off", Real(1, 2)])]
    minimize(lambda x: seen.append(x[0]) or x[0] != "off", space, max_evals=200, seed=1)
    assert seen.count("off") == 2


@pytest.mark.parametrize("method", methods.METHODS)
def test_every_method_takes_a_conditional_space_and_caches_by_point(method):
    seen = []
    result = minimize(
        lambda p: seen.append(repr(p)) or scrambled(p),
        FINITE,
        method=method,
        popsize=20,
        max_evals=30,
        cache=True,
        hooks=[lambda state: state.gen > 4 and state.stop("enough")],
        seed=1,
    )
    assert len(set(seen)) == len(seen) > 10
    assert not any("Integer" in each or "Choice" in each for each in seen)
    assert result.fun == scrambled(result.x)


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_run_resumes_exactly_and_notices_a_changed_option(method, tmp_path):
    def interrupt(state):
        if state.gen == 3 and interrupts:
            raise interrupts.pop()

    run = functools.partial(
        minimize, loss, method=method, popsize=10, max_evals=150, seed=1, hooks=[interrupt]
    )
    interrupts = []
    whole = run(MIXED)
    interrupts.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        run(MIXED, checkpoint=tmp_path / "run", checkpoint_every=1)
    assert run(MIXED, checkpoint=tmp_path / "run").x == whole.x
    linear, net = MIXED["model"].options
    with pytest.raises(ValueError, match="variables"):
        run(
            MIXED | {"model": Choice([linear, net | {"name": "deep"}])}, checkpoint=tmp_path / "run"
        )


def options_around(variables):
    return st.one_of(
        variables,
        st.lists(variables, min_size=1, max_size=2),
        st.dictionaries(st.sampled_from("ab"), variables, min_size=1),
    )


def labelled_choice(options):
    return Choice([(position, option) for position, option in enumerate(options)] + ["plain"])


NESTED = st.recursive(
    st.integers(0, 2).map(lambda up: Integer(0, up)),
    lambda inner: st.lists(options_around(inner), min_size=1, max_size=2).map(labelled_choice),
    max_leaves=4,
)


@given(st.lists(NESTED, min_size=1, max_size=2))
def test_rows_and_points_correspond_one_to_one(variables):
    space = space_of(variables)
    rows = np.unique(space.domain.sample(3000, np.random.default_rng(0)), axis=0)
    points = [space.point(row) for row in rows]
    assert len({*map(repr, points)}) == len(rows) <= space.domain.size
    assert len(rows) == space.domain.size or space.domain.size > 12
    assert (space.rows(points, "points") == rows).all()


def test_an_option_keeps_its_type_and_is_not_changed():
    pair = collections.namedtuple("pair", "name size")
    option = collections.OrderedDict(layer=pair("dense", Integer(3, 3)), fixed=(1, 9))
    (found,) = minimize(lambda x: 0, [Choice([option])]).x
    assert type(found) is collections.OrderedDict and found["fixed"] == (1, 9)
    assert found["layer"].size == 3 and option["layer"].size == Integer(3, 3)


def test_options_that_are_all_numbers_give_an_array_that_a_constraint_can_limit():
    space = [Choice([0, Real(2, 5)]), (0, 1)]
    limit = LinearConstraint([[1, 1]], 2.5, np.inf)
    result = minimize(lambda x: x @ [1, 2], space, constraints=limit, max_evals=600, seed=1)
    assert result.x == pytest.approx([2.5, 0], abs=0.01)


def test_a_start_point_vectorized_and_a_problem():
    start = {"shift": 0, "model": {"rate": 0.2, "sizes": (20, 70), "name": "net"}}
    assert minimize(loss, MIXED, x0=start, max_evals=9).fun == 0
    assert Problem("tuning", loss, MIXED)(start) == (0,)

    def costs(points):
        return [abs(each.get("degree", 0) - 4) for each in points["model"]]

    assert minimize(costs, {"model": KERNEL}, vectorized=True).x["model"]["degree"] == 4


def test_an_option_that_holds_itself_is_a_plain_value():
    option = []
    option.append(option)
    assert minimize(lambda x: 0, [Choice([option])]).x[0] is option


@dataclasses.dataclass
class Model:
    depth: object


def doubled(times):
    return functools.reduce(lambda inner, _: Choice([[inner] * 2]), range(times), Integer(0, 1))


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ([Choice([Model(Integer(1, 3))])], "inside a Model: write the option as a dict"),
        ([Choice([{"f": functools.partial(max, Real(0, 1))}])], "inside a partial"),
        ([Choice([{Integer(1, 3)}])], "inside a set"),
        ([Choice([{"order": Permutation("ab")}])], "whole space"),
        (Permutation([Integer(1, 3), 5]), "cannot be variables"),
        pytest.param([doubled(40)], "number of variables", marks=pytest.mark.slow),
    ],
)
def test_a_variable_that_cannot_be_searched_is_refused(space, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(lambda x: 0, space)


def test_the_hook_refuses_a_conditional_space():
    with pytest.raises(TypeError, match="a gene of its own"):
        hooks.AdaptiveShakeRegicide(space=[KERNEL])
