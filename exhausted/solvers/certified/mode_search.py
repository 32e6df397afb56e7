"""The certified optimum of (19): a price search, with branch-and-bound on the modes.

It rests on two theorems that notebook 04 proves for λ ≥ μ: the best p is 0 or 1, and in either
mode utility is concave wherever it rises. Usually one price spends the budget and leaves no gap.
Otherwise some workers change mode at that price. Similar workers do so together, so the search
branches on how many take each mode, never on which.
"""

import heapq
import time
import warnings
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.chain import horner, ratio
from exhausted.model.workers import PROBABILITY, Workers, number
from exhausted.solvers.allocation import Allocation, GapWarning, capped_budget, tolerance
from exhausted.solvers.certified.best_response import BLOCK, Market, Modes
from exhausted.solvers.certified.price_search import Chooser, Clearing, clear

# {k: (least, most)}: how many of the first k undecided workers may take their hungrier mode.
Quotas = dict[int, tuple[int, int]]


def _always(modes: Modes | None) -> Chooser:
    return lambda _: modes


class _Undecided:
    """The workers whose mode a price leaves open, by how far their rate would jump, most first."""

    def __init__(self, market: Market, level: float, gap: float) -> None:
        self.market = market
        gain, jump = market.compare(level)
        # Going against a worker's preference lowers the bound by |gain|. Past the gap, it loses.
        index = np.flatnonzero(np.abs(gain) <= gap)
        self.index = index[np.argsort(-np.abs(jump[index]), kind="stable")]
        self.preferred, self.hungrier = gain > 0, jump[self.index] > 0
        self.spacing = -np.diff(np.abs(jump[self.index]), append=0)

    def choose(self, quotas: Quotas, level: float) -> Modes:
        """The modes of most surplus within the quotas. These nest, so a greedy choice is exact."""
        gain = self.market.compare(level)[0][self.index]
        appetite = np.where(self.hungrier, gain, -gain)
        for k, (least, most) in sorted(quotas.items()):
            ranked = np.argsort(-appetite[:k], kind="stable")
            appetite[ranked[:least]], appetite[ranked[most:]] = np.inf, -np.inf
        modes = self.preferred.copy()
        modes[self.index] = (appetite > 0) == self.hungrier
        return modes

    def split(self, quotas: Quotas, clearing: Clearing, budget: float) -> list[Quotas]:
        """Two tighter quotas that part the two sides of the price, if these differ."""
        below, above = clearing.below, clearing.above
        a, b = (np.cumsum(side.modes[self.index] == self.hungrier) for side in (below, above))
        if np.array_equal(a, b):
            return []
        # Cut where neighbours differ most, which keeps similar workers under one quota.
        cut = int(np.where(a != b, self.spacing, -1).argmax())
        share = (budget - below.demand) / (above.demand - below.demand)
        middle = int(min(a[cut] + share * (b[cut] - a[cut]), max(a[cut], b[cut]) - 1))
        least, most = quotas.get(cut + 1, (0, cut + 1))
        return [quotas | {cut + 1: limits} for limits in ((least, middle), (middle + 1, most))]


class _Search:
    """One call of `solve`, and the best allocation that it has found."""

    def __init__(self, workers: Workers, budget: float, rho: float, deadline: float) -> None:
        self.workers, self.budget, self.rho, self.deadline = workers, budget, rho, deadline
        self.market, self.utility = Market(workers), -np.inf
        # Prices are found far more finely than ρ asks. That costs a step or two, and makes the
        # rates independent of where the search starts, and so of the workers' order.
        self.accuracy = min(rho / 4, 1e-11)

    def first_level(self) -> float:
        n = len(self.workers)
        if n <= BLOCK:
            return self.market.first_level(self.budget)
        every = max(n // BLOCK, 8) | 1  # odd, so that workers of alternating kinds are all met
        sample, share = Market(self.workers, every), self.budget / every
        return clear(sample, share, _always(None), sample.first_level(share), 1e-6).level

    def closes(self, bound: float) -> bool:
        return bound <= self.utility * (1 + self.rho)

    def keep_if_best(self, clearing: Clearing) -> None:
        alpha, w = clearing.alpha, self.workers
        if (spent := alpha.sum()) > self.budget:  # by rounding only
            alpha = alpha * (self.budget / spent * (1 - 1e-14))
        p, total = (clearing.modes & (alpha > 0)).astype(float), 0.0
        for cut in (slice(i, i + BLOCK) for i in range(0, len(w), BLOCK)):
            f, g = ratio(w.lam[cut] / w.mu[cut], w.p_s[cut], p[cut])
            x = alpha[cut] / w.mu[cut]
            total += float((alpha[cut] * (horner(f[1:], x) / horner(g, x))).sum())
        if total > self.utility:
            self.alpha, self.p, self.utility, self.level = alpha, p, total, clearing.level

    def explore(self, choose: Chooser, level: float, cutoff: float) -> Clearing:
        """Bound the allocations that `choose` allows, and try the ones that the bound suggests."""
        search = partial(
            clear, self.market, self.budget, accuracy=self.accuracy, deadline=self.deadline
        )
        clearing = search(choose, level, cutoff=cutoff)
        self.keep_if_best(clearing)
        if clearing.bound > max(cutoff, self.utility * (1 + 2 * self.accuracy)):
            modes = clearing.rounded(self.budget)
            self.keep_if_best(search(_always(modes), clearing.level, cutoff=self.utility))
        return clearing

    def branch(self, root: Clearing) -> float:
        """Split the node of highest bound until the gap closes or time is up. Returns the bound."""
        undecided = _Undecided(self.market, root.level, root.bound - self.utility)
        order, finished = count(), self.utility
        nodes: list[tuple[float, int, float, Quotas]] = [(-root.bound, -1, root.level, {})]
        while nodes and not self.closes(-nodes[0][0]) and time.monotonic() <= self.deadline:
            inherited, _, level, quotas = heapq.heappop(nodes)
            choose = partial(undecided.choose, quotas)
            clearing = self.explore(choose, level, self.utility * (1 + self.rho))
            bound = min(clearing.bound, -inherited)
            children = undecided.split(quotas, clearing, self.budget)
            for child in children:
                heapq.heappush(nodes, (-bound, next(order), clearing.level, child))
            if not children:
                finished = max(finished, bound)
        return max(finished, -nodes[0][0]) if nodes else finished


def solve(
    workers: Workers,
    budget: float,
    rho: float = 1e-6,
    *,
    time_limit: float = 60,
    p: ArrayLike | None = None,
) -> Allocation:
    """The optimum of (19), with `upper_bound` ≤ `utility`·(1 + ρ), for workers with λ ≥ μ.

    Every p in the result is 0 or 1, and 0 for a worker who is not probed. Give `p` to fix those
    modes and optimise the rates alone. After `time_limit` seconds the search ends its pass over
    the workers, and returns its best allocation and a true bound with a GapWarning.
    """
    deadline = time.monotonic() + number("time_limit", time_limit)
    budget, rho = capped_budget(workers, number("budget", budget)), tolerance(rho)
    workers.require(
        workers.lam >= workers.mu,
        "solve needs lam/mu of 1 or more, where its theorems hold",
        workers.lam / workers.mu,
        ". Use alternate or exhaustive_search, or water_fill for p = 0",
    )
    if p is not None:
        p = workers.each("p", p, PROBABILITY)
        workers.require((p == 0) | (p == 1), "solve can fix p only at 0 or 1", p)
    if budget == 0:
        return Allocation(
            workers, "solve", np.zeros(len(workers)), np.zeros(len(workers)), 0.0, 0.0
        )

    search = _Search(workers, budget, rho, deadline)
    root = search.explore(_always(None if p is None else p == 1), search.first_level(), -np.inf)
    bound = search.branch(root) if p is None and not search.closes(root.bound) else root.bound
    bound, closed = max(bound, search.utility), search.closes(bound)
    if not closed:
        cause = f"its time limit of {time_limit:g} s" if time.monotonic() > deadline else "rounding"
        warnings.warn(
            f"solve was stopped by {cause}, with a gap of {1 - search.utility / bound:.2g} "
            f"(rho={rho:g}). The allocation is feasible and upper_bound is valid.",
            GapWarning,
            stacklevel=2,
        )
    price = search.level**-2
    return Allocation(
        workers, "solve", search.alpha, search.p, search.utility, bound, price, closed
    )
