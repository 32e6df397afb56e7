"""The paper's formulas and procedures exactly as printed, to be checked and never relied on.

The formulas take numbers or sympy symbols.
"""

from typing import Any

import numpy as np

from exhausted.model.workers import Floats, Workers


def balance(pi: Any, lam: Any, mu: Any, alpha: Any, p: Any = 0) -> list[tuple[Any, Any]]:
    """Both sides of (13)-(17), which at p = 0 are (1)-(5)."""
    one, two, three, one_star, two_star = pi
    return [
        (lam * one, mu * two),
        ((mu + lam + alpha * p) * two, lam * one + mu * three),
        ((mu + alpha) * three, lam * two + mu * two_star),
        (mu * one_star, alpha * three + alpha * p * two + (lam + alpha * p) * two_star),
        ((mu + lam + alpha * p) * two_star, mu * one_star),
    ]


def stationary(lam: Any, mu: Any, alpha: Any) -> list[Any]:
    """The closed forms that follow (5)."""
    K = alpha * lam**3 + lam**2 * mu**2 + 2 * alpha * lam**2 * mu + lam * mu**3 + mu**4
    fresh = [mu**4, lam * mu**3, lam**2 * mu**2]
    return [weight / K for weight in (*fresh, alpha * lam**2 * (lam + mu), alpha * lam**2 * mu)]


def constants(lam: Any, mu: Any) -> tuple[Any, Any]:
    """A and B of (7)."""
    return lam**2 * mu**2 + lam * mu**3 + mu**4, lam**3 + 2 * lam**2 * mu


def objective(lam: Any, mu: Any, alpha: Any) -> Any:
    """One term of (6)."""
    A, B = constants(lam, mu)
    return lam**2 * mu**2 / (B + A / alpha)


def ratio(lam: Any, mu: Any, alpha: Any, p: Any, p_s: Any) -> tuple[Any, Any]:
    """The numerator f and the denominator g of one term of (19)."""
    r = lam / mu
    f = (
        alpha**3 * p_s * p**2 * lam / mu**3
        + alpha**2 * p * lam / mu**2 * (1 + p * p_s + p_s * r)
        + alpha * (p * r * p_s + r**2)
    )
    g = (
        alpha**3 * lam * p**2 / mu**4
        + alpha**2 * lam * p / mu**3 * (2 + 2 * r + p)
        + alpha * lam / mu**2 * (r**2 + r * (2 + p) + 2 * p)
        + (1 + r + r**2)
    )
    return f, g


def remove_and_repeat(workers: Workers, budget: float) -> Floats:
    """The procedure after (12): solve without (·)⁺, drop the worst worker if any rate is < 0."""
    A, B = constants(workers.lam, workers.mu)
    entry = np.sqrt(A) / (workers.lam * workers.mu)
    kept = np.ones(len(workers), bool)
    while True:
        level = (budget + (A / B)[kept].sum()) / (A / B / entry)[kept].sum()
        alpha = kept * A / B * (level / entry - 1)
        if (alpha >= 0).all() or kept.sum() == 1:
            return np.abs(alpha)
        kept[np.where(kept, entry, 0).argmax()] = False
