import numpy as np
import pytest
from hypothesis import given

import exhausted as ex
from exhausted_companion.paper import printed
from exhausted_companion.paper.settings import Fig4
from peers import cvxpy_water_fill, fleet
from strategies import assert_feasible, systems


@given(systems(most=12, ratios=(-1, 2), budgets=(-3, 2)))
def test_agrees_with_the_papers_procedure(system):
    result = ex.water_fill(*system)
    assert_feasible(result, *system)
    expected = printed.remove_and_repeat(*system)
    np.testing.assert_allclose(result.alpha, expected, rtol=1e-8, atol=1e-10 * system[1])


@given(systems(most=12, ratios=(-6, 6), units=(-3, 3), budgets=(-12, 12)))
def test_satisfies_the_kkt_conditions(system):
    (workers, budget), result = system, ex.water_fill(*system)
    A, B = printed.constants(workers.lam, workers.mu)
    slope = (workers.lam * workers.mu) ** 2 * A / (A + result.alpha * B) ** 2
    assert result.alpha.sum() == pytest.approx(budget, rel=1e-12, abs=0)
    np.testing.assert_allclose(slope[result.alpha > 0], result.price, rtol=1e-10, atol=0)
    assert (slope <= result.price * (1 + 1e-10)).all()


@pytest.mark.parametrize(
    ("q", "utility", "left_out"), [(1, 40 / 23, 0), (0.9, 1.7201351515, 0), (0.7, 1.3398028044, 1)]
)
def test_fig4(q, utility, left_out):
    result = ex.water_fill(Fig4().workers(q), 10)
    assert result.utility == pytest.approx(utility, abs=1e-10)
    assert (result.alpha == 0).sum() == left_out


def test_agrees_with_cvxpy(needs):
    needs("cvxpy")
    expected = cvxpy_water_fill(fleet(200), 10)
    assert ex.water_fill(fleet(200), 10).utility == pytest.approx(expected, rel=1e-6)
