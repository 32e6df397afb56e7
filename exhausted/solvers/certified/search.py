"""What both searches share: the best allocation so far, and best-first branch-and-bound."""

import heapq
import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import TypeVar

import numpy as np

from exhausted.model.chain import horner, ratio
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.certified.curves import Curves
from exhausted.solvers.certified.price_search import DualOptimum, Respond, minimise_dual

Node = TypeVar("Node")

BLOCK = 16384  # numbers handled at a time, so that their arrays stay in the cache
# Prices are found far more finely than ρ asks. That costs a step or two, and makes the rates
# independent of where the search starts, and so of the workers' order.
_PRICE_ACCURACY = 1e-11
SATURATED = 1e45  # α/μ past which no digit of a utility changes, and powers could overflow
_JUST_UNDER = 1 - 1e-14


def blocks(n: int, size: int = BLOCK) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, n, size))


class Search:
    """One call of `solve`. `extra`, `p` and `utility` describe the best allocation yet."""

    def __init__(
        self,
        workers: Workers,
        minimum: Floats,
        p: Floats | None,
        spare: float,
        rho: float,
        deadline: float,
    ) -> None:
        self.workers, self.spare = workers, spare
        self.minimum = np.minimum(minimum, SATURATED * workers.mu) if minimum.any() else minimum
        self.curves = Curves.of(workers, self.minimum, p)
        self.rho, self.deadline = rho, deadline
        self.accuracy = min(rho / 4, _PRICE_ACCURACY)
        self.utility = -np.inf

    @property
    def cutoff(self) -> float:
        """A bound no higher than this leaves nothing worth looking for."""
        return self.utility * (1 + self.rho)

    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def minimise_dual(self, respond: Respond, level: float, cutoff: float) -> DualOptimum:
        return minimise_dual(respond, self.spare, level, self.accuracy, cutoff, self.deadline)

    def offer(self, extra: Floats, p: Floats | None = None) -> None:
        """Keep this allocation if it is the best so far. Without `p`, each takes its best."""
        if (spent := extra.sum()) > self.spare:
            extra = extra * (self.spare / spent * _JUST_UNDER)
        cuts, total = list(blocks(len(extra))), 0.0
        if p is None:
            p = np.concatenate([self.curves.take(cut).best_p(extra[cut]) for cut in cuts])
        for cut in cuts:
            r, s, mu, minimum, _ = self.curves.take(cut)
            (f, g), alpha = ratio(r, s, p[cut]), minimum + extra[cut]
            total += float((alpha * (horner(f[1:], alpha / mu) / horner(g, alpha / mu))).sum())
        if total > self.utility:
            self.extra, self.p, self.utility = extra, p, total

    def branch_and_bound(
        self,
        roots: list[Node],
        bound: float,
        level: float,
        explore: Callable[[Node, float], tuple[float, float, list[Node]]],
    ) -> float:
        """Explore the node of highest bound until the gap closes or time is up. Returns the bound.

        `explore` takes a node and a level to start from. It offers the allocations that it meets,
        and returns the node's bound, its level, and children that cover it, or none.
        """
        order, leaves = count(), self.utility if roots else bound
        queue = [(-bound, next(order), level, node) for node in roots]
        while queue and -queue[0][0] > self.cutoff and not self.out_of_time():
            negated, _, level, node = heapq.heappop(queue)
            bound, level, children = explore(node, level)
            bound = min(bound, -negated)  # the parent's bound holds too
            for child in children:
                heapq.heappush(queue, (-bound, next(order), level, child))
            if not children:
                leaves = max(leaves, bound)
        return max(leaves, -queue[0][0]) if queue else leaves
