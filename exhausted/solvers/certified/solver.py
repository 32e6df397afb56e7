"""`solve`: its checks, and the choice between the two searches."""

import time
import warnings

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.chain import ceiling, utility
from exhausted.model.workers import PROBABILITY, Floats, Workers, number, require_workers
from exhausted.solvers.allocation import Allocation, GapWarning, capped_budget, tolerance
from exhausted.solvers.certified.curves import Curves
from exhausted.solvers.certified.mode_search import search_modes
from exhausted.solvers.certified.price_search import ROUNDING
from exhausted.solvers.certified.rate_search import search_rates
from exhausted.solvers.certified.search import Search


def spare_budget(minimum: Floats, budget: float) -> float:
    """What the minimum rates leave of the budget, or a ValueError if they exceed it."""
    with np.errstate(over="ignore"):
        needed = float(minimum.sum())
    if needed > budget * (1 + ROUNDING):  # three of 0.1 do fit in 0.3
        raise ValueError(
            f"min_rate adds up to {needed:.15g} over {len(minimum):,} workers, "
            f"which exceeds the budget of {budget:.15g}"
        )
    return max(budget - needed, 0)


def solve(
    workers: Workers,
    budget: float,
    rho: float = 1e-6,
    *,
    time_limit: float = 60,
    p: ArrayLike | None = None,
    min_rate: ArrayLike = 0,
) -> Allocation:
    """The optimum of (19) for any workers, with `upper_bound` ≤ `utility`·(1 + ρ).

    Each worker gets at least `min_rate` probes per unit time. Give `p` to fix it and optimise the
    rates alone. A free p comes out as 0 or 1 if λ ≥ μ, and any p as 0 for a worker who is not
    probed. After `time_limit` seconds the search ends its pass over the workers, and returns its
    best allocation and a true bound with a GapWarning.
    """
    require_workers(workers)
    deadline = time.monotonic() + number("time_limit", time_limit)
    budget, rho = number("budget", budget), tolerance(rho)
    p = None if p is None else workers.each("p", p, PROBABILITY)
    minimum = workers.each("min_rate", min_rate)
    spare = capped_budget(workers, spare_budget(minimum, budget))
    search = Search(workers, minimum, spare, rho, deadline)
    if spare == 0:  # only p is left to choose
        p = Curves.of(workers, search.minimum, p).best_p(np.zeros(len(workers))) * (minimum > 0)
        total = float(utility(workers, minimum, p).sum())
        return Allocation(workers, "solve", minimum.copy(), p, total, total * (1 + ROUNDING))

    two_modes = (workers.lam >= workers.mu).all() and (p is None or ((p == 0) | (p == 1)).all())
    if two_modes:
        bound = search_modes(search, None if p is None else p == 1)
    else:
        bound = search_rates(search, p)

    bound, closed = max(bound, search.utility), bool(bound <= search.cutoff)
    if not closed:
        bound = min(bound, ceiling(workers).sum() * (1 + ROUNDING))
        cause = f"its time limit of {time_limit:g} s" if search.out_of_time() else "rounding"
        warnings.warn(
            f"solve was stopped by {cause}, with a gap of {1 - search.utility / bound:.2g} "
            f"(rho={rho:g}). The allocation is feasible and upper_bound is valid.",
            GapWarning,
            stacklevel=2,
        )
    alpha, price = minimum + search.extra, float(search.level**-2)
    p = search.p * (alpha > 0)
    return Allocation(workers, "solve", alpha, p, search.utility, float(bound), price, closed)
