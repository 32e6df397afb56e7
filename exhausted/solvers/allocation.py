"""What every solver of (6) and (19) returns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exhausted.model.chain import utility
from exhausted.model.workers import Floats, Workers, number
from exhausted.tables import Row, ShowsAsTable, Table, both_ends

MIN_RHO = 1e-12  # a smaller gap would be lost in rounding


class GapWarning(UserWarning):
    """A solver reached its limit of time or work before it closed the gap."""


def tolerance(rho: float, argument: str = "rho") -> float:
    """A relative gap ρ, checked."""
    rho = number(argument, rho)
    if not MIN_RHO <= rho < 1:
        raise ValueError(f"{argument} must be at least {MIN_RHO:g} and below 1; got {rho}")
    return rho


def capped_budget(workers: Workers, budget: float) -> float:
    """The budget, cut off where more would add nothing in double precision but might overflow."""
    inverse = workers.mu / workers.lam
    saturating = workers.lam + workers.mu * inverse * np.maximum(inverse, 1)
    return min(budget, 1e18 * float(saturating.sum()))


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(ShowsAsTable):
    """Probe rates `alpha` and assignment probabilities `p`, each of shape (n,).

    utility      successful tasks per unit time, over all workers
    upper_bound  no allocation does better in the problem solved; None if the method proves none
    price        the multiplier β of the budget, where the method has one
    converged    False if a limit on time or work stopped the method
    """

    workers: Workers
    method: str
    alpha: Floats
    p: Floats
    utility: float
    upper_bound: float | None = None
    price: float | None = None
    converged: bool = True

    def summary(self) -> str:
        """The totals, in one line."""
        bound = "" if self.upper_bound is None else f", upper bound {self.upper_bound:.8g}"
        stopped = "" if self.converged else " Stopped at its limit, with the gap open."
        probed = f"{(self.alpha > 0).sum():,} of {len(self.workers):,} workers probed"
        return f"{self.method}: utility {self.utility:.8g}{bound}; {probed}.{stopped}"

    def rows(self, chosen: slice = slice(None)) -> Iterator[Row]:
        """The chosen workers' name, λ, μ, p_s, α, p and utility."""
        w = self.workers
        columns = w.lam, w.mu, w.p_s, self.alpha, self.p, utility(w, self.alpha, self.p)
        names = map(w.name, range(len(w))[chosen])
        return zip(names, *(column[chosen].tolist() for column in columns), strict=True)

    def table(self) -> Table:
        header = "worker", "λ", "μ", "p_s", "α", "p", "utility"
        return Table(header, both_ends(len(self.workers), self.rows), self.summary())
