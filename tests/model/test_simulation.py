import re
import tracemalloc
import warnings

import numpy as np
import pytest

import exhausted as ex
from exhausted.model import chain, simulation
from exhausted.model.variance import WAITS, predict

WORKERS = ex.Workers([2.5, 1, 12], [1, 2, 3], [0.7, 0.2, 0.1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("alpha", "p"), [([3, 0, 1], [0.4, 1, 0]), (0.5, 1)])
def test_two_standard_errors_cover_the_truth_95_times_in_100(alpha, p):
    runs = [ex.simulate(WORKERS, alpha, p, horizon=600, seed=seed) for seed in range(200)]
    truth, probes = ex.utility(WORKERS, alpha, p).sum(), np.broadcast_to(alpha, 3).sum()
    for z in (
        np.array([(run.utility - truth) / run.standard_error for run in runs]),
        np.array([(run.probe_rate - probes) / run.probe_rate_error for run in runs]),
    ):
        assert 0.91 <= np.mean(np.abs(z) < 1.96) <= 0.985
        assert abs(z.mean()) < 0.2 and 0.88 < z.std() < 1.12


def test_the_seed_decides_the_run():
    first, again, other = (ex.simulate(WORKERS, 1, horizon=1000, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    "play",
    [
        lambda seed: ex.simulate(WORKERS, 1, horizon=1000, seed=seed),
        lambda seed: ex.schedule(WORKERS, 3).simulate(horizon=1000, seed=seed),
    ],
)
def test_a_seed_is_taken_as_numpy_takes_it(play):
    rng = np.random.default_rng(5)
    first, second = play(rng), play(rng)
    assert first == play(np.random.default_rng(5)) == play(np.random.SeedSequence(5)) != second
    assert play(None) != play(None)
    for bad in -1, 0.5, "1":
        with pytest.raises(ValueError, match="seed must"):
            play(bad)


def test_nobody_probed_does_nothing():
    run = ex.simulate(WORKERS, 0)
    assert run.utility == run.standard_error == run.probe_rate == 0


def test_a_short_run_says_so_and_claims_no_precision():
    with pytest.warns(UserWarning, match="rough guide"):
        run = ex.simulate(WORKERS, 1e-9, horizon=10)
    assert run.utility == 0 < run.standard_error


def test_a_state_seldom_seen_widens_the_error_and_the_named_horizon_does():
    worker = ex.Workers(0.001, 1, 0.5)
    with pytest.warns(UserWarning, match="rough guide") as caught:
        run = ex.simulate(worker, 3, 1, seed=12)
    assert caught[0].filename == __file__
    assert abs(run.utility - ex.utility(worker, 3, 1)[0]) < 2 * run.standard_error < 0.04
    horizon = float(re.search(r"horizon=(\S+) would do$", str(caught[0].message))[1])
    with warnings.catch_warnings(action="error"):
        ex.simulate(worker, 3, 1, horizon, seed=12)


def test_a_state_never_seen_widens_the_error_of_a_schedules_probe_rate():
    run = ex.schedule(ex.Workers(0.03, 1, 0.5), 10).simulate()
    assert 0.01 < abs(run.probe_rate - 10) < run.probe_rate_error < 0.05


@pytest.mark.filterwarnings("ignore:at horizon")
@pytest.mark.parametrize("timed", [False, True])
def test_the_errors_cover_the_truth_where_most_runs_miss_a_state(timed):
    worker = ex.Workers(0.02, 1, 0.5)
    plan = ex.schedule(worker, 4)
    truth = plan.utility if timed else ex.utility(worker, 4, 1)[0]
    play = plan.simulate if timed else lambda *run: ex.simulate(worker, 4, 1, *run)
    runs = [play(100, seed) for seed in range(100)]
    assert sum(abs(run.utility - truth) < 2 * run.standard_error for run in runs) >= 92
    assert sum(abs(run.probe_rate - 4) < 2 * run.probe_rate_error for run in runs) >= 90
    assert np.median([run.standard_error for run in runs]) < 2 * np.std([r.utility for r in runs])


@pytest.mark.parametrize(("lam", "alpha"), [(2, 1), (0.01, 30), (50, 0.01)])
def test_the_predicted_variance_is_that_of_the_time_between_tasks(lam, alpha):
    """At p = 0 successes are a renewal process, whose gaps have a phase-type distribution."""
    Q = np.array(ex.generator(lam, 1), float) - alpha * np.diag([0, 0, 1, 0, 0])
    first = np.linalg.solve(-Q, np.ones(5))
    mean, square = first[3], 2 * np.linalg.solve(-Q, first)[3]
    draws = -np.log1p(-(np.arange(100 * WAITS) + 0.5) / (100 * WAITS)) / alpha
    waits = np.tile(draws.reshape(WAITS, -1).mean(axis=1), (5, 1))
    variance, _ = predict(lam, 1, 0, [0, 0, 1, 0, 0], waits)
    assert variance == pytest.approx([(square - mean**2) / mean**3, alpha], rel=0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lam", [0.5, 2, 30])
def test_a_rare_state_that_does_not_matter_raises_no_warning(lam):
    ex.simulate(ex.Workers([lam, 1000], 1, 0.5), [1, 1e-9], 1, horizon=1000)
    ex.schedule(ex.Workers(lam, 1, 0.5), 1).simulate(horizon=1000)


def test_memory_does_not_grow_with_the_horizon():
    def peak(horizon):
        tracemalloc.start()
        ex.simulate(ex.Workers(1, 1, 1), 2, 1, horizon)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    short = peak(4000)
    assert peak(20_000) < short + 30_000  # 8,000 more cycles would take 190 kB


def test_the_simulation_follows_a_changed_drift(monkeypatch):
    slip = chain.Transition("2", "1*", ("mu",))
    monkeypatch.setattr(simulation, "DRIFT", (*chain.DRIFT, slip))
    monkeypatch.setattr(chain, "TRANSITIONS", (*chain.TRANSITIONS, slip))
    Q = np.array(ex.generator(2, 1, 1), float)
    pi = np.linalg.solve(np.c_[Q[:, :4], np.ones(5)].T, np.eye(5)[4])
    run = ex.simulate(ex.Workers(2, 1), 1, horizon=50_000)
    assert abs(run.utility - pi[2]) < 3 * run.standard_error < 0.005
