import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import brentq, minimize

import exhausted as ex
from exhausted.solvers.certified.mode_response import ModeResponder
from exhausted_companion.paper import experiments
from exhausted_companion.paper.settings import Fig5
from peers import fleet, lookalikes, scip
from strategies import certified, systems


def over_all_modes(workers, budget):
    """Brute force that shares nothing with solve: SLSQP on the rates, for all 2ⁿ modes."""
    n, best = len(workers), 0
    for p in itertools.product([0, 1], repeat=n):
        shares = minimize(
            lambda z, p=p: -ex.utility(workers, budget * z.clip(0), p).sum(),
            np.full(n, 1 / n),
            bounds=[(0, 1)] * n,
            constraints={"type": "ineq", "fun": lambda z: 1 - z.sum()},
            tol=1e-14,
        ).x.clip(0)
        best = max(best, ex.utility(workers, budget * shares / max(shares.sum(), 1), p).sum())
    return best


def responder(workers):
    return ModeResponder(workers, np.zeros(len(workers)))


def near_thresholds(seed, n):
    """Up to three kinds of workers, each about to change mode."""
    rng = np.random.default_rng(seed)
    kinds = rng.uniform([3, 1], [30, 1.3], (1 + seed % 3, 2))[rng.integers(1 + seed % 3, size=n)]
    lam, mu = (kinds * (1 + [0, 1e-6, 1e-2, 1e-3][seed % 4] * rng.random((n, 2)))).T
    alpha = ex.water_fill(ex.Workers(lam, mu), 2 * n).alpha
    return ex.Workers(lam, mu, ex.threshold(ex.Workers(lam, mu), alpha)), 2 * n


@pytest.mark.parametrize(
    ("workers", "budget", "utility", "eager"),
    [
        (ex.Workers([2.5, 3, 3.5], 1, 0.7), 5, 0.8711745323, 3),
        (ex.Workers([29, 22], 1, 0.05), 16, 0.0780408223, 1),
        (lookalikes(2, 0), 4, 0.1596238036, 1),
        (lookalikes(3, 0), 6, 0.2395899400, 1),
        (lookalikes(40, 0), 80, 3.1946100241, 12),
    ],
)
def test_known_optima(workers, budget, utility, eager):
    result = certified(workers, budget)
    assert result.utility == pytest.approx(utility, abs=1e-10) and result.p.sum() == eager


@pytest.mark.parametrize(
    ("n", "utility"),
    [(3, 0.4806571649), (10, 1.8189691366), (10**4, 1735.1354518), (10**6, 174680.52353)],
)
def test_fleets(n, utility):
    assert certified(fleet(n), n).utility == pytest.approx(utility, rel=1e-10)


@settings(max_examples=25)
@given(systems(most=3, budgets=(-1, 1)))
def test_agrees_with_brute_force(system):
    result = certified(*system)
    assert result.utility * (1 - 1e-6) <= over_all_modes(*system) <= result.upper_bound


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_brute_force_where_the_price_leaves_a_gap(seed):
    system = near_thresholds(seed, 5)
    result = certified(*system)
    assert result.utility * (1 - 1e-8) <= over_all_modes(*system) <= result.upper_bound


@pytest.mark.parametrize("seed", range(8))
@np.errstate(invalid="ignore")  # as `solve` has it for its responders
def test_several_kinds_that_flip_at_one_price_match_all_their_modes(seed):
    rng, level = np.random.default_rng(seed), 15
    lam = rng.uniform(3, 30, 3)
    ties = [
        brentq(lambda s, r=r: responder(ex.Workers(r, 1, s)).compare(level)[0][0], 0, 0.5)
        for r in lam
    ]
    workers = ex.Workers(np.repeat(lam, 2), 1, np.repeat(ties, 2))
    budget = responder(workers).respond(level, rng.random(6) < 0.5).extra.sum() * rng.uniform(
        0.98, 1.02
    )
    modes = itertools.product([0, 1], repeat=6)
    best = max(ex.solve(workers, budget, 1e-12, p=p).utility for p in modes)
    assert best <= certified(workers, budget).upper_bound <= best * (1 + 2e-9)


@settings(max_examples=150)
@given(systems(most=3, ratios=(0, 8), units=(-4, 4), budgets=(-8, 8)))
def test_no_point_of_a_grid_with_interior_p_beats_the_bound(system):
    grid = ex.exhaustive_search(*system, alpha_steps=30, p_steps=8)
    assert grid.utility <= certified(*system).upper_bound


@pytest.mark.parametrize("system", [(fleet(2), 2), (fleet(3), 3), (lookalikes(2, 0), 4)])
def test_agrees_with_scip(system, needs):
    needs("pyscipopt")
    value, bound, _ = scip(*system, gap=1e-5)
    # SCIP's feasibility tolerance lets its value stray a little above the true optimum.
    assert value - 2e-5 <= certified(*system).utility <= bound + 2e-6


@pytest.mark.parametrize("spread", [0, 1e-6, 1e-3])
@pytest.mark.parametrize("n", [10, 33, 1000])
def test_lookalikes_match_the_best_count_of_eager_workers(n, spread):
    workers = lookalikes(n, spread)
    result = certified(workers, 2 * n)
    keenest = np.argsort(np.argsort(ex.threshold(workers, 2) - workers.p_s))
    for count in range(int(result.p.sum()) - 2, int(result.p.sum()) + 3):
        assert ex.solve(workers, 2 * n, p=1 * (keenest < count)).utility <= result.upper_bound


@given(systems(most=8))
def test_the_unit_of_time_and_the_order_do_not_matter(system):
    (w, budget), result = system, ex.solve(*system)
    other = ex.solve(ex.Workers(w.lam[::-1] * 3600, w.mu[::-1] * 3600, w.p_s[::-1]), budget * 3600)
    assert other.utility / 3600 == pytest.approx(result.utility, rel=1e-10)
    np.testing.assert_allclose(
        np.sort(other.alpha) / 3600, np.sort(result.alpha), rtol=1e-5, atol=1e-7 * budget
    )


@pytest.mark.parametrize("lam", [1, 10])
def test_extreme_budgets_and_chances(lam):
    for p_s in 0, 1 / (lam + 2), 1:
        workers = ex.Workers([lam, lam], 1, p_s)
        first_probe = lam * (lam + p_s) / (1 + lam + lam**2)
        for budget in 1e-300, 1e-15:
            assert certified(workers, budget).utility / budget == pytest.approx(first_probe)
        for budget in 1e12, 1e300:
            limit = 2 * max(p_s, 1 / (lam + 2))
            assert certified(workers, budget).utility == pytest.approx(limit)


def test_hopeless_tasks_give_water_filling():
    workers = ex.Workers(fleet(50).lam, fleet(50).mu, 0)
    result = certified(workers, 3)
    np.testing.assert_allclose(result.alpha, ex.water_fill(workers, 3).alpha, atol=1e-10)
    assert not result.p.any()


def test_fixed_modes_can_leave_the_budget_slack():
    result = ex.solve(ex.Workers([10, 10], 1, 0), 100, 1e-9, p=1)
    rates = np.linspace(0, 3, 30_001)
    curve = ex.utility(ex.Workers(np.full(len(rates), 10), 1, 0), rates, 1)
    assert result.alpha == pytest.approx([rates[curve.argmax()]] * 2, abs=1e-4)
    assert 2 * curve.max() <= result.upper_bound and result.converged


def test_fig5_switches():
    np.testing.assert_allclose(experiments.fig5_switches(Fig5()), [[0.24743], [0.14932]], atol=5e-6)
