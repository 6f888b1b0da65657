import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deap_srh import minimize
from deap_srh.space import Choice, Integer, Permutation, Real

NAMED = {
    "rate": Real(1e-6, 1, log=True),
    "layers": Integer(1, 500, log=True),
    "kind": Choice(["a", "bb", None]),
    "size": Choice([64, 16, 32]),
    "shift": (-1, 1),
}


def loss(p):
    misses = (np.log10(p["rate"]) + 4, np.log(p["layers"] / 7), p["shift"] - 0.25)
    return sum(each**2 for each in misses) + (p["kind"] != "bb") + (p["size"] != 32)


@pytest.mark.parametrize(("max_evals", "gap"), [(120, 0.2), (2500, 1e-9)])
def test_a_named_mixed_space(max_evals, gap):
    result = minimize(loss, NAMED, max_evals=max_evals, seed=1)
    assert result.fun == loss(result.x) < gap
    assert [*map(type, result.x.values())] == [float, int, str, int, float]


@pytest.mark.parametrize("method", ["auto", "de", "icmga", "ep-sbm-u"])
@given(seed=st.integers(0, 99))
def test_every_point_lies_in_the_space(method, seed):
    seen = []
    minimize(
        lambda p: seen.append(p) or loss(p),
        NAMED,
        method=method,
        popsize=12,
        max_evals=24,
        seed=seed,
    )
    for p in seen:
        assert 1e-6 <= p["rate"] <= 1 and p["layers"] in range(1, 501) and -1 <= p["shift"] <= 1
        assert p["kind"] in ("a", "bb", None) and p["size"] in (16, 32, 64)


def test_a_log_scale_gives_each_magnitude_its_share():
    seen = []
    space = [Real(1e-4, 1, log=True)]
    minimize(
        lambda x: seen.append(x[0]) or 0, space, method="de", popsize=2000, max_evals=2000, seed=1
    )
    assert np.histogram(np.log10(seen), 4, (-4, 0))[0] == pytest.approx([500] * 4, abs=70)


@pytest.mark.parametrize(
    ("space", "kind", "dtype"),
    [
        ([Real(0, 1), Integer(0, 3)], np.ndarray, float),
        ([Integer(0, 3), Choice([5, 9])], np.ndarray, int),
        (Permutation(range(4)), np.ndarray, int),
        ([Choice("ab"), (0, 1)], list, None),
        (Permutation("abc"), list, None),
        ({"only": (0, 1)}, dict, None),
    ],
)
def test_the_form_of_a_point(space, kind, dtype):
    seen = []
    result = minimize(lambda x: seen.append(x) or 0, space, max_evals=9)
    for point in (result.x, seen[0]):
        assert (type(point), getattr(point, "dtype", None)) == (kind, dtype)


def test_a_tour():
    angles = np.random.default_rng(0).permutation(20) * np.pi / 10
    cities = np.exp(1j * angles)

    def length(tour):
        return abs(cities[tour] - np.roll(cities[tour], 1)).sum()

    result = minimize(length, Permutation(range(20)), max_evals=3000, seed=1)
    assert result.fun == pytest.approx(40 * np.sin(np.pi / 20))


@pytest.mark.parametrize(
    ("space", "size"), [([Integer(0, 4)] * 3, 125), (Permutation("abcd"), 24), ([Choice("ab")], 2)]
)
def test_a_finite_space_is_not_searched_past_its_size(space, size):
    seen = []
    result = minimize(lambda x: seen.append(tuple(x)) or hash(str(x)) % 99, space, seed=1)
    assert len(set(seen)) == size == len(seen) - 1  # one repeat shows that there is no noise
    assert "every point" in result.message


def test_x0_and_vectorized_in_a_named_space():
    start = {"rate": 1e-4, "layers": 7, "kind": "bb", "size": 32, "shift": 0.25}
    assert minimize(loss, NAMED, x0=start, max_evals=20).x == start
    result = minimize(lambda p: abs(p["layers"] - 9), NAMED, vectorized=True, max_evals=90, seed=1)
    assert result.x["layers"] == 9


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Real(0, 1, log=True), "low above 0"),
        (lambda: Real(2, 1), "must not exceed"),
        (lambda: Real(0, np.inf), "finite"),
        (lambda: Integer(0.2, 0.8), "no integer"),
        (lambda: Choice([]), "from 1 to"),
        (lambda: Choice(range(10**12)), "from 1 to"),
        (lambda: Permutation(5), r"range\(5\)"),
        (lambda: minimize(sum, [Permutation("ab"), (0, 1)]), "whole space"),
        (lambda: minimize(sum, [("relu", "tanh")]), "Choice"),
        (lambda: minimize(sum, Permutation(range(3)), method="de"), "use auto"),
        (lambda: minimize(loss, NAMED, x0={"rate": 1}), "keys"),
        (lambda: minimize(len, [Choice("ab")], x0=["c"]), "one of"),
        (lambda: minimize(len, Permutation("ab"), x0=["a", "a"]), "each item once"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()


def test_a_vectorized_column_of_text_and_numbers_keeps_both():
    seen = set()

    def costs(points):
        seen.update(points["gamma"])
        return points["c"]

    space = {"gamma": Choice(["auto", 0.1]), "c": (0, 1)}
    minimize(costs, space, vectorized=True, max_evals=30, seed=1)
    assert seen == {"auto", 0.1}


@pytest.mark.parametrize(
    "listed",
    [[False, True], (True, False), np.array([True, False]), [True], range(2, 4), range(9, 0, -4)],
)
def test_flags_and_ranges_list_their_values(listed):
    seen = set()
    minimize(lambda p: seen.add(repr(p["a"])) or 0, {"a": listed}, seed=1)
    assert seen == {repr(each) for each in np.array(listed).tolist()}


@pytest.mark.parametrize("unclear", [[False, 0.5], {1, 2}, "12", {0: "a", 1: "b"}])
def test_what_only_unpacks_like_a_pair_is_refused(unclear):
    with pytest.raises(ValueError, match="Choice"):
        minimize(lambda p: 0, {"a": unclear})
