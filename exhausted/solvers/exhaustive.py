"""Fig. 6's baseline: try every point of a grid. It shares no search code with the other solvers."""

from __future__ import annotations

from math import comb

import numpy as np

from exhausted.model.chain import utility
from exhausted.model.workers import Workers, checked_budget, numpy_defaults, whole_number
from exhausted.solvers.allocation import Allocation

MAX_POINTS = 20_000_000


@numpy_defaults
def exhaustive_search(
    workers: Workers, budget: float, *, alpha_steps: int = 120, p_steps: int = 10
) -> Allocation:
    """The best allocation for (19) on a grid: the baseline of Fig. 6.

    Workers share nothing but the budget, so each takes its best p at each rate. Then every split
    of the budget is tried, including those that leave some unspent.

    Parameters
    ----------
    workers : Workers
        The n workers. The default grid serves up to five; one too large is refused at once.
    budget : float
        C ≥ 0, the most probes per unit time over all workers.
    alpha_steps : int, default 120
        Each α is a multiple of C/alpha_steps.
    p_steps : int, default 10
        Each p is a multiple of 1/p_steps.

    Returns
    -------
    Allocation
        The best point of the grid. Its `upper_bound` and `price` are None.

    Examples
    --------
    >>> import exhausted as ex
    >>> workers = ex.Workers(lam=[2.5, 3], mu=1, p_s=0.7)
    >>> ex.exhaustive_search(workers, budget=4, alpha_steps=40).alpha
    array([2.1, 1.9])
    """
    budget, n = checked_budget(workers, budget), len(workers)
    steps, p_steps = whole_number("alpha_steps", alpha_steps), whole_number("p_steps", p_steps)
    # The caps keep the count cheap to compute, and still far above the limit.
    splits = comb(min(steps, MAX_POINTS) + min(n, 5000) - 1, min(n, 5000) - 1)
    if max(splits * n // 4, n * (steps + 1) * (p_steps + 1), n * n) > MAX_POINTS:
        raise ValueError(
            f"the grid is too large for exhaustive search: {n:,} workers, alpha_steps={steps}, "
            f"p_steps={p_steps}. Use fewer steps, or solve()"
        )

    rates, ps = np.linspace(0, budget, steps + 1), np.linspace(0, 1, p_steps + 1)
    rate_grid, p_grid = (axis.ravel() for axis in np.meshgrid(rates, ps, indexing="ij"))
    value, best_p = np.empty((2, n, steps + 1))
    for i in range(n):
        copies = Workers(np.full(rate_grid.size, workers.lam[i]), workers.mu[i], workers.p_s[i])
        grid = utility(copies, rate_grid, p_grid).reshape(steps + 1, p_steps + 1)
        value[i], best_p[i] = grid.max(axis=1), ps[grid.argmax(axis=1)]

    # Each row is one way to give out shares so far; a worker extends it in every way that fits.
    total, left, history = np.zeros(1), np.array([steps]), []
    for i in range(n - 1):
        parent = np.repeat(np.arange(len(left)), left + 1)
        share = np.arange(len(parent)) - (np.cumsum(left + 1) - left - 1)[parent]
        total, left = total[parent] + value[i, share], left[parent] - share
        history.append((parent, share))
    row = np.argmax(total + np.maximum.accumulate(value[-1])[left])
    shares = [np.argmax(value[-1, : left[row] + 1])]
    for parent, share in reversed(history):
        shares.insert(0, share[row])
        row = parent[row]

    chosen = np.arange(n), np.array(shares)
    alpha, most = rates[chosen[1]], float(value[chosen].sum())
    return Allocation(workers, "exhaustive_search", alpha, best_p[chosen], most, budget=budget)
