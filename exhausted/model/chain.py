"""One worker's five-state chain (Figs. 2 and 3), its stationary distribution and its utility.

Formulas use r = λ/μ, x = α/μ and s = p_s, in which the unit of time drops out.
"""

from __future__ import annotations

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.own.model import Model
from exhausted.model.workers import Chances, Floats, Workers, numpy_defaults, require_workers

STATES = ("1", "2", "3", "1*", "2*")


class Transition(NamedTuple):
    source: str
    target: str
    rate: tuple[str, ...]  # the product of these parameters


# The paper's chain. `generator`, the diagrams and the simulation read it. The closed forms below
# and the solvers do not follow it: change it, and they still answer for the paper's chain. To
# change the model and keep a proved optimum, use `exhausted.Model`.
DRIFT = (
    Transition("1", "2", ("lam",)),
    Transition("2", "3", ("lam",)),
    Transition("2", "1", ("mu",)),
    Transition("3", "2", ("mu",)),
    Transition("1*", "2*", ("mu",)),
    Transition("2*", "3", ("mu",)),
    Transition("2*", "1*", ("lam",)),
)
AFTER_TASK = "1*"
TASKS = (
    Transition("3", AFTER_TASK, ("alpha",)),
    Transition("2", AFTER_TASK, ("alpha", "p")),
    Transition("2*", AFTER_TASK, ("alpha", "p")),
)
TRANSITIONS = DRIFT + TASKS

# Past this α/μ no probability moves by 1e-40, and a larger one could overflow.
_SATURATED = 1e60


def generator(lam: Any, mu: Any, alpha: Any = 0, p: Any = 0) -> list[list[Any]]:
    """One worker's generator matrix Q, from numbers or sympy symbols.

    Parameters
    ----------
    lam, mu : float or symbol
        The rates λ and μ. No argument is checked, so that symbols pass.
    alpha : float or symbol, default 0
        Probes per unit time, α.
    p : float or symbol, default 0
        The chance that a worker seen in 2 or 2* is given a task.

    Returns
    -------
    list of lists, 5 by 5
        Q[i][j] is the rate from STATES[i] to STATES[j]. Each row adds up to 0.

    Examples
    --------
    >>> import exhausted as ex
    >>> Q = ex.generator(lam=2, mu=1, alpha=5)
    >>> dict(zip(ex.STATES, Q[2]))  # the ways out of state 3
    {'1': 0, '2': 1, '3': -6, '1*': 5, '2*': 0}
    """
    values = {"lam": lam, "mu": mu, "alpha": alpha, "p": p}
    Q = [[0 * lam for _ in STATES] for _ in STATES]
    for source, target, factors in TRANSITIONS:
        i, j = STATES.index(source), STATES.index(target)
        rate = prod(values[factor] for factor in factors)
        Q[i][j] = Q[i][j] + rate
        Q[i][i] = Q[i][i] - rate
    return Q


def by_task_state(moderate: float) -> list[float]:
    """For each state: 1 in state 3, `moderate` in 2 and 2*, and 0 where no task can be given."""
    value = {task.source: moderate if "p" in task.rate else 1.0 for task in TASKS}
    return [value.get(state, 0.0) for state in STATES]


def _scaled(workers: Workers, alpha: ArrayLike) -> tuple[Floats, Floats]:
    require_workers(workers)
    with np.errstate(over="ignore"):
        x = np.minimum(workers.each("alpha", alpha) / workers.mu, _SATURATED)
    return workers.lam / workers.mu, x


@numpy_defaults
def stationary(workers: Workers | Model, alpha: ArrayLike, p: Chances = 0) -> Floats:
    """The long-run share of time in each state: (1)-(5) and (13)-(17) solved.

    Parameters
    ----------
    workers : Workers or Model
        The n workers.
    alpha : float or array_like of shape (n,)
        Probes per unit time, α ≥ 0.
    p : float, array_like of shape (n,) or mapping, default 0
        The chance, from 0 to 1, that a worker seen in 2 or 2* is given a task.
        A mapping gives each of a Model's chances by name.

    Returns
    -------
    ndarray of shape (n, 5)
        A row for each worker, in the order of STATES. At α = 0, 1* and 2* get exactly 0.
        For a Model the columns are its own `states`.

    Notes
    -----
    The weights are sums over the chain's spanning trees. They involve no subtraction, so each
    entry, however tiny, has a relative error below 1e-12 for rates from 1e-6 to 1e6.

    Examples
    --------
    >>> import exhausted as ex
    >>> 23 * ex.stationary(ex.Workers(lam=2, mu=1), alpha=1)
    array([[ 1.,  2.,  4., 12.,  4.]])
    """
    if isinstance(workers, Model):
        return workers._stationary(alpha, p)
    r, x = _scaled(workers, alpha)
    p = workers.each_chance(p)["p"]
    onward = r + x * p
    two_star = x * r * (onward + p)
    weights = np.stack([np.ones_like(r), r, r * onward, two_star * (onward + 1), two_star], axis=1)
    return weights / weights.sum(axis=1, keepdims=True)


def ratio(r: Any, s: Any, p: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """(18) as μ·f(x)/g(x): the coefficients of the cubics f and g, constant term first.

    This is (19) divided through by r, with 3p in g's linear term where the paper prints 2p.
    """
    f = (0, r + s * p, p * (1 + s * (r + p)), s * p * p)
    g = (1 / r + 1 + r, r * (r + 2 + p) + 3 * p, p * (2 * r + 2 + p), p * p)
    return f, g


def ratio_in_p(r: Any, s: Any, x: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The same terms by powers of p: the coefficients of the quadratics f/x and g."""
    f = (r, s + x * (1 + s * r), s * x * (1 + x))
    g = (1 / r + 1 + r + x * r * (r + 2), x * (r + 3 + 2 * x * (r + 1)), x * x * (1 + x))
    return f, g


def horner(coefficients: Any, x: Any) -> Any:
    """A polynomial of degree 1 or more at x. NumPy's polyval would copy the coefficients."""
    value = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        value *= x
        value += coefficient
    return value


@numpy_defaults
def utility(workers: Workers | Model, alpha: ArrayLike, p: Chances = 0) -> Floats:
    """Each worker's successful tasks per unit time: (18), and at p = 0 (6).

    Parameters
    ----------
    workers : Workers or Model
        The n workers.
    alpha : float or array_like of shape (n,)
        Probes per unit time, α ≥ 0.
    p : float, array_like of shape (n,) or mapping, default 0
        The chance, from 0 to 1, that a worker seen in 2 or 2* is given a task.
        A mapping gives each of a Model's chances by name.

    Returns
    -------
    ndarray of shape (n,)
        The utilities. They follow the chain, which gives 3p where (19) prints 2p.

    Examples
    --------
    >>> import exhausted as ex
    >>> 49 * ex.utility(ex.Workers(lam=2, mu=1, p_s=0.7), alpha=1, p=1)
    array([13.])
    """
    if isinstance(workers, Model):
        return workers._utility(alpha, p)
    r, x = _scaled(workers, alpha)
    f, g = ratio(r, workers.p_s, workers.each_chance(p)["p"])
    return workers.mu * (horner(f, x) / horner(g, x))


@numpy_defaults
def ceiling(workers: Workers) -> Floats:
    """Each worker's utility under continuous observation, which no policy exceeds.

    Parameters
    ----------
    workers : Workers
        The n workers.

    Returns
    -------
    ndarray of shape (n,)
        The larger of μ/(λ/μ + 2), from tasks in state 3 alone, and μ·p_s, from tasks in 2*.

    Examples
    --------
    >>> import exhausted as ex
    >>> ex.ceiling(ex.Workers(lam=2, mu=1, p_s=[0.1, 0.7]))
    array([0.25, 0.7 ])
    """
    require_workers(workers)
    return workers.mu * np.maximum(1 / (workers.lam / workers.mu + 2), workers.p_s)


@numpy_defaults
def threshold(workers: Workers, alpha: ArrayLike) -> Floats:
    """The p_s above which p = 1 beats p = 0 at the rate α.

    Parameters
    ----------
    workers : Workers
        The n workers. Their own p_s plays no part.
    alpha : float or array_like of shape (n,)
        Probes per unit time, α ≥ 0.

    Returns
    -------
    ndarray of shape (n,)
        The thresholds s*. At α = 0 both choices give nothing, and s* is its limit, 0. For λ < μ it
        still compares the two ends, though a p between them may beat both.

    Examples
    --------
    >>> import exhausted as ex
    >>> ex.threshold(ex.Workers(lam=[2, 20], mu=1), alpha=3).round(4)
    array([0.244 , 0.0576])
    """
    r, x = _scaled(workers, alpha)
    above = x * (r * r * x * (r + x + 1) + (r - 1) * (r + 1) * (r + 1) + r * r)
    below = ((x + r + 1) * x + 1) * (r * r * x * (r + 2) + r * r + r + 1)
    return above / below
