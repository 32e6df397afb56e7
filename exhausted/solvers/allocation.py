"""What every solver of (6) and (19) returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, Generic, TypeVar

import numpy as np

from exhausted.model.chain import utility
from exhausted.model.own.model import Model
from exhausted.model.warning import warn
from exhausted.model.workers import Floats, Team, Workers, number
from exhausted.tables import Row, ShowsAsTable, Table, both_ends

MIN_RHO = 1e-12  # a smaller gap would be lost in rounding
SYMBOLS = {"lam": "λ", "mu": "μ"}

Who = TypeVar("Who", Workers, Model)


class GapWarning(UserWarning):
    """A solver reached its limit of time or work before it closed the gap.

    The solver still returns its best allocation, with `converged` false. The `upper_bound` of
    `solve` is valid even then.

    Examples
    --------
    Refuse a result that is not certified:

    >>> import warnings
    >>> import exhausted as ex
    >>> twins = ex.Workers(lam=[10, 10], mu=1, p_s=0.11)
    >>> with warnings.catch_warnings(action="error", category=ex.GapWarning):
    ...     ex.solve(twins, budget=4, time_limit=0)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    exhausted.solvers.allocation.GapWarning: solve was stopped by its time limit of 0 s, ...
    """


def warn_of_gap(utility: float, bound: float, rho: float, time_limit: float | None) -> None:
    """`time_limit` is the one that was met, or None if rounding stopped the search."""
    cause = "rounding" if time_limit is None else f"its time limit of {time_limit:g} s"
    gap = (bound - utility) / max(abs(bound), abs(utility)) if bound < inf else 1
    # Three times the gap leaves room for rounding to one digit, and for a looser proof.
    advice = f" They already meet rho={3 * gap:.1g}." if gap < 0.3 else ""
    warn(
        f"solve was stopped by {cause}, with a gap of {gap:.2g} (rho={rho:g}). "
        f"The allocation is feasible and upper_bound is valid.{advice}",
        GapWarning,
    )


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
class Allocation(ShowsAsTable, Generic[Who]):
    """A solver's probe rates and assignment probabilities. It shows as a table.

    Attributes
    ----------
    workers : Workers or Model
        The workers that it is for.
    method : str
        The solver that found it.
    alpha : ndarray of shape (n,)
        Each worker's probes per unit time.
    p : ndarray of shape (n,)
        The chance that a worker seen in state 2 or 2* is given a task. For a Model it is the
        chance named p, or else its first chance, or 0 if it has none.
    chances : dict
        Every chance by name, each an ndarray of shape (n,).
    utility : float
        Successful tasks per unit time, over all workers.
    upper_bound : float or None
        No allocation does better in the problem solved. None if the method proves no bound.
    price : float or None
        The multiplier β of the budget: the slope of the best utility in C. It is read off this
        allocation, so a smaller `rho` makes it more exact. None if the method gives none.
    converged : bool
        False if a limit on time or work stopped the method.
    budget : float or None
        The budget C of the problem that was solved.
    min_rate : float or ndarray of shape (n,)
        Its minimum rates.
    fixed : mapping or None
        The chances that it held fixed, by name.
    other_chances : mapping or None
        A Model's chances besides `p`.

    Examples
    --------
    >>> import exhausted as ex
    >>> workers = ex.Workers(lam=[2.5, 3, 3.5], mu=1, p_s=0.7)
    >>> best = ex.solve(workers, budget=10)
    >>> best.summary()
    'solve: utility 1.1446738, upper bound 1.1446738; 3 of 3 workers probed.'

    The price tells what a little more budget would buy:

    >>> more = ex.solve(workers, budget=10.01)
    >>> round(best.price, 3), round((more.utility - best.utility) / 0.01, 3)
    (0.042, 0.042)
    """

    workers: Who
    method: str
    alpha: Floats
    p: Floats
    utility: float
    upper_bound: float | None = None
    price: float | None = None
    converged: bool = True
    budget: float | None = None
    min_rate: Floats | float = 0.0
    fixed: Mapping[str, Floats] | None = None
    other_chances: Mapping[str, Floats] | None = None

    @property
    def chances(self) -> dict[str, Floats]:
        """Every chance by name, as `utility` and `simulate` take them."""
        return {name: (self.other_chances or {}).get(name, self.p) for name in self.workers.chances}

    def summary(self) -> str:
        """The totals, in one line."""
        bound = "" if self.upper_bound is None else f", upper bound {self.upper_bound:.8g}"
        stopped = "" if self.converged else " Stopped at its limit, with the gap open."
        probed = f"{(self.alpha > 0).sum():,} of {len(self.workers):,} workers probed"
        return f"{self.method}: utility {self.utility:.8g}{bound}; {probed}.{stopped}"

    def rows(self, chosen: slice = slice(None)) -> Iterator[Row]:
        """The chosen workers' name, λ, μ, p_s, α, p and utility.

        For a Model its constants stand in place of λ, μ and p_s, and its chances in place of p.
        """
        w: Team = self.workers
        columns = *w.constants.values(), self.alpha, *self.chances.values()
        columns += (utility(self.workers, self.alpha, self.chances),)
        names = map(w.name, range(len(w))[chosen])
        return zip(names, *(column[chosen].tolist() for column in columns), strict=True)

    def table(self) -> Table:
        w: Team = self.workers
        caption = " ".join([self.summary(), *getattr(w, "notes", ())])
        header = "worker", *(SYMBOLS.get(n, n) for n in w.constants), "α", *w.chances, "utility"
        return Table(header, both_ends(len(w), self.rows), caption)

    def record(self) -> dict[str, Any]:
        """The result and its problem, as `exhausted.verify` takes them and `json.dump` writes them.

        Examples
        --------
        >>> import exhausted as ex
        >>> from exhausted.verify import verify
        >>> best = ex.solve(ex.Workers(lam=[2.5, 3, 3.5], mu=1, p_s=0.7), budget=10)
        >>> verify(best.record()).splitlines()[0]
        "Confirmed, for the paper's chain with n = 3, C = 10 and 0 <= p <= 1:"
        """
        if self.budget is None:
            raise ValueError("this allocation does not know its budget; solve again to record it")
        w: Team = self.workers
        fixed: Mapping[str, Floats] = self.fixed or {}
        limits = {"C": self.budget, "min_rate": w.each("min_rate", self.min_rate).tolist()}
        others = {n: x.tolist() for n, x in self.chances.items() if n not in ("p", *fixed)}
        return {
            "format": 1,
            "utility": self.utility,
            "upper_bound": self.upper_bound,
            "alpha": self.alpha.tolist(),
            "p": w.constants.get("p", self.p).tolist(),
            **({"chances": others} if others else {}),
            "names": w.names and list(w.names),
            "parameters": w._stated(fixed) | limits,
        }
