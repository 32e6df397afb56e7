"""Phrases that captions and alt texts share."""

import re
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.workers import Team
from exhausted.solvers.allocation import Allocation
from exhausted.tables import printable

_LISTED = 20  # workers; more are counted
_OTHER_SPACES = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")  # the font lacks some


def listed(chosen: ArrayLike) -> str:
    """The workers for whom `chosen` is true, by number."""
    numbers = np.flatnonzero(chosen) + 1
    if len(numbers) > _LISTED:
        return f"{len(numbers):,} workers"
    plural = "s" * (len(numbers) > 1)
    return f"worker{plural} {', '.join(map(str, numbers))}" if len(numbers) else "nobody"


def exact(value: float) -> str:
    """A value as it was typed, or to six digits if it has more than fit in a control's box."""
    return text if len(text := f"{value:.12g}") <= 10 else f"{value:.6g}"


def probability(p: float) -> str:
    """p to three digits, or as many as tell it from 1: only p = 1 means always."""
    return next(text for n in count(3) if (text := f"{p:.{n}g}") != "1" or p == 1)


def label(workers: Team, i: int, longest: int = 60) -> str:
    """Worker i's name, or its number, fit for one line."""
    name = printable(_OTHER_SPACES.sub(" ", workers.name(i)))
    return name if len(name) <= longest else f"{name[: longest - 8]}…{name[-5:]}"


def summary(best: Allocation, chosen: int) -> str:
    """The totals, and what the chosen worker gets."""
    text = (
        f"Utility {best.utility:.6g}, with {(best.alpha > 0).sum():,} of "
        f"{len(best.workers):,} probed. Worker {label(best.workers, chosen)} "
    )
    chances = (f" and {name} = {probability(p[chosen])}" for name, p in best.chances.items())
    alpha = best.alpha[chosen]
    text += f"gets α = {alpha:.4g}{''.join(chances)}." if alpha else "is left out."
    if not best.converged:
        text += f" The search stopped early: the optimum may be as high as {best.upper_bound:.6g}."
    return text


def rates(alpha: ArrayLike) -> str:
    return f"α = ({', '.join(f'{rate:.3f}' for rate in np.ravel(alpha))})"


def outcome(best: Allocation) -> str:
    """A few workers' allocation in full."""
    between = "".join(
        f" Worker {i + 1} has p = {probability(p)}." for i, p in enumerate(best.p) if 0 < p < 1
    )
    return (
        f"utility {best.utility:.4f} with {rates(best.alpha)}. "
        f"Given p = 1: {listed(best.p == 1)}.{between} Left out: {listed(best.alpha == 0)}."
    )


def course(x: ArrayLike, y: ArrayLike) -> str:
    """How a curve runs from its first point to its last, with its peak or trough if it has one."""
    x, y = np.broadcast_arrays(np.ravel(x), np.asarray(y, float).T)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if not len(y):
        return "has no values"
    first, last, noise = y[0], y[-1], 1e-9 * np.abs(y).max()
    if np.ptp(y) <= noise:
        return f"stays at {first:.3g}"
    for turn, name in (y.argmax(), "peak"), (y.argmin(), "trough"):
        if min(abs(y[turn] - first), abs(y[turn] - last)) > noise:
            place = x[turn] if isinstance(x[turn], str) else f"{x[turn]:.3g}"
            return f"goes from {first:.3g} by a {name} of {y[turn]:.3g} at {place} to {last:.3g}"
    return f"{'rises' if last > first else 'falls'} from {first:.3g} to {last:.3g}"
