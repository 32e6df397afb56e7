"""`solve` and `water_fill` before the exact verifier."""

import numpy as np
import pytest

import exhausted as ex
from chains import solved, stated
from exhausted.verify import FalseResult, verify
from peers import fleet, lookalikes, mixed, s_shaped


@pytest.mark.parametrize(
    ("workers", "budget", "min_rate"),
    [
        (ex.Workers([2.5, 3, 3.5], 1, 0.7), 10, 0),
        (ex.Workers(0.5, 1, 0.1), 2, 0),  # its best p is 0.36
        (fleet(5), 0.1, 0),  # some are left out
        (fleet(3), 0.3, 0.1),  # the minimum rates pass the budget by their rounding
        (fleet(3), 1e15, 0),
        (fleet(3), 1e-300, 0),
        (mixed(6), 6, 0),
        (ex.Workers([2, 9, 6], [1, 1, 4], [0.7, 0.3, 0.1]), 3, 0.8),
        (ex.Workers([1, 2, 2, 2], [7, 7, 9, 8], 0.1), 76, 0.95),
        (ex.Workers([2e3, 0.002, 300], [0.003, 1.3, 0.008], [0, 0, 0.7]), 7e7, 0),  # p is tiny
        (lookalikes(2, 0), 4, 0),  # these three need branching
        (lookalikes(3, 1e-3), 6, 0),
        (s_shaped(10, 0), 4, 0),
    ],
)
def test_the_result_is_confirmed_and_a_bound_just_under_it_is_not(workers, budget, min_rate):
    result = solved(workers, budget, min_rate)
    assert verify(result).startswith("Confirmed")
    with pytest.raises(FalseResult, match="upper_bound"):
        verify(result | {"upper_bound": result["utility"] * (1 - 2e-9)})


@pytest.mark.parametrize("seed", range(12))
def test_a_random_system_is_confirmed(seed):
    rng = np.random.default_rng(seed)
    mu = 10 ** rng.uniform(-1, 1, 4)
    workers = ex.Workers(mu * 10 ** rng.uniform(-1.5, 1.5, 4), mu, rng.uniform(0, 0.6, 4))
    budget = 10 ** rng.uniform(-1, 2)
    minimums = rng.uniform(0, budget / 4, 4) * (seed % 2)
    assert verify(solved(workers, budget, minimums)).startswith("Confirmed")


@pytest.mark.parametrize("budget", [0, 0.1, 5])
def test_water_filling_is_confirmed_for_p_0_alone(budget):
    result = stated(ex.water_fill(mixed(5), budget), budget)
    if budget:
        with pytest.raises(FalseResult, match="upper_bound"):
            verify(result)
    del result["parameters"]["p_s"]
    assert "p = 0 alone" in verify(result)
