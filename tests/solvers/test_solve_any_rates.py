"""`solve` with λ < μ, with any fixed p, and with minimum rates."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import exhausted as ex
from brute_force import P_GRID, knapsack, on_grid
from exhausted.model.chain import ratio, ratio_in_p
from exhausted.solvers.certified.curves import Curves
from exhausted.solvers.certified.groups import assign
from exhausted_companion.paper import experiments
from exhausted_companion.paper.settings import Fig5, Fig6
from peers import fleet, lookalikes, mixed, s_shaped, scip
from strategies import certified, chances, magnitudes, systems


@pytest.mark.parametrize(
    ("workers", "budget", "min_rate", "utility", "rates"),
    [
        (ex.Workers([0.5, 2, 2.5, 3, 3.5, 4], 1, 0.7), 10, 0, 1.8770130898, None),
        (ex.Workers(0.5, 1, 0.1), 2, 0, 0.1903081221, [2]),
        (s_shaped(2, 0), 1, 0, 0.1423965610, [0, 1]),
        (s_shaped(10, 0), 4, 0, 0.6033372089, [0] * 7 + [4 / 3] * 3),
        (s_shaped(40, 0), 12, 0, 1.8243243243, [0] * 32 + [1.5] * 8),
        (ex.Workers([2, 9, 6], [1, 1, 4], [0.7, 0.3, 0.1]), 3, 0.8, 0.7479372412, [0.8, 0.8, 1.4]),
        (ex.Workers([6, 3, 2, 1.5, 1], 1, 0), 0.4, 0.05, 0.1872215766, None),
        (ex.Workers([4, 3], [13, 17], 0.2), 96, 0, 7.2661769232, None),
        (ex.Workers([1, 2, 2, 2], [7, 7, 9, 8], 0.1), 76, 0.95, 5.6812793421, None),
        (mixed(3), 3, 0, 0.4369429664, None),
        (mixed(10), 10, 0, 2.0170544376, None),
    ],
)
def test_known_optima(workers, budget, min_rate, utility, rates):
    result = certified(workers, budget, min_rate=min_rate)
    assert result.utility == pytest.approx(utility, abs=1e-10)
    assert rates is None or np.sort(result.alpha) == pytest.approx(rates, abs=1e-6)


def test_the_best_p_can_lie_inside():
    assert certified(ex.Workers(0.5, 1, 0.1), 2).p == pytest.approx([0.36179], abs=1e-5)


@given(systems(most=5, ratios=(-1.5, 1), budgets=(-1, 1)), st.sampled_from([0, 0, 0.3, 0.9]))
def test_agrees_with_a_knapsack(system, reserved):
    least = reserved * system[1] / len(system[0])
    result = certified(*system, min_rate=least)
    assert result.utility * 0.998 <= knapsack(*system, least) <= result.upper_bound


@settings(max_examples=120)
@given(
    systems(most=3, ratios=(-4, 4), units=(-4, 4), budgets=(-10, 10)),
    st.sampled_from([0, 0, 0.5, 1 - 1e-9, 1]),
    st.none() | chances,
    st.sampled_from([1e-3, 1e-6, 1e-12]),
)
def test_no_grid_beats_the_bound_at_any_scale(system, reserved, p, rho):
    least = reserved * system[1] / len(system[0])
    result = certified(*system, rho, min_rate=least, p=p)
    assert knapsack(*system, least, P_GRID if p is None else [p], 20) <= result.upper_bound
    assert p is None or (result.p[result.alpha > 0] == p).all()


@pytest.mark.parametrize("lam", [1e-4, 0.3, 1 - 1e-12])
@pytest.mark.parametrize("p_s", [0, 1])
def test_extreme_budgets_and_chances(lam, p_s):
    workers = ex.Workers([lam, lam], 1, p_s)
    first_probe = lam * (lam + p_s) / (1 + lam + lam**2)
    for budget in 1e-300, 1e-15:
        assert certified(workers, budget).utility / budget == pytest.approx(first_probe)
    for budget, min_rate in (1e17, 0), (1e300, 0), (1e300, 1e299), (1e300, [1e299, 0]):
        result = certified(workers, budget, min_rate=min_rate)
        assert result.utility == pytest.approx(2 * max(p_s, 1 / (lam + 2)))


@given(systems(most=6), st.sampled_from([0, 0.6]))
def test_the_two_searches_agree_where_they_meet(system, reserved):
    """One more worker, who is of no use, sends the system to the search that needs no theorem."""
    (w, budget), least = system, [reserved * system[1] / len(system[0])] * len(system[0])
    padded = ex.Workers([*w.lam, 1e-19], [*w.mu, 1e-13], [*w.p_s, 0])
    by_modes = certified(w, budget, min_rate=least)
    by_rates = certified(padded, budget, min_rate=[*least, 0])
    assert by_rates.utility == pytest.approx(by_modes.utility, rel=2e-9, abs=0)


@pytest.mark.parametrize(
    ("workers", "budget", "min_rate"),
    [
        (mixed(2), 2, 0),
        (ex.Workers(0.5, 1, 0.1), 2, 0),  # p lies inside
        (s_shaped(2, 1e-3), 1, 0),
        (s_shaped(2, 0), 1.2, 0.1),
    ],
)
def test_agrees_with_scip(workers, budget, min_rate, needs):
    needs("pyscipopt")
    value, bound, _ = scip(workers, budget, gap=1e-4, min_rate=min_rate)
    # SCIP's feasibility tolerance lets its value stray a little above the true optimum.
    assert value - 2e-5 <= certified(workers, budget, min_rate=min_rate).utility <= bound + 2e-6


@pytest.mark.parametrize("spread", [0, 1e-6, 1e-3, 0.1])
@pytest.mark.parametrize(("n", "budget"), [(7, 2.1), (13, 5.2), (200, 2.1), (1000, 400)])
def test_s_shaped_lookalikes(n, budget, spread):
    workers = s_shaped(n, spread)
    result = certified(workers, budget)
    probed = np.count_nonzero(result.alpha)
    for count in range(max(probed - 2, 1), probed + 3):  # the best few, sharing equally
        shared = np.sort(ex.utility(workers, budget / count, 1))[-count:].sum()
        assert shared <= result.upper_bound
    assert n > 200 or knapsack(workers, budget, ps=[0, 0.5, 1]) <= result.upper_bound


def test_many_workers_match_the_sum_of_their_parts():
    """At the optimum, any part of the system is optimal for the probes that it gets."""
    w = mixed(9000)
    whole = certified(w, 9000)
    for part in slice(0, 8), slice(8990, 9000):
        share = ex.Workers(w.lam[part], w.mu[part], w.p_s[part])
        achieved = ex.utility(share, whole.alpha[part], whole.p[part]).sum()
        assert knapsack(share, whole.alpha[part].sum()) <= achieved + 1e-9 * whole.utility


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize("min_rate", [0, 0.1])
@pytest.mark.parametrize(("w", "budget"), [(lookalikes(3, 0), 6), (s_shaped(7, 0.1), 2.8)])
def test_no_unit_of_time_is_too_small_or_too_large(w, budget, min_rate, unit):
    plain = certified(w, budget, min_rate=min_rate)
    workers = ex.Workers(w.lam * unit, w.mu * unit, w.p_s)
    scaled = certified(workers, budget * unit, min_rate=min_rate * unit)
    assert (scaled.utility / unit, scaled.price) == pytest.approx((plain.utility, plain.price))


@pytest.mark.parametrize("p", [[0, 1], [1, 0.5], [0.2, 0]])
def test_each_worker_keeps_its_own_fixed_p(p):
    workers, rates = fleet(2), np.linspace(0, 3, 301)
    result = certified(workers, 3, p=p)
    grid = (on_grid(workers, 0, rates, p[:1]) + on_grid(workers, 1, 3 - rates, p[1:])).max()
    assert result.p.tolist() == p and result.utility * (1 - 1e-4) < grid <= result.upper_bound


@pytest.mark.parametrize("budget", [0, 2])
def test_a_worker_left_out_by_the_minimums_has_p_0(budget):
    result = certified(ex.Workers([2, 2], 1, 0.9), budget, min_rate=[budget, 0])
    assert result.p.tolist() == [budget > 0, 0]


def test_minimums_that_use_up_the_budget():
    workers = ex.Workers([0.5, 2, 9], 1, 0.1)
    result = certified(workers, 0.3, min_rate=0.1)  # in floats, they add up to more
    assert result.alpha.tolist() == [0.1] * 3
    assert result.utility == pytest.approx(knapsack(workers, 0.3, 0.1), rel=1e-5)
    with pytest.raises(ValueError, match=r"adds up to 0\.33 .* budget of 0\.3$"):
        ex.solve(workers, 0.3, min_rate=0.11)


@pytest.mark.parametrize("workers", [lookalikes(3, 0), fleet(5)])
def test_minimums_for_each_worker_with_two_modes(workers):
    least = np.linspace(0, 2.4, len(workers))
    result = certified(workers, 7, min_rate=least)
    assert result.utility * 0.9999 <= knapsack(workers, 7, least) <= result.upper_bound


@settings(max_examples=200)
@given(
    magnitudes(-4, 4),
    chances,
    st.none() | chances,
    magnitudes(-6, 6),
    magnitudes(-3, 2),
    st.floats(0, 1.5),
)
def test_the_bound_on_a_piece_holds_all_along_it(r, s, p, low, growth, dearness):
    worker, rates = ex.Workers(r, 1, s), np.geomspace(low, low * (1 + growth), 41)
    v = on_grid(worker, 0, rates, P_GRID if p is None else [p])
    price = dearness * v[20] / rates[20]
    curves = Curves.of(worker, np.zeros(1), None if p is None else np.array([p]))
    with np.errstate(all="ignore"):
        _, bound = curves.bound_pieces(rates[[0, -1], None], price)
    assert (v - price * rates).max() <= bound.item() + 1e-14 * v.max()


def test_the_algebra_behind_the_curves():
    r, s, x, p, y, q = sp.symbols("r s x p y q", positive=True)
    f, g = (sum(c * x**k for k, c in enumerate(side)) for side in ratio(r, s, p))
    f_in_p, g_in_p = (sum(c * p**k for k, c in enumerate(side)) for side in ratio_in_p(r, s, x))
    assert sp.expand(f - x * f_in_p) == sp.expand(g - g_in_p) == 0

    def positive(expression):
        return min(sp.Poly(sp.numer(sp.cancel(expression))).coeffs()) > 0

    # The slope in p has the sign of s − L/G, and L/G moves one way for each r.
    slope = sp.expand(f.diff(p) * g - f * g.diff(p))
    G, L = slope.coeff(s, 1), -slope.coeff(s, 0)
    assert positive(G) and positive((L.diff(p) * G - L * G.diff(p)) / (1 - r))
    # At a fixed y = xp utility rises with x. Here s = 1/(1 + q) runs over (0, 1).
    f, g = (sp.expand(side.subs({p: y / x, s: 1 / (1 + q)})) for side in (f, g))
    assert positive(f.diff(x) * g - f * g.diff(x))


@pytest.mark.parametrize("seed", range(20))
def test_ranges_are_assigned_as_the_hungarian_method_would(seed):
    rng = np.random.default_rng(seed)
    seats = rng.integers(1, 6, 1 + seed % 5)
    surplus = rng.random((len(seats), seats.sum())) * 10 ** rng.uniform(-20, 20)
    taken, by_seat = assign(surplus, seats), np.repeat(surplus, seats, axis=0)
    assert np.bincount(taken).tolist() == seats.tolist()
    best = by_seat[linear_sum_assignment(by_seat, maximize=True)].sum()
    assert surplus[taken, range(seats.sum())].sum() == pytest.approx(best, rel=1e-14, abs=0)


def test_the_experiments_certify_a_worker_who_tires_quickly():
    fig6 = experiments.fig6(Fig6(lam=(0.5, 2), C=(1, 4)))
    ours, grid = fig6.curves[experiments.CERTIFIED], fig6.curves[experiments.EXHAUSTIVE]
    assert not fig6.skipped and ours.utility == pytest.approx(grid.utility, rel=1e-4)

    ((switch,),) = experiments.fig5_switches(Fig5(lam=0.5, mu=1, C=2, p_s_steps=10))
    for p_s, at_one in (switch - 1e-3, False), (switch + 1e-3, True):
        nearly, fully = ex.utility(ex.Workers([0.5] * 2, 1, p_s), 2, [0.999, 1])
        assert (fully > nearly) == at_one


@pytest.mark.parametrize("p_s", [0.20020633, 0.20021766, 0.20021775])
def test_the_tightest_gap_closes_just_where_p_reaches_1(p_s):
    assert certified(ex.Workers([3, 20], [5, 1], p_s), 10, 1e-12).p == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("rho", [1e-6, 1e-12])
def test_two_modes_that_tie_at_nearly_one_rate_are_both_remembered(rho):
    workers = ex.Workers([0.01, 17.44], [0.1, 8.7], 0.25190708)
    result = certified(workers, 9.9, rho)
    assert result.utility * (1 - 1e-5) <= knapsack(workers, 9.9, steps=400) <= result.upper_bound
