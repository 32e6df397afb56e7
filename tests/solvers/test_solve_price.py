"""`price` against differences of the optimum."""

import numpy as np
import pytest

import exhausted as ex
from peers import fleet, lookalikes, mixed, s_shaped
from strategies import certified


def slope_of_optimum(workers, budget, **options):
    step = 1e-4 * budget
    less, more = (certified(workers, budget + d, 1e-12, **options) for d in (-step, step))
    return (more.utility - less.utility) / (2 * step)


@pytest.mark.parametrize(
    ("workers", "budget"),
    [
        (ex.Workers(10, 1, 0.11), 2),  # this and the next two lie beside a jump between modes
        (ex.Workers(50, 1, 0.02), 10),
        (lookalikes(3, 0), 6),
        (fleet(5), 0.7),
        (fleet(5), 1e6),
        (mixed(3), 3),
        (ex.Workers(0.5, 1, 0.1), 2),
        (s_shaped(10, 0), 4),
    ],
)
@pytest.mark.parametrize(
    "options", [{}, {"min_rate": 0.1}, {"p": 0}, {"p": 1}, {"p": 0.4, "min_rate": 0.1}], ids=str
)
def test_the_price_is_what_more_budget_would_buy(workers, budget, options):
    result = certified(workers, budget, **options)
    noise = 1e-9 * result.utility / budget
    slope = slope_of_optimum(workers, budget, **options)
    assert result.price == pytest.approx(slope, rel=1e-4, abs=noise)


def test_a_worker_held_at_its_minimum_does_not_set_the_price():
    options = {"min_rate": [4, 0, 0]}
    slope = slope_of_optimum(fleet(3), 5, **options)
    assert certified(fleet(3), 5, **options).price == pytest.approx(slope, rel=1e-4)


def test_the_price_holds_where_a_loose_gap_ends_the_search_inside_a_jump():
    workers = ex.Workers([10, 0.3], [1, 0.03], [0.11, 0.5])
    result = certified(workers, 2.9, 0.01)
    assert result.price == pytest.approx(slope_of_optimum(workers, 2.9, p=result.p), rel=1e-4)


@pytest.mark.parametrize("p", [1, 0.5])
@pytest.mark.parametrize("min_rate", [0, 20])
def test_a_slack_budget_has_no_price(p, min_rate):
    result = certified(ex.Workers([10, 10], 1, 0), 100, p=p, min_rate=min_rate)
    assert result.alpha.sum() < 50 and 0 <= result.price < 1e-9


@pytest.mark.parametrize("lam", [0.5, 2])
def test_the_price_at_extreme_budgets(lam):
    worker, first_probe = ex.Workers(lam, 1, 0.3), lam * (lam + 0.3) / (1 + lam + lam**2)
    assert ex.solve(worker, 1e-9).price == pytest.approx(first_probe)
    assert 0 <= ex.solve(worker, np.finfo(float).max).price < 1e-12
