"""Section IV's method: Algorithm 1 on the rates α and on the probabilities p, in turn."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.chain import ratio, ratio_in_p, utility
from exhausted.model.workers import (
    PROBABILITY,
    Floats,
    Workers,
    number,
    require_workers,
    whole_number,
)
from exhausted.solvers.allocation import Allocation, GapWarning, capped_budget, tolerance
from exhausted.solvers.simplicial import WORK_LIMIT, SumOfRatios, branch_and_bound


def alpha_problem(workers: Workers, budget: float, p: ArrayLike) -> SumOfRatios:
    """(19) at fixed p, in the shares z = α/C of the budget."""
    require_workers(workers)
    f, g = ratio(workers.lam / workers.mu, workers.p_s, workers.each("p", p, PROBABILITY))
    powers = (capped_budget(workers, budget) / workers.mu) ** np.arange(4)[:, None]
    return SumOfRatios(workers.mu * np.array(np.broadcast_arrays(*f)) * powers, g * powers, 1, 1)


def p_problem(workers: Workers, alpha: Floats) -> SumOfRatios:
    """(19) at fixed α.

    The simplex Σp ≤ n is the smallest of its shape that holds the box [0, 1]ⁿ.
    """
    f, g = ratio_in_p(workers.lam / workers.mu, workers.p_s, alpha / workers.mu)
    return SumOfRatios(np.array(f) * alpha, np.array(g), len(workers), 1)


def alternate(
    workers: Workers,
    budget: float,
    rho: float = 1e-3,
    *,
    start_p: ArrayLike = 0,
    work_limit: int = WORK_LIMIT,
) -> Allocation:
    """Solve (19) for α at fixed p and for p at fixed α, until a step gains nothing worth having.

    Each step is optimal to within ρ. Their fixed point need not be, so there is no `upper_bound`.
    A step that needs more than `work_limit` vertex coordinates ends the search with a GapWarning
    and `converged=False`; at ρ = 1e-3 that is to be expected from four workers up.
    """
    require_workers(workers)
    budget, rho = capped_budget(workers, number("budget", budget)), tolerance(rho)
    work_limit = whole_number("work_limit", work_limit)
    p = workers.each("start_p", start_p, PROBABILITY).copy()
    shares, before = np.full(len(workers), 1 / len(workers)), -np.inf
    while True:
        rates = branch_and_bound(
            alpha_problem(workers, budget, p), rho, shares, work_limit=work_limit
        )
        shares, alpha = rates.point, budget * rates.point
        choices = branch_and_bound(p_problem(workers, alpha), rho, p, work_limit=work_limit)
        settled = np.array_equal(choices.point, p) or choices.value - before <= rho * choices.value
        p, before, closed = choices.point, choices.value, rates.closed and choices.closed
        if settled or not closed:
            break
    if not closed:
        step, search = ("p", choices) if rates.closed else ("α", rates)
        warnings.warn(
            f"Algorithm 1 reached its work limit in the {step}-step for {len(workers):,} workers, "
            f"with a gap of {1 - search.value / search.upper_bound:.2g} (rho={rho:g}). "
            "This is its best allocation so far; solve() handles large systems.",
            GapWarning,
            stacklevel=2,
        )
    total = float(utility(workers, alpha, p).sum())
    return Allocation(workers, "alternate", alpha, p, total, converged=closed)
