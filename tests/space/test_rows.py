import collections
import io

import numpy as np
import pandas as pd
import pytest

from deap_srh import minimize
from deap_srh.space import Choice, Integer, Permutation, Real
from deap_srh.space.encoding import space_of

NAMED = {"rate": Real(0, 1), "depth": Integer(1, 9), "kind": Choice(["a", "bb", None])}
POINTS = [{"rate": 0.5, "depth": 2, "kind": "bb"}, {"rate": 1.0, "depth": 9, "kind": None}]
TABLE = pd.DataFrame(POINTS, index=[7, 3]).assign(loss=[0.1, 0.2]).iloc[:, ::-1]
KERNEL = Choice([{"kernel": "linear", "c": 1}, {"kernel": "poly", "degree": Integer(2, 5)}])


def read(declared, given):
    space = space_of(declared)
    points = [space.point(row) for row in space.rows(given, "x")]
    return [each.tolist() if isinstance(each, np.ndarray) else each for each in points]


@pytest.mark.parametrize(
    "given",
    [
        POINTS,
        iter(POINTS),
        [tuple(each.values()) for each in POINTS],
        np.array([[*each.values()] for each in POINTS], dtype=object),
        {name: [each[name] for each in POINTS] for name in reversed(NAMED)},
        TABLE,
        TABLE.convert_dtypes(),
        TABLE.astype({"kind": "category", "depth": float}),
        TABLE.to_records(),
        [row for _, row in TABLE.iterrows()],
        list(TABLE.itertuples()),
        pd.read_csv(io.StringIO(TABLE.to_csv())),
        pd.DataFrame([[*each.values()] for each in POINTS]),
    ],
)
def test_several_points(given):
    assert read(NAMED, given) == POINTS


@pytest.mark.parametrize(
    "given",
    [
        POINTS[0],
        [0.5, 2, "bb"],
        TABLE.iloc[0],
        TABLE.iloc[:1],
        TABLE.to_records()[0],
        pd.Series([0.5, 2, "bb"]),
        collections.namedtuple("Row", "kind depth rate")("bb", 2, 0.5),
    ],
)
def test_one_point(given):
    assert read(NAMED, given) == POINTS[:1]


@pytest.mark.parametrize(
    ("space", "given", "points"),
    [
        ([(0, 1)], 0.5, [[0.5]]),
        ([(0, 1)], np.array(0.5), [[0.5]]),
        ([(0, 1)] * 2, [], []),
        ([(0, 1)] * 2, np.eye(2), [[1, 0], [0, 1]]),
        ([(0, 1)] * 2, pd.Series({"b": 1, "a": 0}), [[1, 0]]),
        ([(0, 1)] * 2, pd.DataFrame({"b": [1], "a": [0]}), [[1, 0]]),
        ({1: (0, 1), 0: (0, 1)}, pd.Series([0, 1]), [{0: 0, 1: 1}]),
        ([Choice([(1, 2), (3, 4)])] * 2, [[3, 4], [1, 2]], [[(3, 4), (1, 2)]]),
        ({"a": Choice([(1, 2), 1, 2])}, {"a": (1, 2)}, [{"a": (1, 2)}]),
        ([KERNEL], [{"c": 1, "kernel": "linear"}], [[{"kernel": "linear", "c": 1}]]),
        ([Choice([Integer(1, 2), Integer(5, 6)])], [[6], [1]], [[6], [1]]),
        (Permutation("aab"), "aba", [["a", "b", "a"]]),
        (Permutation(range(3)), np.array([[2, 0, 1]] * 3), [[2, 0, 1]] * 3),
    ],
)
def test_other_spaces(space, given, points):
    assert read(space, given) == points


@pytest.mark.parametrize("value", [1, 1.0, True])
def test_equal_options_are_told_apart_by_type(value):
    ((found,),) = read([Choice([1.0, True, 1])], [value])
    assert type(found) is type(value)


@pytest.mark.parametrize(
    ("space", "given", "message"),
    [
        (NAMED, [2, 2, "a"], r"^x has 2 for 'rate': it must lie within the bounds \(0, 1\)"),
        (NAMED, [10**400, 2, "a"], "within the bounds"),
        (NAMED, ["0.5", 2, "a"], r"'0.5' for 'rate'.*float\(\)"),
        (NAMED, [0.5, 2, "c"], "'c' for 'kind': it must be one of"),
        (NAMED, [0.5, 2], "^x must have 3 values, one for each variable, not 2"),
        (NAMED, None, "must have 3 values"),
        (NAMED, [*POINTS, {"rate": 1}], "^point 2 of x .* must have the keys"),
        (NAMED, [*POINTS, 5], "^point 2 of x .* must have 3 values"),
        (NAMED, TABLE.assign(depth=[2, 2.5]), "^point 1 of x .* 2.5 for 'depth'.*whole number"),
        (NAMED, TABLE.assign(rate=[0, np.nan]), "^point 1 of x .* nan for 'rate'"),
        (NAMED, TABLE.drop(columns="depth"), "^x has nothing labelled 'depth'"),
        (NAMED, TABLE.iloc[0].rename({"rate": "lr"}), "^x has nothing labelled 'rate'"),
        (NAMED, TABLE.rename(columns={"loss": "rate"}), "'rate' more than once"),
        ([(0, 1)] * 2, {0: 0.5, 1: 0.5}, "the variables have no names"),
        ([(0, 1)] * 2, {0.1, 0.5}, "no order"),
        ([(0, 1)] * 2, np.zeros((2, 3)), "^point 0 of x .* 2 values.*not 3"),
        ([(0, 1)] * 2, np.zeros((2, 2, 2)), "^point 0 of x .* for gene 0"),
        ([(0, 1)] * 2, TABLE, "must have 2 columns"),
        ([(0, 0.1)], np.full((2, 1), 0.1, np.float32), "0.10000000149"),
        ({"m": KERNEL}, {"m": {"kernel": "poly", "degree": 6}}, r"6 for 'm'\['degree'\].*\(2, 5\)"),
        ({"m": KERNEL}, [{"m": {"kernel": "poly"}}], "^point 0 of x .* must be one of"),
        ([KERNEL], [{"kernel": "rbf"}], "^x has {'kernel': 'rbf'} for gene 0"),
        ([KERNEL], [KERNEL.options[1]], r"for gene 0\['degree'\]"),
        (Permutation("abc"), [[*"abc"], [*"abd"]], "^point 1 of x .*'d', which is not one of"),
    ],
)
def test_an_error_names_the_point_the_variable_and_the_cure(space, given, message):
    with pytest.raises(ValueError, match=message):
        read(space, given)


def test_minimize_matches_a_labelled_start_point_by_name():
    seen = []
    minimize(lambda p: seen.append(p) or 0, NAMED, x0=TABLE, max_evals=5)
    assert seen[:2] == POINTS


def test_minimize_rounds_a_start_point_of_an_integer():
    assert minimize(sum, [(0, 9)], integrality=True, x0=[2.2], max_evals=1).x == [2]
