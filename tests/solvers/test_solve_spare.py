"""`solve` where the minimum rates leave little of the budget, judged in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exhausted as ex
from exhausted.solvers.certified.solver import spare_budget
from strategies import certified, magnitudes, systems

THREE = ex.Workers([2, 3, 10], [1, 2, 1], [0.1, 0.9, 0.1])


def exact_utility(workers, i, alpha, p):
    """From the spanning-tree weights."""
    lam, mu, s = (Fraction(column[i]) for column in (workers.lam, workers.mu, workers.p_s))
    r, x = lam / mu, alpha / mu
    three, two_star = r * (r + x * p), x * r * (r + x * p + p)
    total = 1 + r + three + two_star * (r + x * p + 2)
    return alpha * (three + p * s * (r + two_star)) / total


def test_a_spare_beside_a_huge_minimum_is_not_lost():
    least = [1e12, 0.09808353387762302, 0]
    best = certified(ex.Workers([2, 2, 2], 1, 0.5), 1e12 + 0.2, 1e-6, min_rate=least)
    assert best.upper_bound >= 0.613096 and best.utility >= 0.613095


@given(
    systems(most=3, ratios=(-1, 1)),
    st.lists(magnitudes(-3, 16) | st.just(0.0), min_size=3, max_size=3),
    st.integers(0, 3) | magnitudes(0, 6),
    st.sampled_from([1e-3, 1e-6, 1e-12]),
)
def test_the_bound_holds_for_the_exact_spare(system, least, last_places, rho):
    workers, least = system[0], least[: len(system[0])]
    budget = sum(least) + last_places * np.spacing(sum(least) or 1)
    spare = max(Fraction(budget) - sum(map(Fraction, least)), 0)
    assert spare_budget(np.array(least), budget) == float(spare)
    best = certified(workers, budget, rho, min_rate=least)
    idle, busy = (
        [
            max(exact_utility(workers, i, Fraction(m) + extra, p) for p in (0, 1))
            for i, m in enumerate(least)
        ]
        for extra in (0, spare)
    )
    assert sum(idle) + max(np.subtract(busy, idle)) <= best.upper_bound


@pytest.mark.parametrize("n", [2, 3, 7, 1000])
def test_a_budget_typed_as_n_minimums_has_no_price_and_nothing_to_share(n):
    workers = ex.Workers(np.linspace(2, 3, n + 1), 1, 0.3)
    for cents in [*range(1, 100, 3), 70070]:
        least = [cents / 100] * n + [0]
        best = ex.solve(workers, n * cents / 100, min_rate=least)
        assert best.price is None and best.alpha.tolist() == least


def test_the_price_of_a_crumb_is_none():
    assert ex.solve(THREE, 2.1, min_rate=0.7).price is None


@pytest.mark.parametrize("spare", [1e-13, 1e-11, 1e-8])
@pytest.mark.parametrize("least", [[0.7, 0.7, 0.7], [0.7, 0.7, 0]])
@pytest.mark.parametrize("lam", [2, 0.5])
def test_the_price_of_a_tiny_spare_is_the_steepest_slope(lam, least, spare):
    workers, step = ex.Workers([lam, 3, 10], THREE.mu, THREE.p_s), 1e-6
    at, past = (ex.solve(workers, sum(least) + d, 1e-12, min_rate=least) for d in (0, step))
    price = ex.solve(workers, sum(least) + spare, min_rate=least).price
    assert price == pytest.approx((past.utility - at.utility) / step, rel=1e-4)
