"""The paper's three experiments, as functions from settings to data.

Results are cached, so that a figure and the claims about it share one computation.
"""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, product, takewhile
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from exhausted.model.workers import Floats
from exhausted.solvers.allocation import MIN_RHO, Allocation, GapWarning, capped_budget
from exhausted.solvers.alternation import alpha_problem, alternate
from exhausted.solvers.certified import solve
from exhausted.solvers.exhaustive import exhaustive_search
from exhausted.solvers.simplicial import SumOfRatios, branch_and_bound
from exhausted.solvers.timed import schedule
from exhausted.solvers.water_filling import water_fill
from exhausted.tables import Table
from exhausted_companion.paper.settings import Fig4, Fig5, Fig6

CERTIFIED, CHAIN, PRINTED = "certified optimum", "Algorithm 1", "Algorithm 1, (19) as printed"
EXHAUSTIVE, TIMED = "exhaustive search", "timed probing"
FIG5_PANELS = 4  # workers drawn, and whose switches are located


class Curve(NamedTuple):
    """One method's best allocation at each point `x` of a figure's axis."""

    x: Floats
    utility: Floats
    alpha: Floats  # shape (len(x), n)
    p: Floats


class Experiment(NamedTuple):
    axis: str
    curves: dict[str, Curve]  # by method
    skipped: tuple[str, ...] = ()  # a sentence for each method that cannot cope

    def table(self) -> Table:
        """All the data, one row for each method, point and worker."""
        rows = [
            [method, x, utility, i + 1, *worker]
            for method, curve in self.curves.items()
            for x, utility, alpha, p in zip(*(a.tolist() for a in curve), strict=True)
            for i, worker in enumerate(zip(alpha, p, strict=True))
        ]
        return Table(("method", self.axis, "total_utility", "worker", "alpha", "p"), rows)


def _curve(x: Floats, results: list[Allocation]) -> Curve:
    columns = zip(*((a.utility, a.alpha, a.p) for a in results), strict=True)
    return Curve(x, *map(np.array, columns))


def fig4(settings: Fig4) -> Experiment:
    """Water-filling for each q."""
    qs = np.atleast_1d(settings.q)
    results = [water_fill(settings.workers(q), settings.C) for q in qs]
    return Experiment("q", {"water-filling": _curve(qs, results)})


def _p_s_grid(settings: Fig5) -> Floats:
    return np.arange(settings.p_s_steps + 1) / settings.p_s_steps


@lru_cache(maxsize=8)
def fig5_certified(settings: Fig5) -> Curve:
    """`solve` at each p_s. Near a switch the modes nearly tie, so the tolerance is the tightest."""
    grid = _p_s_grid(settings)
    return _curve(grid, [solve(settings.workers(p_s), settings.C, MIN_RHO) for p_s in grid])


def fig5_outline(settings: Fig5, first: Sequence[int], rho: float = MIN_RHO) -> Curve:
    """Some points of `fig5_certified`: those numbered in `first`, and more where p jumps.

    A stretch is halved for as long as someone has p = 1 at just one of its ends.
    """
    grid = _p_s_grid(settings)
    best = {k: solve(settings.workers(grid[k]), settings.C, rho) for k in first}
    stretches = list(pairwise(first))
    while stretches:
        low, high = stretches.pop()
        if high - low > 1 and ((best[low].p == 1) != (best[high].p == 1)).any():
            middle = (low + high) // 2
            best[middle] = solve(settings.workers(grid[middle]), settings.C, rho)
            stretches += [(low, middle), (middle, high)]
    return _curve(grid[sorted(best)], [best[k] for k in sorted(best)])


@lru_cache(maxsize=8)
def fig5_switches(settings: Fig5) -> list[list[float]]:
    """For each worker drawn, the values of p_s at which its certified p reaches or leaves 1.

    They are found to 1e-7. For λ ≥ μ they are all the changes in p; for λ < μ it may also glide.
    """
    return switches_along(fig5_certified(settings), settings)


def switches_along(curve: Curve, settings: Fig5) -> list[list[float]]:
    """The same, between the points of any certified curve."""

    def best(p_s: float, p: Floats | None = None) -> Allocation:
        return solve(settings.workers(p_s), settings.C, MIN_RHO, p=p)

    def locate(worker: int, k: int) -> float:
        low, high = curve.x[k : k + 2].tolist()

        def lead(p_s: float) -> float:
            return best(p_s, curve.p[k + 1]).utility - best(p_s, curve.p[k]).utility

        # A worker who turns alone, from one mode to the other, can only do so where the two tie.
        ends = curve.p[k : k + 2]
        alone = np.isin(ends, (0, 1)).all() and np.count_nonzero(ends[0] != ends[1]) == 1
        if alone and curve.alpha[k : k + 2, worker].all():
            with suppress(ValueError):
                return brentq(lead, low, high, xtol=1e-9)
        while high - low > 1e-7:
            middle = (low + high) / 2
            unchanged = (best(middle).p[worker] == 1) == (curve.p[k, worker] == 1)
            low, high = (middle, high) if unchanged else (low, middle)
        return (low + high) / 2

    changes = np.diff(curve.p[:, :FIG5_PANELS] == 1, axis=0).T
    return [[locate(i, int(k)) for k in np.flatnonzero(row)] for i, row in enumerate(changes)]


def _rates_problem(settings: Fig5, p_s: float, p: tuple[float, ...], printed: bool) -> SumOfRatios:
    workers = settings.workers(p_s)
    budget = capped_budget(workers, settings.C)
    problem = alpha_problem(workers, budget, p)
    if printed:  # 2p for 3p in the denominator's linear term
        linear = np.array([0, 1, 0, 0])[:, None] * p * budget / workers.mu
        problem = replace(problem, g=problem.g - linear)
    return problem


def fig5_by_grid(settings: Fig5, printed: bool) -> Curve:
    """The paper's procedure: Algorithm 1 for α at every p of a grid, keeping the best.

    The last winner runs first, and its value lets the others stop as soon as they cannot beat it.
    Utility is linear in p_s, so each p's optimum is convex in it, and lies below the chords
    between Algorithm 1's upper bounds at a few values. A p whose chord cannot win need not start.
    """
    n, rows, grid = len(settings.workers(0)), [], _p_s_grid(settings)
    candidates = list(product(np.linspace(0, 1, int(settings.p_steps) + 1), repeat=n))
    winner, shares = candidates[0], np.full(n, 1 / n)
    chords, knots = {}, np.linspace(0, 1, 5)
    for p in candidates:
        problems = (_rates_problem(settings, p_s, p, printed) for p_s in knots)
        bounds = [branch_and_bound(problem, 1e-4, shares).upper_bound for problem in problems]
        chords[p] = np.interp(grid, knots, bounds)
    for k, p_s in enumerate(grid):
        budget, best = capped_budget(settings.workers(p_s), settings.C), -1.0
        for p in sorted(candidates, key=winner.__ne__):
            if chords[p][k] < best:
                continue
            problem = _rates_problem(settings, p_s, p, printed)
            search = branch_and_bound(problem, settings.rho, shares, floor=best)
            if not search.closed:
                raise ValueError(f"Algorithm 1 cannot reach rho={settings.rho:g} within its limit")
            if search.value > best:
                best, winner, shares = search.value, p, search.point
        rows.append((p_s, best, budget * shares, winner * (shares > 0)))
    return Curve(*map(np.array, zip(*rows, strict=True)))


@lru_cache(maxsize=2)
def fig5(settings: Fig5) -> Experiment:
    """The best p against p_s: by the paper's procedure on both formulas, and certified."""
    curves, skipped = dict[str, Curve](), []
    try:
        if len(settings.workers(0)) > 2:
            raise ValueError("its grid over p is too slow for more than two workers")
        curves |= {CHAIN: fig5_by_grid(settings, False), PRINTED: fig5_by_grid(settings, True)}
    except ValueError as error:
        skipped.append(f"The paper's procedure is skipped: {error}.")
    curves[CERTIFIED] = fig5_certified(settings)
    return Experiment("p_s", curves, tuple(skipped))


def first_on_grid(curve: Curve, worker: int) -> float | None:
    """The least p_s of the grid at which the worker's p is 1."""
    eager = curve.p[:, worker] == 1
    return float(curve.x[eager.argmax()]) if eager.any() else None


@lru_cache(maxsize=8)
def fig6_certified(settings: Fig6) -> Curve:
    """`solve` at each budget."""
    budgets, workers = np.atleast_1d(settings.C), settings.workers()
    return _curve(budgets, [solve(workers, budget) for budget in budgets])


@lru_cache(maxsize=8)
def fig6_timed(settings: Fig6) -> Curve:
    """`schedule` at each budget. Its policies have no α or p, so those stay empty."""
    budgets, workers = np.atleast_1d(settings.C), settings.workers()
    utilities = np.array([schedule(workers, budget).utility for budget in budgets])
    return Curve(budgets, utilities, *np.empty((2, len(budgets), 0)))


@lru_cache(maxsize=2)
def fig6(settings: Fig6) -> Experiment:
    """Utility against the budget: by alternation, by exhaustive search, and certified."""
    budgets, workers = np.atleast_1d(settings.C), settings.workers()
    curves, skipped = {}, []
    runs = (alternate(workers, C, settings.rho) for C in budgets if len(workers) <= 3)
    with warnings.catch_warnings(action="ignore", category=GapWarning):
        finished = list(takewhile(lambda run: run.converged, runs))
    if len(finished) == len(budgets):
        curves[CHAIN] = _curve(budgets, finished)
    else:
        skipped.append("Algorithm 1 is skipped: this system is too large for its work limit.")
    if len(workers) > 5:
        skipped.append("Exhaustive search is skipped: past five workers its grid is too large.")
    else:
        curves[EXHAUSTIVE] = _curve(budgets, [exhaustive_search(workers, C) for C in budgets])
    curves[CERTIFIED] = fig6_certified(settings)
    return Experiment("C", curves, tuple(skipped))
