import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import example, given
from hypothesis import strategies as st

import exhausted as ex
from exhausted.model.chain import ceiling, generator
from exhausted_companion.paper import printed
from strategies import chances, magnitudes

rates = magnitudes(-6, 6)
PAIR = ex.Workers([2, 3], 1)


def exact_stationary(*values):
    """The paper's balance equations, solved in rational arithmetic."""
    pi = sp.symbols("pi:5")
    sides = printed.balance(pi, *(sp.Rational(Fraction(value)) for value in values))
    (solution,) = sp.linsolve([out - into for out, into in sides] + [sum(pi) - 1], pi)
    return np.array(solution, float)


@given(rates, rates, rates | st.just(0.0), chances, chances)
@example(1e6, 1e-6, 1e-6, 1.0, 0.0)
@example(1e-6, 1e6, 1e6, 0.5, 0.5)
@example(1e-6, 1e-6, 1e6, 1.0, 0.0)
def test_matches_exact_arithmetic(lam, mu, alpha, p, p_s):
    worker, pi = ex.Workers(lam, mu, p_s), exact_stationary(lam, mu, alpha, p)
    np.testing.assert_allclose(ex.stationary(worker, alpha, p), [pi], rtol=1e-12, atol=0)
    by_18 = alpha * pi[2] + p_s * alpha * p * (pi[1] + pi[4])
    np.testing.assert_allclose(ex.utility(worker, alpha, p), [by_18], rtol=1e-12, atol=0)
    assert by_18 <= ceiling(worker)[0] * (1 + 1e-12)


def test_known_values():
    workers = ex.Workers([2, 2, 2.5], 1, 0.7)
    np.testing.assert_allclose(ex.stationary(workers, 1)[0] * 23, [1, 2, 4, 12, 4])
    expected = [4 / 23, 13 / 49, 0.296131]
    np.testing.assert_allclose(ex.utility(workers, [1, 1, 3], [0, 1, 0.4]), expected, rtol=1e-6)
    np.testing.assert_allclose(ex.utility(workers, 1e308, 1), 0.7)


def test_the_generator_leaves_the_distribution_unchanged():
    flow = ex.stationary(ex.Workers(3, 2), 5, 0.3) @ generator(3, 2, 5, 0.3)
    np.testing.assert_allclose(flow, 0, atol=1e-15)


@given(magnitudes(0, 2), magnitudes(-2, 2))
def test_the_threshold_is_where_the_modes_tie_and_no_p_between_beats_them(r, x):
    (s,) = ex.threshold(ex.Workers(2 * r, 2), 2 * x)
    for p_s, winner in (s * 0.999, 0), (s * 1.001, 20):
        values = ex.utility(ex.Workers([2 * r] * 21, 2, p_s), 2 * x, np.linspace(0, 1, 21))
        assert values.argmax() == winner


def test_workers_are_immutable_values():
    lam = np.array([2.0, 3.0])
    workers = ex.Workers(lam, 1)
    lam[0] = 9
    assert workers == PAIR and hash(workers) == hash(PAIR) and workers != ex.Workers([2, 3], 2)
    assert pickle.loads(pickle.dumps(workers)) == PAIR
    with pytest.raises(ValueError, match="read-only"):
        workers.lam[0] = 1
    with pytest.raises(AttributeError):
        workers.mu = 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ex.Workers([1, -2], 1), r"lam must be positive.*worker 2 has -2"),
        (lambda: ex.Workers(1, [1, 0]), r"mu must be positive.*worker 2 has 0"),
        (lambda: ex.Workers([np.nan], 1, names=["Ada"]), r"lam .*worker 1 \('Ada'\) has nan"),
        (lambda: ex.Workers(np.inf, 1), "lam .* has inf"),
        (lambda: ex.Workers(2, 1, 1.5), "p_s must be between 0 and 1"),
        (lambda: ex.Workers([1], [1, 2]), "unequal lengths: lam has 1, mu has 2"),
        (lambda: ex.Workers([], 1), "no workers"),
        (lambda: ex.Workers("2", 1), "lam must hold real numbers"),
        (lambda: ex.Workers([[1, 2]], 1), "flat list"),
        (lambda: ex.Workers(1e200, 1e-200), "lam/mu must be between"),
        (lambda: ex.utility(PAIR, [1, 2, 3]), "alpha has 3 values for 2 workers"),
        (lambda: ex.stationary(PAIR, [1, -1]), "alpha .*worker 2 has -1"),
        (lambda: ex.utility(PAIR, 1, 1.01), "p must be between 0 and 1"),
        (lambda: ex.solve(PAIR, 1, rho=0), "rho must be at least"),
        (lambda: ex.solve(PAIR, 1, p=1.5), "p must be between 0 and 1"),
        (lambda: ex.solve(PAIR, 1, min_rate=[0, -1]), "min_rate .*worker 2 has -1"),
        (lambda: ex.solve(PAIR, 1, min_rate=0.6), "adds up to 1.2 .* budget of 1$"),
        (lambda: ex.simulate(PAIR, 1, horizon=0), "horizon must be positive"),
        (lambda: ex.simulate(PAIR, 1, horizon=1e12), "take a shorter one"),
    ],
)
def test_bad_values_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


SOLVERS = [ex.water_fill, ex.alternate, ex.exhaustive_search, ex.solve, ex.schedule]


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_checks_its_budget(solver):
    for budget in -1, np.nan, np.inf, [1, 2], None:
        with pytest.raises(ValueError, match="budget"):
            solver(PAIR, budget)
    assert solver(PAIR, 0).utility == 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_names_stay_text_in_tables(solver):
    result = solver(ex.Workers([2, 3], 1, names=["<b>$x$</b>", "007\x1b[2J"]), 1)
    page, text = result._repr_html_(), repr(result)
    assert "<b>" not in page and "&lt;b&gt;<span>$</span>x" in page
    assert "\x1b" not in text and r"007\x1b[2J" in text


def test_a_long_table_shows_its_ends():
    text = repr(ex.water_fill(ex.Workers(np.full(10_000, 2), 1), 1))
    assert len(text.splitlines()) == 14 and "9,990 more" in text
