"""`solve`: its checks, and the choice between the two searches."""

from __future__ import annotations

import time
from math import fsum

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.chain import ceiling, horner, ratio, utility
from exhausted.model.own.model import Model
from exhausted.model.workers import Chances, Floats, number, require_team
from exhausted.solvers.allocation import Allocation, Who, capped_budget, tolerance, warn_of_gap
from exhausted.solvers.certified.curves import slope_numerator
from exhausted.solvers.certified.mode_search import search_modes
from exhausted.solvers.certified.price_search import ROUNDING
from exhausted.solvers.certified.rate_search import search_rates
from exhausted.solvers.certified.search import Search


def spare_budget(minimum: Floats, budget: float) -> float:
    """What the minimum rates leave of the budget, rounded once. A ValueError if they exceed it."""
    with np.errstate(over="ignore"):
        needed = float(minimum.sum())
    if needed - budget > ROUNDING * budget:  # three of 0.1 do fit in 0.3
        raise ValueError(
            f"min_rate adds up to {needed:.15g} over {len(minimum):,} workers, "
            f"which exceeds the budget of {budget:.15g}"
        )
    return max(fsum([budget, *(-minimum[minimum > 0]).tolist()]), 0)


def _price(search: Search) -> float:
    """The optimum's slope in C, which is the steepest ∂U/∂α of any worker.

    The price of least dual bound will not do: beside a jump in demand it is the price of the jump.
    """
    # Those above their minimum share that slope. But a spare can be too small to be handed out.
    i = slice(None) if search.minimum.any() else [search.extra.argmax()]
    curves, extra = search.curves.take(i), search.extra[i]
    f, g = ratio(curves.r, curves.s, np.where(extra > 0, search.p[i], curves.best_p(extra)))
    x = (curves.minimum + extra) / curves.mu
    return float(np.fmax(horner(slope_numerator(f, g), x) / horner(g, x) ** 2, 0).max())


@np.errstate(all="ignore")  # a step, an offer or a bound that is NaN or infinite is passed over
def solve(
    workers: Who,
    budget: float,
    rho: float = 1e-6,
    *,
    time_limit: float = 60,
    p: Chances | None = None,
    min_rate: ArrayLike = 0,
) -> Allocation[Who]:
    """Find the best probe rates and assignment probabilities, with a bound that proves them best.

    This is problem (19), for any workers and in any one unit of time. For a Model it is the same
    problem on that model's chain, and the bound is proved in exact arithmetic.

    Parameters
    ----------
    workers : Workers or Model
        The workers to probe.
    budget : float
        C, the most probes per unit time over all workers. Not negative.
    rho : float, optional
        The relative gap ρ to close: ``upper_bound <= utility + rho * abs(utility)``. From 1e-12
        to below 1.
    time_limit : float, optional
        Seconds. The search then ends the pass over the workers that it is in.
    p : float, array_like of shape (n,) or mapping, optional
        Fix p, between 0 and 1, and optimise the rates alone. ``p=1`` is a source that never looks.
        A mapping fixes those of a Model's chances that it names, and leaves the others free.
    min_rate : float or array_like of shape (n,), optional
        The least α of each worker.

    Returns
    -------
    Allocation
        A free p is 0 or 1 for a worker with λ ≥ μ, and can lie between them for λ < μ. Any p is 0
        for a worker who is not probed. `price` is None if the minimum rates use up the budget,
        but for a crumb of rounding that is worth less than ρ.

    Raises
    ------
    ValueError
        If a value is out of range, or the minimum rates add up to more than the budget.

    Warns
    -----
    GapWarning
        If the gap is still open at `time_limit`. The allocation is feasible, and for Workers no
        worse than giving all spare probes to one worker. Its bound is valid. Unless the gap is 0.3
        or more, the warning names a `rho` that they meet.

    Notes
    -----
    One worker with λ < μ, or one p fixed between 0 and 1, selects a slower search that needs no
    concavity. Where several allocations lie within ρ of the optimum, as with identical workers, the
    result is one of them. Part of the budget may stay unspent if it would add less than a relative
    1e-13, or if `p` is fixed and more probes would do harm.

    Examples
    --------
    >>> import exhausted as ex
    >>> workers = ex.Workers(lam=[2.5, 3, 3.5], mu=1, p_s=0.7)
    >>> best = ex.solve(workers, budget=10)
    >>> round(best.utility, 6), best.converged
    (1.144674, True)
    >>> best.alpha.round(2), best.p
    (array([3.36, 3.34, 3.3 ]), array([1., 1., 1.]))
    """
    require_team(workers)
    budget, rho = number("budget", budget, unit=workers._unit), tolerance(rho)
    time_limit = number("time_limit", time_limit, unit="s")
    fixed = {} if p is None else workers.each_chance(p, all_of_them=False)
    minimum = workers.each("min_rate", min_rate)
    spare = spare_budget(minimum, budget)
    if isinstance(workers, Model):
        from exhausted.solvers.own_model import solve_model  # it loads sympy

        return solve_model(workers, budget, rho, time_limit, minimum, fixed)

    p, problem = fixed.get("p"), (budget, minimum, fixed)
    # Doubtful tasks come at the rate αp, so a small fixed p puts saturation further out,
    # up to the α/μ of 1e60 at which the model stops.
    least_p = 1 if p is None else max(float(p[p > 0].min(initial=1)), 1e-42)
    spare = min(spare, capped_budget(workers, np.inf) / least_p)
    search = Search(workers, minimum, p, spare, rho, time.monotonic() + time_limit)
    if spare <= ROUNDING * budget:  # as 2.1 leaves of three times 0.7
        best_p = search.curves.best_p(np.zeros(len(workers))) * (minimum > 0)
        total = float(utility(workers, minimum, best_p).sum())
        # f is a cubic, g rises and U ≤ α, so ∂U/∂α ≤ 3U/α ≤ 3.
        bound = total * (1 + ROUNDING) + 3 * spare
        if bound <= total * (1 + rho):
            return Allocation(
                workers, "solve", minimum.copy(), best_p, total, bound, None, True, *problem
            )

    two_modes = (workers.lam >= workers.mu).all() and (p is None or ((p == 0) | (p == 1)).all())
    bound = (
        search_modes(search, None if p is None else p == 1) if two_modes else search_rates(search)
    )

    if bound > search.cutoff:
        # A search cut short may have missed giving all the spare probes to whoever gains most.
        extra, v = np.zeros(len(workers)), search.curves.utility
        extra[(v(extra + spare) - v(extra)).argmax()] = spare
        search.offer(extra)
        bound = min(bound, ceiling(workers).sum() * (1 + ROUNDING))
    bound, closed = float(max(bound, search.utility)), bool(bound <= search.cutoff)
    if not closed:
        warn_of_gap(search.utility, bound, rho, time_limit if search.out_of_time() else None)
    alpha = minimum + search.extra
    p = search.p * (alpha > 0)
    return Allocation(
        workers, "solve", alpha, p, search.utility, bound, _price(search), closed, *problem
    )
