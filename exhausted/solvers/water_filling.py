"""Section III: the KKT solution (12) of problem (6)."""

from __future__ import annotations

import numpy as np

from exhausted.model.workers import Floats, Workers, checked_budget, numpy_defaults
from exhausted.solvers.allocation import Allocation


def vessels(lam: Floats, mu: Floats) -> tuple[Floats, Floats]:
    """Each worker's floor and width in (12), written as α = width·(1/√β − 1 − floor)⁺.

    Floors are measured from 1, the least possible level, to keep their digits when λ ≫ μ.
    """
    inverse = mu / lam
    excess = inverse * (1 + inverse)
    entry = np.sqrt(1 + excess)
    return excess / (1 + entry), mu * inverse * entry / (1 + 2 * inverse)


@numpy_defaults
def water_fill(workers: Workers, budget: float) -> Allocation:
    """The best probe rates when tasks go only to workers seen in state 3: (12), in O(n log n).

    Parameters
    ----------
    workers : Workers
        The n workers, with any λ and μ. Their p_s plays no part.
    budget : float
        C ≥ 0, the most probes per unit time over all workers.

    Returns
    -------
    Allocation
        The rates `alpha`, with every `p` 0. The KKT conditions prove them optimal for (6), so
        `upper_bound` equals `utility`. It says nothing about policies with p > 0.

    Examples
    --------
    >>> import exhausted as ex
    >>> ex.water_fill(ex.Workers(lam=[2, 3, 0.2], mu=1), budget=1).alpha.round(3)
    array([0.562, 0.438, 0.   ])
    """
    budget = checked_budget(workers, budget)
    floor, width = vessels(workers.lam, workers.mu)
    top = floor.max()  # of the floors under water
    if (width * (top - floor)).sum() > budget:  # someone stays dry, and a sort tells who
        order = np.argsort(floor)
        floors = floor[order]
        # The water needed to reach each floor. Sums of differences keep a tiny budget exact.
        needed = np.cumsum(np.cumsum(width[order[:-1]]) * np.diff(floors))
        top = floors[np.searchsorted(needed, budget, side="right")]
        width *= floor <= top
    alpha = width * np.abs(top - floor)
    left_over, surface = max(budget - float(alpha.sum()), 0), float(width.sum())
    alpha += width / surface * left_over

    with np.errstate(divide="ignore", over="ignore"):
        # (6): the time between tasks is a recovery, then a wait for a probe that finds state 3.
        recovery = (workers.lam / workers.mu + 2) / workers.mu
        total = float(np.sum(1 / (recovery + (1 + floor) ** 2 / alpha)))
    price = (1 + float(top) + left_over / surface) ** -2
    p = np.zeros(len(workers))
    return Allocation(
        workers, "water_fill", alpha, p, total, total, price, budget=budget, fixed={"p": p}
    )
