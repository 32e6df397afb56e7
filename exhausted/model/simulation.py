"""The system played event by event. It reads the chain's transitions and none of its formulas."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.chain import DRIFT, STATES, by_task_state
from exhausted.model.own.model import Model
from exhausted.model.own.playing import Walk
from exhausted.model.variance import OFTEN, TIRED, WAITS, most_of, predict
from exhausted.model.warning import warn
from exhausted.model.workers import (
    POSITIVE,
    Chances,
    Floats,
    Workers,
    number,
    require_workers,
    whole_number,
)

MAX_EVENTS = 1e9  # some ten minutes
USUAL_EVENTS = 1e5  # for each worker, if no horizon is given

Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"


class Policy(NamedTuple):
    """How the source treats one worker. States are indices into STATES."""

    worker: int
    assign: Sequence[float]  # the chance of a task, by the state that a probe sees
    wait: Callable[[int, random.Random], float]  # until the next probe, by the state last known
    rate: float  # of probes, roughly: it only sizes the run
    share: float = 1  # of the time for which the policy is followed


@dataclass(frozen=True)
class Simulation:
    """What a simulation saw, per unit time and over all workers.

    Attributes
    ----------
    utility : float
        Successful tasks.
    standard_error : float
        The standard error of `utility`.
    probe_rate : float
        Probes.
    probe_rate_error : float
        The standard error of `probe_rate`.
    """

    utility: float
    standard_error: float
    probe_rate: float
    probe_rate_error: float


def poisson(worker: int, alpha: float, p: float) -> Policy:
    """The paper's policy: probes at rate α, a task in state 3, and with chance p in 2 and 2*."""
    return Policy(
        worker, by_task_state(p), lambda _, rng: rng.expovariate(alpha) if alpha else inf, alpha
    )


def random_stream(seed: Seed) -> random.Random:
    """Python's generator, which draws single numbers faster than NumPy's, from a seed of either."""
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return random.Random(np.random.default_rng(seed).bytes(16))
    whole_number("seed", seed, 0)
    return random.Random(int(seed))


def events(
    workers: Workers, policy: Policy, rng: random.Random
) -> Iterator[tuple[float, str, int]]:
    """One worker's life from just after a task, without end, as (time, event, new state).

    The event is "drift", or what came of a probe: "no task", "success" or "failure".
    """
    i = policy.worker
    rates = {"lam": float(workers.lam[i]), "mu": float(workers.mu[i])}
    exits = [
        [(rates[move.rate[0]], STATES.index(move.target)) for move in DRIFT if move.source == state]
        for state in STATES
    ]
    leaving = [sum(rate for rate, _ in ways) for ways in exits]
    succeeds = by_task_state(float(workers.p_s[i]))

    now, state, probe = 0.0, TIRED, policy.wait(TIRED, rng)
    while True:
        # Drift has no memory, so its clock may restart after every event.
        now += rng.expovariate(leaving[state])
        if now < probe:
            left = rng.random() * leaving[state]
            for rate, state in exits[state]:  # noqa: B007, B020 (the way out that was drawn)
                if (left := left - rate) < 0:
                    break
            yield now, "drift", state
            continue
        now, event = probe, "no task"
        if rng.random() < policy.assign[state]:
            event, state = "success" if rng.random() < succeeds[state] else "failure", TIRED
        probe = now + policy.wait(state, rng)
        yield now, event, state


def _cycles(life: Iterator[tuple[float, str, int]], horizon: float) -> Iterator[tuple[float, ...]]:
    """(length in horizons, successes, probes) from task to task, to the first task past `horizon`.

    Finishing the last cycle removes the bias of cutting it. A very long one is cut all the same.
    """
    start, probes = 0.0, 0
    for now, event, _ in life:
        if now / 2 > horizon:
            yield 2 - start / horizon, 0, probes
            return
        probes += event != "drift"
        if event in ("success", "failure"):
            yield (now - start) / horizon, event == "success", probes
            start, probes = now, 0
            if now >= horizon:
                return


def _follow(workers: Workers, policy: Policy, horizon: float, rng: random.Random) -> Floats:
    """For successes and probes: the count in one horizon, its variance, and `predict`'s pair."""
    cycles = _cycles(events(workers, policy, rng), horizon)
    n, sums, products = 0, np.zeros(3), np.zeros((3, 3))
    while len(rows := np.array(list(islice(cycles, 1000)), float)):  # so that memory stays small
        n, sums, products = n + len(rows), sums + rows.sum(axis=0), products + rows.T @ rows
    counts = sums[1:] / sums[0]
    residuals = np.c_[-counts, np.eye(2)]  # of a cycle: its counts, less those due in its length
    variance = np.diag(residuals @ products @ residuals.T) / sums[0] ** 2 * n / max(n - 1, 1)

    # Each state gets the same random numbers, so that the waits differ only where the policy's do.
    known = [TIRED if sure == 1 else j for j, sure in enumerate(policy.assign)]
    draws = [list(map(policy.wait, [j] * 32 * WAITS, repeat(random.Random(0)))) for j in known]
    waits = np.sort(draws).reshape(len(STATES), WAITS, -1).mean(axis=2)
    lam, mu, p_s = (values[policy.worker] for values in (workers.lam, workers.mu, workers.p_s))
    predicted, needed = predict(lam, mu, p_s, policy.assign, waits)
    if n < OFTEN or horizon < needed.max():
        variance = np.maximum(variance, predicted * horizon)
    return np.array([counts, np.maximum(variance, 1), predicted, needed])


def _refuse_if_long(horizon: float, size: float) -> None:
    if size > MAX_EVENTS:
        raise ValueError(f"horizon={horizon:g} means up to {size:.1g} events; take a shorter one")


def _warn_if_short(horizon: float, size: float, enough: float) -> None:
    if enough > horizon:
        # Half as much again leaves room for rounding to one digit.
        advice = f"horizon={1.5 * enough:.1g} would do"
        beyond = ", but is too long to play" if 2 * enough / horizon * size > MAX_EVENTS else ""
        warn(
            f"at horizon={horizon:g} some successes or states that matter are too rare, so the "
            f"standard error is only a rough guide; {advice}{beyond}"
        )


@np.errstate(all="ignore")  # a wait or a horizon may be endless
def play(workers: Workers, policies: Iterable[Policy], horizon: float, seed: Seed) -> Simulation:
    """Follow each policy for `horizon`. Every task restarts a worker in 1*, so the cycles between
    tasks are independent, and their spread gives the standard errors (the regenerative method).
    Where a run is too short to show that spread, the chain's transitions predict it.
    """
    require_workers(workers)
    horizon = number("horizon", horizon, POSITIVE, workers._unit and workers._unit.lstrip("1/ "))
    rng, policies = random_stream(seed), [policy for policy in policies if policy.rate > 0]
    size = horizon * sum(p.rate + workers.lam[p.worker] + workers.mu[p.worker] for p in policies)
    _refuse_if_long(horizon, size)
    if not policies:
        return Simulation(0.0, 0.0, 0.0, 0.0)

    runs = [_follow(workers, policy, horizon, rng) for policy in policies]
    counts, variance, predicted, needed = np.stack(runs, axis=1)
    shares = np.array([policy.share for policy in policies])
    _warn_if_short(horizon, size, most_of(needed[:, 0], shares**2 * predicted[:, 0]))
    mean, errors = shares @ counts / horizon, np.sqrt(shares**2 @ variance) / horizon
    return Simulation(*map(float, (mean[0], errors[0], mean[1], errors[1])))


@np.errstate(all="ignore")
def _play_model(
    model: Model, alpha: ArrayLike, p: Chances, horizon: float | None, seed: Seed
) -> Simulation:
    from exhausted.model.own import algebra

    walks, apart = [], []
    for i, chain in enumerate(model._at(alpha, p)):
        shares = dict(zip(model.states, algebra.stationary(chain), strict=True))
        trap, *others = algebra.traps(chain)
        walks.append(Walk(algebra.in_floats(chain), {state: shares[state] for state in trap}))
        apart += [i + 1] * bool(others)
    pace = sum(walk.pace for walk in walks)
    usual = USUAL_EVENTS * len(walks) / (pace or 1)
    horizon = number("horizon", usual if horizon is None else horizon, POSITIVE)
    _refuse_if_long(horizon, horizon * pace)

    rng = random_stream(seed)
    earned = sum(walk.play(horizon, rng) for walk in walks)
    variance, needed = np.array([walk.spread() for walk in walks]).T
    _warn_if_short(horizon, horizon * pace, most_of(needed, variance))
    if apart:
        warn(
            f"a simulation cannot tell the utility of worker {apart[0]}: at α = 0 its chain falls "
            "apart, so a run shows one part of it and not the limit"
        )
    error = inf if apart else float(np.sqrt(variance.sum() / horizon))
    return Simulation(float(earned), error, float(model.each("alpha", alpha).sum()), 0.0)


def simulate(
    workers: Workers | Model,
    alpha: ArrayLike,
    p: Chances = 0,
    horizon: float | None = 10_000,
    seed: Seed = 0,
) -> Simulation:
    """Play Poisson probing event by event, using none of the formulas.

    Parameters
    ----------
    workers : Workers or Model
        The n workers.
    alpha : float or array_like of shape (n,)
        Probes per unit time, α ≥ 0.
    p : float, array_like of shape (n,) or mapping, default 0
        The chance, from 0 to 1, that a worker seen in 2 or 2* is given a task.
        A mapping gives each of a Model's chances by name.
    horizon : float or None, default 10_000
        How long to play. Each worker runs on to its next task, or to twice this at most.
        None plays some 100,000 events for each worker, whatever the unit of time.
    seed : int, numpy.random.Generator, numpy.random.SeedSequence or None, default 0
        The same number gives the same run. A Generator is advanced, and None gives a new run.

    Returns
    -------
    Simulation
        `utility` and `probe_rate` in total, with `standard_error` and `probe_rate_error`.
        A Model does not say which jumps are probes, so its `probe_rate` is just Σα. Its standard
        error is computed from its rates.

    Warns
    -----
    UserWarning
        If `horizon` is too short for a sound `standard_error`. The warning names one that would do.

    Examples
    --------
    >>> import exhausted as ex
    >>> run = ex.simulate(ex.Workers(lam=2, mu=1), alpha=1)
    >>> abs(run.utility - 4 / 23) < 3 * run.standard_error
    True
    """
    if isinstance(workers, Model):
        return _play_model(workers, alpha, p, horizon, seed)
    require_workers(workers)
    alphas, ps = workers.each("alpha", alpha), workers.each_chance(p)["p"]
    if horizon is None:
        horizon = USUAL_EVENTS / float(np.mean(alphas + workers.lam + workers.mu))
    policies = map(poisson, range(len(workers)), alphas.tolist(), ps.tolist())
    return play(workers, policies, horizon, seed)
