"""The trusted part of the verifier, piece by piece, and under guesses that lie."""

from contextlib import suppress
from fractions import Fraction as F
from itertools import count, product
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Matrix

import exhausted as ex
from chains import by_linear_algebra, random_chain, solved, stated
from exhausted import verify as v
from exhausted.verify import ALPHA, P
from peers import fleet, lookalikes, s_shaped

fractions = st.fractions(0, 9, max_denominator=7)
NOWHERE = F(0), F(10), 1


def curve(B, t):
    """The polynomial with these Bernstein coefficients, by their definition."""
    n = len(B) - 1
    return sum(b * comb(n, k) * t**k * (1 - t) ** (n - k) for k, b in enumerate(B))


@given(st.integers(0, 5), fractions, fractions, fractions)
def test_bernstein_coefficients_give_the_powers_back(n, low, width, t):
    matrix = v.to_bernstein(n, low, low + width)
    assert matrix[0, 0] > 0
    for i in range(n + 1):
        assert curve(matrix[:, i], t) == matrix[0, 0] * (low + t * width) ** i


@given(st.lists(st.integers(-99, 99), min_size=1, max_size=6), fractions)
def test_the_halves_are_the_same_curve(B, t):
    left, right = v.halves(np.array(B, object))
    scale = 2 ** (len(B) - 1)
    assert curve(left, t) == scale * curve(B, t / 2)
    assert curve(right, t) == scale * curve(B, (1 + t) / 2)


@pytest.mark.parametrize("alpha", [F(1, 10**9), F(1), F(7, 3), F(10**9)])
@pytest.mark.parametrize("p", [F(0), F(1, 3), F(5, 7), F(1)])
def test_a_tiny_dip_is_found_wherever_it_lies(alpha, p):
    bowl, depth = (ALPHA - alpha) ** 2 + (P - p) ** 2, F(1, 10**20)
    assert v.dip(bowl + depth, F(0), F(10**9), 1) is None
    assert (bowl - depth)(*v.dip(bowl - depth, F(0), F(10**9), 1)) < 0


def test_only_the_rectangle_counts():
    assert v.dip((ALPHA - 2) * (5 - ALPHA), F(2), F(5), 1) is None
    assert v.dip((ALPHA - 2) * (5 - ALPHA), F(2), F(6), 1)[0] > 5
    assert v.dip(1 - 2 * P, F(0), F(1), 0) is None
    corners = product((ALPHA - 1, 3 - ALPHA), (P, 1 - P))
    found = [v.dip(a + b - F(1, 99), F(1), F(3), 1) for a, b in corners]
    assert found == list(product((1, 3), (0, 1)))


@pytest.mark.parametrize("touching", [ALPHA, (ALPHA - 5) ** 2 + (2 * P - 1) ** 2, 0 * P])
def test_touching_zero_is_not_negative_but_not_positive_either(touching):
    assert v.dip(touching, *NOWHERE) is None
    assert touching(*v.dip(touching, *NOWHERE, least=1)) == 0


def test_a_sign_that_stays_open_is_not_proved(monkeypatch):
    monkeypatch.setattr(v, "MAX_PIECES", 100)
    with pytest.raises(v.NotProved, match="limit of 100 pieces"):
        v.dip((3 * ALPHA - 1) ** 2, *NOWHERE)


@pytest.mark.parametrize(("seed", "size"), list(enumerate([1, 2, 3, 4, 5, 6, 7, 9, 12, 16, 32])))
def test_f_over_g_is_the_utility_of_any_chain(seed, size):
    chain, values = random_chain(seed, size), {"lam": 1.7, "mu": 0.6, "p_s": 0.3}
    problem = v.read_problem(values | {"lam": [1.7], "C": 5, "transitions": chain})
    for alpha, p in (0, 0.5), (0.3, 0), (2.2, 0.4), (5, 1):
        (found,) = v.utilities(problem, [(F(alpha), F(p))])
        expected = by_linear_algebra(chain, alpha=alpha, p=p, **values)
        assert float(found) == pytest.approx(expected, rel=1e-10, abs=1e-14)


def test_the_papers_chain_gives_the_known_fractions():
    problem = v.read_problem({"lam": [2, 2], "mu": 1, "p_s": 0.75, "C": 2})
    assert v.utilities(problem, [(F(1), F(0)), (F(1), F(1))]) == [F(4, 23), F(27, 98)]


@given(st.data())
def test_the_two_halves_of_a_box_hold_every_allocation_in_falling_order(data):
    kinds = data.draw(st.lists(st.sampled_from("ab"), min_size=1, max_size=4))
    box = [sorted(data.draw(st.tuples(*[st.integers(0, 3)] * 2))) for _ in kinds]
    i, cut = data.draw(st.integers(0, len(kinds) - 1)), data.draw(st.integers(-1, 4))
    parts = v.cut_in_two(kinds, box, i, cut)
    for rates in product(*(range(low, high + 1) for low, high in box)):
        groups = [[r for r, own in zip(rates, kinds, strict=True) if own == k] for k in "ab"]
        if all(group == sorted(group, reverse=True) for group in groups):
            inside = (zip(rates, part, strict=True) for part in parts)
            assert any(all(a <= r <= b for r, (a, b) in pairs) for pairs in inside)


def poor(workers, budget, min_rate=0):
    """The minimum rates as the plan, and a bound that is just too low. Only a search shows it."""
    idle = ex.solve(workers, sum(workers.each("min_rate", min_rate)), min_rate=min_rate)
    best = ex.solve(workers, budget, 1e-11, min_rate=min_rate).utility
    return stated(idle, budget, min_rate) | {"upper_bound": best * (1 - 3e-9)}


FALSE = {
    "one price": lambda: poor(fleet(2), 3),
    "minimum rates": lambda: poor(fleet(2), 3, [0.2, 1.9]),
    "all to the second": lambda: poor(ex.Workers([0.1, 0.11], 1, 0.5), 1),
    "twins": lambda: poor(lookalikes(2, 0), 4),
    "twins but for a minimum": lambda: poor(s_shaped(2, 0), 1, [0, 0.01]),
    "a hill in p": lambda: solved(ex.Workers(0.5, 1, 0.15), 2, p=1),
    "no spare": lambda: solved(fleet(2), 2, 1, p=0),
}
LIES = {
    "none": lambda price, S: (price, S),
    "low allowances": lambda price, S: (price, [s - 1 for s in S]),
    "a first allowance that is low": lambda price, S: (price, [S[0] - F(1, 10**6), *S[1:]]),
    "a last allowance that is low": lambda price, S: (price, [*S[:-1], S[-1] - F(1, 10**6)]),
    "no allowances": lambda price, S: (price, [0 * s for s in S]),
    "a negative price": lambda price, S: (F(-9), S),
    "a high price": lambda price, S: (2 * price + F(1, 9), [s - 9 for s in S]),
}


@pytest.mark.parametrize("case", FALSE)
def test_a_false_bound_is_shown_false_by_a_better_allocation(case):
    with pytest.raises(v.FalseResult, match=r"upper_bound is .*, but the utility is .* at alpha"):
        v.verify(FALSE[case]())


@pytest.mark.parametrize("case", FALSE)
def test_no_guess_proves_a_false_bound(case, monkeypatch):
    """The guesses hide the better allocation, so that the proof alone must refuse."""
    honest, remembered, result = v.guess, {}, FALSE[case]()

    def lying(problem, box, *more):
        if not next(turns, 0):
            raise v.NotProved("enough")
        if (key := tuple(box)) not in remembered:
            remembered[key] = honest(problem, box, *more)
        price, allowances, _, cut = remembered[key]
        return *lie(price, allowances), [(w.min_rate, F(0)) for w in problem.workers], cut

    monkeypatch.setattr(v, "guess", lying)
    for lie in LIES.values():  # noqa: B007 (`lying` reads it)
        turns = iter(range(1, 7))
        with pytest.raises(v.NotProved, match="enough"):
            v.verify(result)


def test_a_negative_price_cannot_charge_for_probes_that_are_left_unspent(monkeypatch):
    """U = α − α² peaks at 1/4. With β = −1 and S = 1, H ≥ 0 holds and βC + S is only 0."""
    parameters = {"lam": [1], "mu": 1, "C": 1, "transitions": [["a", "a", "alpha", "1 - alpha"]]}
    idle = {"format": 1, "utility": 0, "alpha": [0], "p": [0], "parameters": parameters}
    lie = F(-1), [F(1)], [(F(1, 2), F(0))], (0, F(1, 2))
    monkeypatch.setattr(v, "guess", lambda *_: lie)
    with pytest.raises(v.FalseResult, match=r"the utility is 0\.25 "):
        v.verify(idle | {"upper_bound": 0.1})


def test_a_true_bound_is_proved_though_the_first_guess_is_wrong(monkeypatch):
    honest, lies = v.guess, [(0, [0, 0], [(0, 0)] * 2, (0, -1))]
    monkeypatch.setattr(v, "guess", lambda *given: lies.pop() if lies else honest(*given))
    assert "Boxes in the proof: 2." in v.verify(solved(fleet(2), 3))


class Agreeable(F):
    """A fraction that adds nothing and is below nothing."""

    __add__ = __radd__ = __mul__ = __rmul__ = lambda *_: F(0)
    __lt__ = __gt__ = lambda *_: False


def leave(error):
    raise error


def shrink(problem, box):
    box[:] = [(F(0), F(0))] * len(box)


def erase(problem, box):
    for worker in problem.workers:
        worker.f.clear()


def dismiss(problem, box):
    del problem.workers[1:], box[1:]


def with_part(k, change):
    return lambda found: (*found[:k], change(found[k]), *found[k + 1 :])


MEDDLING = [shrink, erase, dismiss]
ANSWERS = [
    *(
        with_part(k, change)
        for value in (np.nan, np.inf, -np.inf, 1e308, -1e308, 0.0, None, "1", 1j, F(1, 10**9999))
        for k, change in [
            (0, lambda _, x=value: x),
            (1, lambda S, x=value: [x] * len(S)),
            (2, lambda plan, x=value: [(x, x)] * len(plan)),
            (3, lambda _, x=value: (0, x)),
        ]
    ),
    with_part(0, lambda _: Agreeable(5)),
    with_part(1, lambda S: [Agreeable(5)] * len(S)),
    with_part(1, lambda S: [np.int64(2**62)] * len(S)),  # whose sum overflows
    with_part(1, lambda S: [1e30, -1e30]),  # between which a float loses what is left over
    with_part(1, lambda S: S[:1]),
    with_part(1, lambda S: [*S, -9]),
    with_part(1, lambda S: count()),
    with_part(2, lambda plan: [(F(99), F(1))] * len(plan)),
    with_part(2, lambda plan: [(alpha, F(3)) for alpha, _ in plan]),
    with_part(2, lambda plan: [(F(-1), F(-1))] * len(plan)),
    with_part(2, lambda plan: plan[:1]),
    with_part(2, lambda plan: [point[:1] for point in plan]),
    *(with_part(3, lambda cut, i=i: (i, cut[1])) for i in (-1, 2, 0.5, slice(1))),
    lambda _: None,
    *(
        lambda _, error=error: leave(error)
        for error in (v.FalseResult("no"), v.NotAResult("no"), SystemExit(0), MemoryError())
    ),
]


@pytest.fixture(scope="module")
def true_and_false():
    return solved(fleet(2), 3), poor(fleet(2), 3) | {"upper_bound": 0.1}


@pytest.mark.parametrize(
    ("meddle", "answer"),
    [(meddle, lambda found: (0, [0, 0], *found[2:])) for meddle in MEDDLING]
    + [(lambda *_: None, answer) for answer in ANSWERS],
    ids=lambda _: "",
)
def test_a_guess_that_misbehaves_can_only_fail_to_prove(
    meddle, answer, true_and_false, monkeypatch
):
    honest = v.guess

    def misbehaving(problem, box, *more):
        if not next(turns, 0):
            raise v.NotProved("enough")
        found = honest(problem, box, *more)
        meddle(problem, box)
        return answer(found)

    monkeypatch.setattr(v, "guess", misbehaving)
    true, false = true_and_false
    turns = iter((1, 2))
    with suppress(v.NotProved):
        assert v.verify(true).startswith("Confirmed")
    turns = iter((1, 2))
    with pytest.raises((v.NotProved, v.FalseResult), match=r"enough|guess|upper_bound is 0\.1,"):
        v.verify(false)


@given(st.integers(1, 5), st.integers(1, 3), st.data())
def test_the_determinants_are_sympys(n, more, data):
    row = st.lists(st.integers(-2, 2), min_size=n - 1 + more, max_size=n - 1 + more)
    rows = data.draw(st.lists(row, min_size=n, max_size=n))
    expected = [Matrix([[*r[: n - 1], r[n - 1 + k]] for r in rows]).det() for k in range(more)]
    assert v.determinants(rows, v.idle) == expected


@pytest.mark.parametrize("seed", range(5))
def test_the_sums_from_a_grid_are_those_from_polynomials(seed):
    own = {"lam": F(17, 10), "mu": F(3, 5), "p_s": F(1, 3)}
    chain = v.with_numbers(v.read_chain(random_chain(seed, 6), own), own)
    values = [v.earnings(chain), dict.fromkeys(v.states_of(chain), v.RING.one)]
    f, g = v.weighted_sums(chain, values)
    assert g and f * v.weighted(chain, values[1]) == g * v.weighted(chain, values[0])


@pytest.mark.parametrize("place", list(product([F(0), F(2, 7), F(1)], repeat=3)))
def test_a_tiny_dip_is_found_among_several_chances(place):
    bowl = sum((x - at) ** 2 for x, at in zip(v.ring_of("p", "q").gens, place, strict=True))
    assert v.dip(bowl + F(1, 10**12), F(0), F(1), 1) is None
    assert bowl(*v.dip(bowl - F(1, 10**12), F(0), F(1), 1)) < F(1, 10**12)


def test_a_sign_that_would_fill_the_memory_is_not_proved(monkeypatch):
    monkeypatch.setattr(v, "MAX_HELD", 10**6)
    with pytest.raises(v.NotProved, match="limit of 1,000,000 bytes"):
        v.dip((3 * ALPHA - P) ** 6, F(0), F(1), 1)
