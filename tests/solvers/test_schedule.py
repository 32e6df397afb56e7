from itertools import product

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import expm

import exhausted as ex
from exhausted.model.chain import ceiling
from exhausted.solvers.timed import policy_iteration
from peers import fleet, timed_lp
from strategies import systems

FIG6 = ex.Workers([2.5, 3, 3.5], 1, 0.7)


@pytest.mark.parametrize(
    ("budget", "utility"), [(1, 0.48374), (5, 1.01721), (10, 1.35432), (20, 1.64848)]
)
def test_fig6(budget, utility):
    plan = ex.schedule(FIG6, budget)
    assert plan.utility == pytest.approx(utility, rel=1e-4)
    assert utility <= plan.upper_bound and plan.discretisation_error < 1e-3 * utility
    assert plan.probe_rate == pytest.approx(budget)


@pytest.mark.parametrize(
    "system", [(fleet(3), 3), (fleet(3), 0.05), (ex.Workers([0.5, 20], 1, [0.3, 0.04]), 6)]
)
def test_agrees_with_a_linear_programme(system):
    plan, expected = ex.schedule(*system), timed_lp(*system)
    assert plan.utility == pytest.approx(expected, rel=5e-4) and expected <= plan.upper_bound + 1e-9


@pytest.mark.parametrize(("workers", "budget"), [(FIG6, 10), (FIG6, 0.1), (fleet(4), 2)])
def test_simulation_confirms_the_utility_and_the_probe_rate(workers, budget):
    plan = ex.schedule(workers, budget)
    run = plan.simulate(horizon=50_000)
    assert abs(run.utility - plan.utility) < 4 * run.standard_error < 0.1 * plan.utility
    assert abs(run.probe_rate - budget) < 4 * run.probe_rate_error < 0.1 * budget


@given(systems(ratios=(-2, 4), budgets=(-8, 6)))
def test_lies_between_poisson_probing_and_the_ceiling(system):
    (workers, budget), plan = system, ex.schedule(*system)
    poisson = ex.solve(workers, budget).utility
    assert poisson <= plan.upper_bound * (1 + 1e-12) and poisson * (1 - 1e-3) <= plan.utility
    assert plan.utility <= ceiling(workers).sum() and plan.probe_rate <= budget * (1 + 1e-9)
    assert plan.discretisation_error < 0.002 * plan.utility
    assert sum(rule.share < 1 for rules in plan.rules for rule in rules[:1]) <= 1


@pytest.mark.parametrize("ratio", [0.01, 0.1, 1, 100, 1e4])
def test_the_bound_is_within_a_fifth_of_a_percent(ratio):
    for p_s, budget in product([0, 0.01, 0.5, 1], [1e-12, 1e-3, 1, 1e3, 1e6]):
        plan = ex.schedule(ex.Workers(ratio, 1, p_s), budget)
        assert plan.discretisation_error < 0.002 * plan.utility, (p_s, budget)


@pytest.mark.parametrize("ratio", [1e-6, 0.3, 1, 30, 1e6])
def test_every_chance_after_a_wait_has_its_digits_however_small_it_is(ratio):
    Q = np.array(ex.generator(ratio, 1))
    for wait in np.geomspace(1e-4 / (ratio + 1), 40 * (ratio + 2), 5):
        with mpmath.workdps(90):
            rates = mpmath.matrix(Q - np.diag(Q.diagonal()))
            rates -= mpmath.diag(rates * mpmath.ones(5, 1))  # with no rounding
            exact = np.array(mpmath.expm(rates * wait).tolist(), float)
        found = policy_iteration.chances_after(Q, np.array(wait))
        np.testing.assert_allclose(found, exact, rtol=1e-12, atol=0)


def test_waits_of_a_billion_jumps_neither_beat_the_budget_nor_lose_to_poisson_probes():
    for ratio in np.geomspace(1e6, 1e10, 9):
        workers, budget = ex.Workers([ratio, 2 * ratio], 1, 0.4), 1 / ratio
        assert ex.solve(workers, budget).utility < ex.schedule(workers, budget).utility < budget


@pytest.mark.parametrize("budget", [2, 5, 10, 20])
def test_a_budget_between_two_waits_of_the_grid_is_spent_by_one_rule_for_each_worker(budget):
    plan = ex.schedule(FIG6, budget)
    assert [[rule.share for rule in rules] for rules in plan.rules] == [[1]] * 3
    assert plan.probe_rate == pytest.approx(budget, rel=1e-12)


@pytest.mark.parametrize("ratio", [0.05, 1, 30])
def test_each_part_of_the_bound_holds_between_the_waits(ratio, monkeypatch):
    monkeypatch.setattr(policy_iteration, "_PER_OCTAVE", 1)  # so coarse that the slack matters
    grid = policy_iteration.WaitGrid(ex.Workers(ratio, 1))
    Q, ends = np.array(ex.generator(ratio, 1)), np.append(0, grid.waits)
    times = np.linspace(ends[:-1], ends[1:], 41)[1:].T  # by step, then within it
    chances = expm(Q * times[..., None, None])
    for h in np.random.default_rng(0).normal(size=(60, 5)):
        concavity = (chances @ (-Q @ Q @ h)).max(axis=1).T
        assert (concavity <= grid.concavity(h[None])[0] + 1e-8).all()
        rise, prices = chances @ h - h, np.ptp(h) * np.append(0, np.geomspace(1e-6, 1, 30))
        sampled = [((rise - beta) / times[..., None]).max() for beta in prices]
        assert (sampled <= grid.surplus_bound(h[None], prices)[:, 0] + 1e-10).all()


@settings(max_examples=40)
@given(systems(most=2, ratios=(-2, 4), budgets=(-4, 3)))
def test_the_bound_from_a_coarse_grid_covers_what_a_fine_one_achieves(system):
    achieved = ex.schedule(*system).utility
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(policy_iteration, "_PER_OCTAVE", 2)
        assert achieved <= ex.schedule(*system).upper_bound * (1 + 1e-10)


@settings(max_examples=15)
@given(systems())
def test_the_unit_of_time_does_not_matter(system):
    (w, budget), plan = system, ex.schedule(*system)
    other = ex.schedule(ex.Workers(w.lam * 1e5, w.mu * 1e5, w.p_s), budget * 1e5)
    assert other.utility / 1e5 == pytest.approx(plan.utility, rel=1e-7)


def test_the_table_says_who_is_left_alone_or_mixed():
    plan = ex.schedule(ex.Workers([1, 9], 1), 0.001)
    assert plan.rules[0] == ()
    first, second, third = plan.table().rows
    assert first[1:3] == ["always", "leave alone"]
    assert second[1].endswith("% of the time") and second[4].startswith("assign, wait")
    assert third[2] == "leave alone" and "mixes" in repr(plan)


def test_too_many_workers_are_refused():
    with pytest.raises(ValueError, match="schedule takes up to"):
        ex.schedule(ex.Workers(np.full(10**6, 2), 1), 1)
