"""Section IV's method: Algorithm 1 on the rates α and on the probabilities p, in turn."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.chain import ratio, ratio_in_p, utility
from exhausted.model.warning import warn
from exhausted.model.workers import (
    PROBABILITY,
    Floats,
    Workers,
    checked_budget,
    numpy_defaults,
    require_workers,
    whole_number,
)
from exhausted.solvers.allocation import Allocation, GapWarning, capped_budget, tolerance
from exhausted.solvers.simplicial import WORK_LIMIT, SumOfRatios, branch_and_bound


@numpy_defaults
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


@numpy_defaults
def alternate(
    workers: Workers,
    budget: float,
    rho: float = 1e-3,
    *,
    start_p: ArrayLike = 0,
    work_limit: int = WORK_LIMIT,
) -> Allocation:
    """The paper's method for (19): Algorithm 1 for α at fixed p, and for p at fixed α, in turn.

    Parameters
    ----------
    workers : Workers
        The n workers. From four up, expect to reach `work_limit`.
    budget : float
        C ≥ 0, the most probes per unit time over all workers.
    rho : float, default 1e-3
        The relative gap to which each step is solved: at least 1e-12, and below 1.
    start_p : float or array_like of shape (n,), default 0
        The p of the first step.
    work_limit : int, default 60_000_000
        The most vertex coordinates over all simplices of one step: n(n + 1) for each simplex, and
        more from 16 workers up. It caps time and memory alike.

    Returns
    -------
    Allocation
        Where the steps stop gaining. That need not be the optimum, so `upper_bound` is None.

    Warns
    -----
    GapWarning
        At `work_limit`. The result is then the best so far, with `converged` false.

    Examples
    --------
    >>> import exhausted as ex
    >>> found = ex.alternate(ex.Workers(lam=[2.5, 3], mu=1, p_s=0.7), budget=4)
    >>> found.p, round(found.utility, 2)
    (array([1., 1.]), 0.65)
    """
    budget, rho = capped_budget(workers, checked_budget(workers, budget)), tolerance(rho)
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
        warn(
            f"Algorithm 1 reached its work limit in the {step}-step for {len(workers):,} workers, "
            f"with a gap of {1 - search.value / search.upper_bound:.2g} (rho={rho:g}). "
            "This is its best allocation so far; solve() handles large systems.",
            GapWarning,
        )
    total = float(utility(workers, alpha, p).sum())
    return Allocation(workers, "alternate", alpha, p, total, converged=closed, budget=budget)
