"""One worker's list of jumps, played. What it earns is counted, and comes from no formula."""

from __future__ import annotations

import random
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from exhausted.model.variance import OFTEN, most_of

_NEVER = 1e-14  # a chance to leave that ends a stay which rounding would make endless


class Walk:
    """A worker within a group of states that it never leaves.

    `jumps` are (from, to, rate, tasks), and `shares` the long-run share of time in each state. The
    shares only choose where to start, and size the run and its error.
    """

    def __init__(
        self, jumps: Sequence[tuple[str, str, float, float]], shares: dict[str, float]
    ) -> None:
        index = {state: k for k, state in enumerate(shares)}
        own = [(index[a], index[b], r, t) for a, b, r, t in jumps if a in index and r > 0]
        self._shares = np.array(list(shares.values())) / (sum(shares.values()) or 1)
        self._moves = [jump for jump in own if jump[0] != jump[1]]
        # A loop moves nothing, so it is not drawn. It pays steadily while the worker stays.
        self._steady = [sum(r * t for a, b, r, t in own if a == b == k) for k in index.values()]
        self.pace = sum(self._shares[a] * rate for a, _, rate, _ in self._moves)  # jumps in time

    def play(self, horizon: float, rng: random.Random) -> float:
        """What is earned per unit time."""
        if not self._moves:
            return self._steady[0]
        exits = [[jump for jump in self._moves if jump[0] == k] for k in range(len(self._steady))]
        sums = [list(accumulate(rate for _, _, rate, _ in own)) for own in exits]
        left, earned, state = horizon, 0.0, int(self._shares.argmax())
        while (stay := rng.expovariate(sums[state][-1])) < left:
            drawn = bisect(sums[state], rng.random() * sums[state][-1], hi=len(sums[state]) - 1)
            _, target, _, tasks = exits[state][drawn]
            left, earned, state = left - stay, earned + stay * self._steady[state] + tasks, target
        return (earned + left * self._steady[state]) / horizon

    def spread(self) -> tuple[float, float]:
        """The variance of the earnings per unit time, and the horizon that shows it.

        Let h be how much more than usual is yet to be earned from each state. A jump changes the
        expected total by its tasks and by its change in h. The variance is the sum of the squares
        of these surprises, as in `variance.predict`.
        """
        if not self._moves:
            return 0.0, 0.0
        sources, targets, rates, tasks = map(np.array, zip(*self._moves, strict=True))
        n, home = len(self._shares), self._shares.argmax()
        flows, leaving = np.zeros((n, n)), np.bincount(sources, rates, n)
        np.add.at(flows, (sources, targets), rates)
        earned = self._steady + np.bincount(sources, rates * tasks, n)
        system = (1 + _NEVER) * np.eye(n) - flows / leaving[:, None]
        gains = (earned - self._shares @ earned) / leaving
        system[home], gains[home] = np.eye(n)[home], 0
        h = np.linalg.solve(system, gains)
        squares = (tasks + h[targets] - h[sources]) ** 2
        parts = self._shares[sources] * rates * squares
        return parts.sum(), OFTEN * most_of(squares, parts) / (parts.sum() or 1)
