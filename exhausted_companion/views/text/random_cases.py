"""Many cases for each coding exercise, drawn from a fixed seed: `check(..., more=ready)`.

Each function has the name of the answer that it tests. None works the way that its exercise is
solved. The expected numbers are built into the case, or come from a slow search or the package.
"""

import math
from collections.abc import Callable
from functools import cache, wraps
from itertools import count, islice
from random import Random

import numpy as np
from scipy.integrate import odeint
from scipy.linalg import expm

from exhausted.model.chain import STATES, generator, threshold, utility
from exhausted.model.simulation import events, poisson
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.alternation import alpha_problem
from exhausted.solvers.exhaustive import exhaustive_search
from exhausted.solvers.water_filling import water_fill
from exhausted_companion.views.text.exercises import Case

Draw = Callable[[Random], Case | None]  # None, if what it drew would be unfair to a right answer
BEST, TIRED = STATES.index("3"), STATES.index("1*")


def _cases(number: int) -> Callable[[Draw], Callable[[], tuple[Case, ...]]]:
    """Turn a function that draws one case into one that gives the same `number` at every call."""

    def decorate(draw: Draw) -> Callable[[], tuple[Case, ...]]:
        @cache
        @wraps(draw, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def cases() -> tuple[Case, ...]:
            drawn = (draw(Random(seed)) for seed in count())
            return tuple(islice(filter(None, drawn), number))

        return cases

    return decorate


def _between(rng: Random, low: float, high: float) -> float:
    """A number of three digits, as likely to have one size as another."""
    return float(f"{low * (high / low) ** rng.random():.3g}")


def _chance(rng: Random, high: float = 1) -> float:
    return round(high * rng.random(), 2)


def _workers(rng: Random, n: int) -> Workers:
    lam, mu = ([_between(rng, 0.4, high) for _ in range(n)] for high in (12, 4))
    return Workers(lam, mu, [_chance(rng) for _ in range(n)])


def _walk(rng: Random, state: str, last: tuple[str, str]) -> list[tuple[str, str]]:
    """States and events that the cautious rule could log, from `state` up to the entry `last`."""
    moves = {"1": ["2"], "2": ["1", "3"], "3": ["2"], "1*": ["2*"], "2*": ["1*", "3"]}
    entries: list[tuple[str, str]] = []
    while last not in entries:
        target = rng.choice([*moves[state], state])  # to stay is to be probed
        probe = "success" if state == "3" else "no task"
        entries.append((state, probe if target == state else f"moves to {target}"))
        state = target
    return entries


@_cases(100)
def mean_recovery(rng: Random) -> Case:
    """The lengths are drawn first, and a log is written around them."""
    lengths = [_between(rng, 0.05, 40) for _ in range(round(_between(rng, 1, 15)))]
    log: list[tuple[float, str, str]] = []
    now, ends = 0.0, []
    for length in *lengths, 5:  # the log is cut off before this spare recovery ends
        recovering = _walk(rng, "1*", ("2*", "moves to 3"))
        at_work = _walk(rng, "3", ("3", "success"))
        ends.append(len(log) + len(recovering))
        for entries, hours in (recovering, length), (at_work, _between(rng, 0.1, 10)):
            shares = [*sorted(rng.random() for _ in entries[1:]), 1]
            log += [(round(now + s * hours, 6), *e) for s, e in zip(shares, entries, strict=True)]
            now += hours
    return (log[: rng.randrange(*ends[-2:])],), np.mean(lengths)


@_cases(100)
def ready(rng: Random) -> Case:
    """By integrating the forward equation."""
    lam, mu, t = _between(rng, 0.2, 10), _between(rng, 0.2, 5), _between(rng, 0.05, 20)
    Q = np.array(generator(lam, mu))
    shares = odeint(lambda now, _: now @ Q, np.eye(5)[TIRED], [0, t], mxstep=10_000)
    return (lam, mu, t), shares[-1, BEST]


@_cases(100)
def budget_for_all(rng: Random) -> Case | None:
    """By bisection on the package's water-filling."""
    workers = _workers(rng, rng.randint(1, 8))
    low, high = 0.0, 500.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (low, middle) if water_fill(workers, middle).alpha.all() else (middle, high)
    return ((workers,), low) if high < 500 else None


@_cases(30)
def spoon_out(rng: Random) -> Case:
    """The best of all splits into whole spoonfuls, by dynamic programming."""
    workers, budget = _workers(rng, rng.randint(2, 8)), _between(rng, 0.3, 3000)
    counts = np.arange(201)
    others = counts[:, None] - counts  # for each total and each share of one worker, what is left
    best, shares = np.where(counts == 0, 0, -np.inf), []
    for lam, mu in zip(workers.lam, workers.mu, strict=True):
        own = utility(Workers(np.full(201, lam), mu), counts * budget / 200)
        totals = np.where(others >= 0, best[others] + own, -np.inf)
        best = totals.max(axis=1)
        shares.append(totals.argmax(axis=1))
    given: list[int] = []
    for share in reversed(shares):
        given.insert(0, share[200 - sum(given)])
    return (workers, budget), np.array(given) * budget / 200


@_cases(60)
def best_first(rng: Random) -> Case | None:
    """The package bounds every interval that ten halvings give, and a sort finds their order.

    No half has a higher bound than its whole, so the cuts go down that list from the top.
    """
    lam, budget = _between(rng, 0.5, 12), _between(rng, 0.5, 60)
    p_s = _chance(rng, 1.2 / (lam + 2))  # mostly so low that the utility has a peak to find
    rho, most_cuts = _between(rng, 0.0001, 0.5), int(_between(rng, 1, 45)) - 1
    problem = alpha_problem(Workers(lam, 1, p_s), budget, p=1)
    widths = np.repeat(0.5 ** np.arange(11), 2 ** np.arange(11))  # as shares of the budget
    highs = np.concatenate([np.arange(1, 2**depth + 1) for depth in range(11)]) * widths
    bounds, _ = problem.relax(np.array([[highs - widths], [highs]]))
    order = np.argsort(-bounds, kind="stable")[: most_cuts + 1]
    tried = np.append(1, (highs - widths / 2)[order[:-1]])
    lower, upper = np.maximum.accumulate(problem.value(tried[None])), bounds[order]
    cuts = min([*np.flatnonzero(upper - lower <= rho * upper), most_cuts])
    if widths[-1] in widths[order[:cuts]]:  # it needs a further halving
        return None
    return (lam, p_s, budget, rho, most_cuts), (lower[cuts], upper[cuts])


@_cases(100)
def brute_force(rng: Random) -> Case | None:
    """By the package's exhaustive search. Each worker changes its mode somewhere on the grid."""
    pair, budget, steps = _workers(rng, 2), _between(rng, 0.1, 30), rng.randint(1, 30)
    p_s = threshold(pair, [budget * rng.random(), budget * rng.random()])
    workers = Workers(pair.lam, pair.mu, p_s.clip(0, 1).round(3))
    best = exhaustive_search(workers, budget, alpha_steps=steps, p_steps=1)
    spent = math.isclose(best.alpha.sum(), budget)  # if not, the exercise has two readings
    return ((workers, budget, steps), best.utility) if spent else None


@_cases(100)
def budget_for(rng: Random) -> Case:
    """The budget is drawn first."""
    workers, budget = _workers(rng, rng.randint(1, 6)), _between(rng, 0.01, 990)
    return (workers, water_fill(workers, budget).utility), budget


@_cases(100)
def own_rates_utility(rng: Random) -> Case | None:
    """By letting the chain run for a long time."""
    lam, mu, climb, slip, alpha = (_between(rng, 0.2, 10) for _ in range(5))
    moves = np.diag([lam, lam, alpha, climb], 1) + np.diag([mu, mu, 0, slip], -1)
    moves[-1, BEST] = climb
    tasks = alpha * expm(1e5 * (moves - np.diag(moves.sum(axis=1))))[TIRED, BEST]
    return ((lam, mu, climb, slip, alpha), tasks) if tasks > 0.005 else None


@_cases(100)
def net_utility(rng: Random) -> Case | None:
    """From the package's utility, which at p_s = 1 counts the failures too."""
    lam, mu, alpha, c = (_between(rng, 0.2, 10) for _ in range(4))
    p_s, p = _chance(rng), _chance(rng)
    successes, tasks = utility(Workers([lam, lam], mu, [p_s, 1]), alpha, p)
    net = successes - c * (tasks - successes)
    return ((lam, mu, p_s, alpha, p, c), net) if abs(net) > 0.005 else None


def _likelihoods(log: list[tuple[float, int]], lam: Floats, mu: Floats) -> Floats:
    """The logarithm of the log's chance under each pair of rates."""
    Q = np.array([generator(*rates) for rates in zip(lam, mu, strict=True)])
    values, vectors = np.linalg.eig(Q)
    inverse, total, known = np.linalg.inv(vectors), np.zeros(len(Q)), TIRED
    for wait, seen in log:
        chances = (vectors[:, known] * np.exp(values * wait) * inverse[:, :, seen]).sum(axis=1)
        total += np.log(abs(chances) + 1e-300)
        known = TIRED if seen == BEST else seen
    return total


@_cases(10)
def estimate(rng: Random) -> Case | None:
    """By ever finer grids. A log's unit of time may be anything from a millisecond to a week."""
    pace = _between(rng, 1e-5, 1e4)
    truth = np.array([pace * _between(rng, 0.3, 2), pace * _between(rng, 0.3, 1.2)])
    life = events(Workers(*truth), poisson(0, alpha=pace, p=0), rng)
    probes = islice((entry for entry in life if entry[1] != "drift"), rng.randint(30, 60))
    log, before = [], 0.0
    for now, event, state in probes:
        log.append((float(f"{now - before:.3g}"), state if event == "no task" else BEST))
        before = now
    best, offsets = truth, np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1)
    for reach in 2.0 ** -np.arange(-1, 11):
        grid = best[:, None] * np.exp(reach * offsets)
        best = grid[:, _likelihoods(log, *grid).argmax()]
    clear = abs(np.log(best / truth)).max() < 1  # a peak far from the truth is often a flat one
    return ((log,), best) if clear else None


@_cases(100)
def total_surplus(rng: Random) -> Case:
    """The bold are chosen first, and then given the gains above a line."""
    n, scale, line = round(_between(rng, 1, 16)), _between(rng, 0.01, 100), rng.uniform(-1, 1)
    share = rng.random()
    chosen = np.array([rng.random() < share for _ in range(n)])
    cautious = np.array([rng.uniform(2, 4) for _ in range(n)])
    margins = np.array([rng.uniform(0.01, 1) for _ in range(n)])
    bold = cautious + line + np.where(chosen, margins, -margins)
    cautious, bold = (np.round(scale * surplus, 5) for surplus in (cautious, bold))
    return (cautious, bold, int(chosen.sum())), np.where(chosen, bold, cautious).sum()
