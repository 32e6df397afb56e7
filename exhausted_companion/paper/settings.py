"""The settings of the paper's three experiments. The defaults are the paper's values."""

from dataclasses import dataclass

import numpy as np

from exhausted.model.workers import POSITIVE, Workers, number, whole_number
from exhausted.solvers.allocation import tolerance

Numbers = float | tuple[float, ...]


@dataclass(frozen=True)
class Fig4:
    """n workers whose recovery rates fall by a factor q from one to the next, with mean `lam`.

    The paper has q = 1 and 0.9. At q = 0.7, which we add, a worker is left out.
    """

    n: int = 10
    q: Numbers = (1.0, 0.9, 0.7)
    lam: float = 2.0
    mu: float = 1.0
    C: float = 10.0

    def __post_init__(self) -> None:
        whole_number("n", self.n)
        number("lam", self.lam, POSITIVE)
        number("mu", self.mu, POSITIVE)
        number("C", self.C)
        for q in np.atleast_1d(self.q):
            self.workers(number("q", q, POSITIVE))

    def workers(self, q: float) -> Workers:
        steps = np.log(q) * np.arange(self.n)
        if abs(steps[-1]) > np.log(1e14):
            raise ValueError(
                f"q={q:g} with n={self.n:g} spreads the recovery rates over more than 14 orders "
                "of magnitude; take q nearer 1"
            )
        shape = np.exp(steps)
        return Workers(self.lam * shape / shape.mean(), self.mu)


@dataclass(frozen=True)
class Fig5:
    """Workers who share one p_s, which runs from 0 to 1 in `p_s_steps` steps.

    The paper gives no grid for p and no tolerance: `p_steps` and `rho` are ours.
    """

    lam: Numbers = (10.0, 20.0)
    mu: Numbers = (5.0, 1.0)
    C: float = 10.0
    p_s_steps: int = 100
    p_steps: int = 4
    rho: float = 1e-6

    def __post_init__(self) -> None:
        self.workers(0)
        number("C", self.C)
        whole_number("p_s_steps", self.p_s_steps)
        whole_number("p_steps", self.p_steps)
        tolerance(self.rho)

    def workers(self, p_s: float) -> Workers:
        return Workers(self.lam, self.mu, p_s)


@dataclass(frozen=True)
class Fig6:
    """One group of workers under each of the budgets `C`. The tolerance `rho` is ours."""

    lam: Numbers = (2.5, 3.0, 3.5)
    mu: Numbers = 1.0
    p_s: Numbers = 0.7
    C: Numbers = tuple(map(float, range(1, 21)))
    rho: float = 1e-3

    def __post_init__(self) -> None:
        self.workers()
        for budget in np.atleast_1d(self.C):
            number("C", budget)
        tolerance(self.rho)

    def workers(self) -> Workers:
        return Workers(self.lam, self.mu, self.p_s)
