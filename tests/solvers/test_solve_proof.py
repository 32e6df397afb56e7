"""The proof behind `solve`'s bound. Guesses are mostly right, so these tests go around them."""

import itertools

import numpy as np
import pytest

import exhausted as ex
from brute_force import P_GRID, knapsack, on_grid
from exhausted.solvers.certified.curves import Curves
from exhausted.solvers.certified.mode_response import ModeResponder
from exhausted.solvers.certified.mode_search import _Ranking
from exhausted.solvers.certified.rate_response import RateResponder
from peers import mixed
from strategies import certified


def curves_of(workers, minimum, p):
    ones = np.ones(len(workers))
    return Curves.of(workers, minimum * ones, None if p is None else p * ones)


@pytest.mark.parametrize(
    ("workers", "budget", "min_rate"),
    [
        (ex.Workers([9, 14], [9.4, 16], 0.23), 78, 0),
        (ex.Workers([0.087, 0.11], [1.4, 1.3], 0.26), 13, 0),
        (ex.Workers([1.5, 1, 1.1, 1.3], [5, 5.4, 6.3, 5.8], 0.18), 56, 2.4),
    ],
)
def test_only_the_proof_finds_these_optima(workers, budget, min_rate, monkeypatch):
    result = certified(workers, budget, min_rate=min_rate)
    grid = knapsack(workers, budget, min_rate)
    assert result.utility * (1 - 1e-4) < grid <= result.upper_bound

    # If this fails, the guess has become right on this system, and the test needs another.
    monkeypatch.setattr(RateResponder, "prove", lambda self, level, *_: [self.guess(level)[2]] * 2)
    assert ex.solve(workers, budget, 1e-9, min_rate=min_rate).upper_bound < grid


@pytest.mark.parametrize("p", [None, 1, 0.3])
@pytest.mark.parametrize(("r", "s"), [(1e-3, 0), (0.05, 0.6), (0.5, 0.1), (3, 0), (30, 0.02)])
def test_the_bounds_on_a_piece_hold_all_along_it(r, s, p):
    worker, dense = ex.Workers(r, 1, s), np.geomspace(1e-4, 1e4, 641)
    v, curves = on_grid(worker, 0, dense, P_GRID if p is None else [p]), curves_of(worker, 0, p)
    for width in 2, 8, 32, 128:
        pieces = np.lib.stride_tricks.sliding_window_view(np.arange(len(dense)), width + 1).T
        ends, share = dense[pieces[[0, -1]]], np.linspace(0, 1, width + 1)[:, None]
        with np.errstate(all="ignore"):
            left, right = np.log(curves.utility(ends))
            rise = np.log(v[pieces]) - (left + share * (right - left))
            assert (rise <= curves._above_chord(ends, np.log(ends[1] / ends[0])) + 1e-13).all()

            # Prices at which the surplus is level across the piece, or peaks at an end of it.
            slopes = np.diff(v[pieces], axis=0) / np.diff(dense[pieces], axis=0)
            for price in slopes[[0, width // 2, -1]].clip(0):
                _, bound = curves.bound_pieces(ends, price)
                assert (v[pieces] - price * dense[pieces] <= bound + 1e-13 * v[pieces]).all()


@pytest.mark.parametrize("p", [None, 0.3])
def test_pieces_in_a_row_are_bounded_as_they_are_alone(p):
    curves, extra = curves_of(mixed(4), 0.1, p), np.geomspace(1e-3, 1e3, 12)[:, None] * np.ones(4)
    with np.errstate(all="ignore"):
        alone = [curves.bound_pieces(extra[k : k + 2], 0.01)[1][0] for k in range(11)]
        np.testing.assert_allclose(curves.bound_pieces(extra, 0.01)[1], alone, rtol=1e-12)


def test_no_p_beats_the_closed_form():
    rng = np.random.default_rng(0)
    workers = ex.Workers(10 ** rng.uniform(-2, 1, 2000), 1, rng.random(2000) ** 2)
    rates, curves = 10 ** rng.uniform(-2, 2, 2000), curves_of(workers, 0, None)
    achieved = ex.utility(workers, rates, curves.best_p(rates))
    assert all((ex.utility(workers, rates, p) <= achieved * (1 + 1e-13)).all() for p in P_GRID)


@pytest.mark.parametrize("p", [None, 0.6])
@pytest.mark.parametrize(
    ("minimum", "low", "high"), [(0, 0, 1e4), (0.3, 0, 1e4), (0, 0.7, 3), (0.01, 0.2, 0.5)]
)
@pytest.mark.parametrize("guess", ["low", "high"])
def test_a_proof_holds_whatever_was_guessed(guess, minimum, low, high, p):
    workers, n = ex.Workers([0.02, 0.3, 4, 60], [0.2, 1, 9, 5], [0.5, 0.1, 0.9, 0]), 4
    curves = curves_of(workers, minimum, p)
    extra = low + np.append(0, np.geomspace(1e-5, high - low, 500))
    v = np.array([on_grid(workers, i, minimum + extra, [p] if p else P_GRID) for i in range(n)])
    for level, slack, cut_short in itertools.product([1.2, 3, 20], [1e-9, 0.05, 2], [False, True]):
        responder = RateResponder(curves, *np.outer([low, high], np.ones(n)))
        sampled = (v - extra / level**2).max(axis=1)
        with np.errstate(all="ignore"):
            responder.guess(level)
            rate = getattr(responder, guess)
            poor = rate, 0 * rate, curves.utility(rate) - rate / level**2
            responder.guess = lambda _, poor=poor: poor
            found, bound = responder.prove(level, slack, lambda now=cut_short: now)
        assert (sampled <= bound + 1e-14).all() and (found <= sampled + 1e-3 * v.max()).all()
        assert cut_short or (bound <= found + 2 * slack + 1e-14).all()


@pytest.mark.parametrize("workers", [mixed(3), ex.Workers([0.1, 0.11, 0.3], 1, 0.5)])
def test_a_search_that_guesses_from_its_table_alone_keeps_a_true_bound(workers, monkeypatch):
    def stay(curves, start, *_):
        return start, np.ones_like(start)

    monkeypatch.setattr("exhausted.solvers.certified.rate_response._climb", stay)
    assert knapsack(workers, 2) <= certified(workers, 2, 1e-5).upper_bound


@pytest.mark.parametrize("level", [1.01, 3, 100, 1e5])
@np.errstate(invalid="ignore")  # as in `solve`
def test_no_nearby_rate_beats_a_best_response_in_either_mode(level):
    """Surplus has one peak in a mode, so its neighbours are all that can beat a response."""
    rng, n = np.random.default_rng(0), 500
    workers = ex.Workers(10 ** rng.uniform(0, 4, n), 1, rng.random(n) ** 8)
    for mode in False, True:
        best = ModeResponder(workers, np.zeros(n)).respond(level, np.full(n, mode))
        rates = [best.extra, best.extra * 0.9999, best.extra * 1.0001, best.extra + 1e-6]
        ours, *others = (ex.utility(workers, a, int(mode)) - a / level**2 for a in rates)
        assert (others <= ours + 1e-14 * (ours + best.extra / level**2)).all()
        assert best.surplus == pytest.approx(ours.sum(), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "quotas", [{}, {6: (3, 3)}, {2: (0, 0), 5: (2, 3)}, {3: (2, 3), 6: (0, 2)}]
)
def test_no_modes_within_the_quotas_beat_those_chosen(quotas):
    workers = ex.Workers([20, 20, 10, 10, 3, 5], 1, [0.1, 0.01, 0.11, 0.02, 0.3, 0.6])
    responder = ModeResponder(workers, np.zeros(6))
    ranking, allowed = _Ranking(responder, 8), []
    assert 0 < ranking.higher_mode.sum() < 6  # p = 1 raises the rate of some, and lowers others'
    for modes in map(np.array, itertools.product([False, True], repeat=6)):
        higher = modes[ranking.index] == ranking.higher_mode
        if all(least <= higher[:k].sum() <= most for k, (least, most) in quotas.items()):
            allowed.append(responder.respond(9, modes).surplus)
    assert ranking.respond(quotas, 9).surplus == pytest.approx(max(allowed), rel=1e-13)
