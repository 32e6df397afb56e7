"""The search for the price at which the workers' replies spend the budget.

At any price β, βC plus the workers' surpluses bounds (19) from above. The bound is convex in β,
and its slope is C minus the demand. Demand jumps where a worker changes mode.
"""

import time
from collections.abc import Callable
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from exhausted.model.workers import Floats
from exhausted.solvers.certified.best_response import Market, Modes

Chooser = Callable[[float], Modes | None]  # the modes at a level; None leaves each worker free

_ROUNDING = 2e-14  # added to every bound, relative to the size of its terms


class Quote(NamedTuple):
    """What the workers do at one level 1/√β."""

    level: float
    modes: Modes
    alpha: Floats
    demand: float
    utility: float
    bound: float


class Clearing(NamedTuple):
    """The end of a search. `below` and `above` differ in their modes if no price clears."""

    bound: float
    level: float
    below: Quote
    above: Quote
    alpha: Floats  # within the budget, and the best for `modes` if both sides agree on them

    @property
    def modes(self) -> Modes:
        """The modes below the price. A worker who is not probed there has no say."""
        return np.where(self.below.alpha > 0, self.below.modes, self.above.modes)

    def rounded(self, budget: float) -> Modes:
        """Modes between the two sides of the price, with the demand nearest to the budget."""
        modes = self.modes
        flips = np.flatnonzero(modes != self.above.modes)
        jumps = np.abs(self.above.alpha[flips] - self.below.alpha[flips])
        order = np.argsort(jumps, kind="stable")
        demand = np.cumsum(np.append(self.below.demand, jumps[order]))
        modes[flips[order[: np.abs(demand - budget).argmin()]]] ^= True
        return modes


def _next_level(below: Quote | None, above: Quote | None, guess: float, trusted: bool) -> float:
    if above is None:
        assert below is not None
        return min(max(guess, below.level * (1 if trusted else 1.5)), 1e3 * below.level)
    low, high = below.level if below else 1, above.level  # nobody is probed at level 1
    if trusted and low < guess < high:
        return guess
    if below and high < 4 * low:
        # Where the bound's two tangents cross, which homes in on a jump in demand.
        price = (above.utility - below.utility) / (above.demand - below.demand)
        if price > 0 and low < price**-0.5 < high:
            return price**-0.5
    return sqrt(low * high)


def clear(
    market: Market,
    budget: float,
    choose: Chooser,
    level: float,
    accuracy: float,
    *,
    cutoff: float = -inf,
    deadline: float = inf,
) -> Clearing:
    """Lower the bound to within a relative `accuracy` of its least value, starting at `level`.

    Stops early once the bound is below `cutoff`, or at `deadline`. The bound is valid regardless.
    """
    below = above = last = best = None
    miss = inf
    while True:
        modes, alpha, slopes, surplus = market.reply(level, choose(level))
        price, demand = level**-2, float(alpha.sum())
        bound = (surplus + price * budget) * (1 + _ROUNDING) + _ROUNDING * price * demand
        quote = Quote(level, modes, alpha, demand, surplus + price * demand, bound)
        best = quote if best is None or bound < best.bound else best
        below, above = (quote, above) if demand <= budget else (below, quote)

        spare, slope, enough = budget - demand, float(slopes.sum()), accuracy * best.bound
        step = spare / slope if slope > 0 else inf
        gap = price * (spare * step / level + _ROUNDING * demand)  # to second order
        if gap < enough and abs(step) < 1e-6 * level and abs(spare) < 1e-4 * budget:
            # Newton's step is small enough to take along each worker's own slope.
            moved = np.maximum(alpha + step * slopes, 0)
            if abs(moved.sum() - budget) <= 1e-12 * budget:
                return Clearing(best.bound, level + step, quote, quote, moved)
        if 0 <= price * spare <= _ROUNDING * bound:  # the rest of the budget is worth nothing
            return Clearing(best.bound, level, quote, quote, alpha)

        stopped = best.bound <= cutoff or time.monotonic() > deadline
        if below and above:
            share = (budget - below.demand) / (above.demand - below.demand)
            mixed = below.utility + share * (above.utility - below.utility)
            if stopped or best.bound - mixed <= enough or above.level < below.level * (1 + 1e-15):
                alpha = below.alpha + share * (above.alpha - below.alpha)
                return Clearing(best.bound, best.level, below, above, alpha)
        elif stopped:
            return Clearing(best.bound, level, quote, quote, alpha * (budget / max(demand, budget)))

        if last and not np.array_equal(modes, last.modes):
            # Changes of mode add to demand, and no worker's own slope knows of them.
            step = spare / max(slope, (demand - last.demand) / (level - last.level), 1e-300)
        trusted = abs(spare) < miss / 2 and level + step != level
        level = _next_level(below, above, level + step, trusted)
        last, miss = quote, min(miss, abs(spare))
