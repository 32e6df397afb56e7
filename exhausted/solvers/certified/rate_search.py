"""The search for any λ and μ: one price, and where that leaves a gap, branching on the rates."""

import numpy as np

from exhausted.model.workers import Floats
from exhausted.solvers.certified.curves import Curves
from exhausted.solvers.certified.groups import Group, Indices, assign, rates_above, split
from exhausted.solvers.certified.price_search import DualOptimum, Response, dual_bound
from exhausted.solvers.certified.rate_response import RateResponder
from exhausted.solvers.certified.search import BLOCK, Search, blocks

_PROOFS = 60  # at a node; each but the last has found better rates than were guessed
_SLACK = 1 / 4  # the share of ρ by which a proved bound may exceed the true one
_POLISH_STEPS = 4
_SAMPLE = 1000  # workers, for the first price
_SLICES = np.append(0, np.geomspace(0.02, 50, 80))[:, None]  # of rates, in equal shares


class _Relaxation:
    """The dual problem at a node. It has a curve for each worker and each range open to it."""

    def __init__(self, search: Search, groups: list[Group]) -> None:
        self.search, self.n = search, len(search.workers)
        alone = np.ones(self.n, bool)
        for group in groups:
            alone[group.members] = False
        self.alone = np.flatnonzero(alone)
        owners, lows = [self.alone], [np.zeros(len(self.alone))]
        highs = [np.full(len(self.alone), np.inf)]
        self.groups = []  # members, their curves by range and member, and each range's seats
        for members, low, high in groups:
            ranges, seats = np.unique([low, high], axis=1, return_counts=True)
            first = sum(map(len, owners))
            rows = first + np.arange(len(seats) * len(members)).reshape(len(seats), -1)
            self.groups.append((members, rows, seats))
            owners.append(np.tile(members, len(seats)))
            lows.append(np.repeat(ranges[0], len(members)))
            highs.append(np.repeat(ranges[1], len(members)))
        owner, low = np.concatenate(owners), np.concatenate(lows)
        unclaimed = search.spare - sum(group.low.sum() for group in groups)
        high = np.minimum(np.concatenate(highs), low + unclaimed)

        self.responders = [
            RateResponder(search.curves.take(owner[cut]), low[cut], high[cut])
            for cut in blocks(len(low), BLOCK // 4)
        ]

    def _choose(self, surplus: Floats) -> Indices:
        """The curve that each worker takes."""
        chosen = np.empty(self.n, np.intp)
        chosen[self.alone] = np.arange(len(self.alone))
        for members, rows, seats in self.groups:
            chosen[members] = rows[assign(surplus[rows], seats), np.arange(len(members))]
        return chosen

    def respond(self, level: float) -> Response:
        extra, slopes, surplus = np.concatenate([r.guess(level) for r in self.responders], axis=1)
        chosen = self._choose(surplus)
        return Response(chosen, extra[chosen], slopes[chosen], surplus[chosen].sum())

    def prove(self, level: float, slack: float) -> tuple[float, float]:
        """The dual bound at this price: from the best rates found, and as proved."""
        spare, out_of_time = self.search.spare, self.search.out_of_time

        def total(surplus: Floats) -> float:
            return dual_bound(float(surplus[self._choose(surplus)].sum()), level, spare, spare)

        proofs = [r.prove(level, slack / self.n, out_of_time) for r in self.responders]
        found, proved = np.concatenate(proofs, axis=1)
        return total(found), total(proved)


def _polish(search: Search, extra: Floats) -> None:
    """Newton's method on the KKT conditions of the workers who have extra probes."""
    for _ in range(_POLISH_STEPS):
        free = np.flatnonzero(extra > 0)
        parts = (free[cut] for cut in blocks(len(extra)))
        first, second = np.hstack([search.curves.take(i).derivatives(extra[i]) for i in parts])
        price = (search.spare - extra.sum() + (first / second).sum()) / (1 / second).sum()
        if not 0 < price < np.inf:
            return
        extra = extra.copy()
        extra[free] = np.maximum(extra[free] + (price - first) / second, 0)
        before = search.utility
        search.offer(extra)
        if before <= search.utility <= before * (1 + search.accuracy):
            return


def _round(search: Search, groups: list[Group], dual: DualOptimum) -> None:
    """Let workers jump one after another while half the jump is paid for, and polish that."""
    below = dual.below.extra
    jumps = rates_above(dual, groups) - below
    order = np.argsort(jumps, kind="stable")
    taken = order[np.cumsum(jumps[order]) - jumps[order] / 2 <= search.spare - dual.below.demand]
    extra = below.copy()
    extra[taken] += jumps[taken]
    _polish(search, extra)


def _first_level(curves: Curves, spare: float) -> float:
    """A guess: sell a sample's probes, slice by slice, to whoever gains most until none is left."""
    sample = curves.take(slice(None, None, len(curves.r) // _SAMPLE | 1))
    share = spare / len(curves.r)
    rates = share * _SLICES * np.ones(len(sample.r))
    widths, values = rates[1:] - rates[:-1], sample.utility(rates)
    # A poor slice is worth buying on the way to a good one, but at no more than their mean gain.
    mean_gain = ((values[1:] - values[0]) / rates[1:]).max(axis=0)
    gain = np.minimum((values[1:] - values[:-1]) / widths, mean_gain)
    gain = np.maximum.accumulate(gain[::-1])[::-1].ravel()
    order = np.argsort(-gain)
    sold = np.cumsum(widths.ravel()[order])
    price = gain[order[np.argmax(sold >= share * len(sample.r))]]
    return float(price**-0.5) if 1e-30 < price < 1 else 2.0


def search_rates(search: Search) -> float:
    """Find the best allocation, at the fixed p if there is one. Returns the upper bound."""
    curves = search.curves

    def explore(groups: list[Group], level: float) -> tuple[float, float, list[list[Group]]]:
        relaxation, bound = _Relaxation(search, groups), np.inf
        for _ in range(_PROOFS):
            cutoff = search.utility * (1 + search.rho / 2)  # the other half is the proof's slack
            dual = search.minimise_dual(relaxation.respond, level, cutoff)
            search.offer(dual.extra)
            if dual.below is not dual.above and dual.bound > search.utility * (1 + search.accuracy):
                _round(search, groups, dual)
            if bound <= search.cutoff:  # the last proof will do, with the better rates it found
                break
            level, slack = dual.level, _SLACK * search.rho * search.utility
            # Newton's last step has not been tried, and may have crossed a small jump.
            tried = dual.below.level if dual.below is dual.above else level
            found, proved = relaxation.prove(tried, slack)
            bound = min(bound, proved)
            if bound <= search.cutoff or found <= dual.bound + slack / 2 or search.out_of_time():
                break
        children = split(curves, groups, dual, search.spare) if bound > search.cutoff else []
        return bound, level, children

    bound, level, children = explore([], _first_level(curves, search.spare))
    return search.branch_and_bound(children, bound, level, explore)
