"""`solve` for a Model: branch-and-bound, in which the verifier proves every bound.

Such a utility may have any shape, so the search assumes none. For each box of rates the verifier's
guess gives a plan and a dual bound, and its proof then confirms a bound in exact arithmetic. The
box with the highest bound is cut in two, until no bound exceeds the best plan by more than ρ.
"""

from __future__ import annotations

import heapq
import time
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import count, islice
from math import inf
from typing import Any

import numpy as np

from exhausted import verify
from exhausted.model.own.model import Model
from exhausted.model.workers import Floats
from exhausted.solvers.allocation import Allocation, warn_of_gap

_AIM = 0.9  # of ρ. The rest is room for rounding the bound to a float.
_NOISE = Fraction(1, 10**14)  # of the workers' utilities: what a guess in floats cannot resolve
_TRIES, _WIDER = 12, 1000  # a bound that cannot be proved is tried again with a wider margin
_NEARBY = 9  # boxes round the first plan, searched with no proof


class _OutOfTime(verify.NotProved):
    pass


class _Search:
    """The best plan so far, and the bounds that would settle a box."""

    def __init__(self, problem: verify.Problem, rho: float) -> None:
        self.problem, self._rho = problem, rho
        self.utility: Any = -inf
        share = problem.spare / len(problem.workers)
        even = [
            (w.min_rate + share, *[Fraction(0)] * (w.g.ring.ngens - 1)) for w in problem.workers
        ]
        # Where the optimum is 0 no gap is small beside it, so this stands for its size.
        self._size = sum(abs(part) for part in verify.utilities(problem, even)) / 10**9 or _NOISE

    def offer(self, rival: list[verify.Point], tick: verify.Tick) -> None:
        plan = [tuple(Fraction(float(x)) for x in point) for point in rival]
        parts = verify.utilities(self.problem, plan, tick)
        if (utility := verify.total(parts)) > self.utility:
            self.plan, self.utility = plan, Fraction(float(utility))
            self.target = Fraction(float(utility) + _AIM * self._rho * abs(float(utility)))
            self.noise = _NOISE * Fraction(sum(abs(float(part)) for part in parts) or self._size)

    def is_settled(self, bound: Any) -> bool:
        return bound <= max(self.target, self.utility + 2 * self.noise)

    def visit(self, box: verify.Box, known: Any, tick: verify.Tick) -> tuple[Any, tuple[int, Any]]:
        """A proved bound for the box, no higher than the `known` one, and where to cut it."""
        guessed = verify.ask(self.problem, box, tick, "")
        self.offer(guessed.rival, tick)
        dual, cut = verify.dual_bound(self.problem, box, guessed), guessed.cut
        # A wide margin is quick to prove, and costs little in a box that must be cut anyway.
        margin = max(abs(dual - self.target) / 8, self.noise)
        tries = [self.target] * (dual <= self.target)
        tries += [max(dual, self.target) + margin * _WIDER**k for k in range(_TRIES)]
        for bound in (Fraction(float(bound)) for bound in tries if bound < known):
            try:
                if not (missed := verify.first_dip(self.problem, box, guessed, bound, tick)):
                    return bound, cut
                cut = missed
            except _OutOfTime:
                raise
            except verify.NotProved:
                continue
        return known, cut

    def look_nearby(self, undecided: int, tick: verify.Tick) -> None:
        """Seek a better plan in which all workers but one keep to about their rates.

        Among many similar workers, cutting boxes finds a good plan only late.
        """
        pairs = zip(verify.whole_box(self.problem), self.plan, strict=True)
        box = [((low + x) / 2, min(2 * x - low, high)) for (low, high), (x, *_) in pairs]
        box[undecided] = verify.whole_box(self.problem)[undecided]
        boxes = [box]
        for box in islice(boxes, _NEARBY):  # the list grows meanwhile
            guessed = verify.ask(self.problem, box, tick, "")
            self.offer(guessed.rival, tick)
            if verify.dual_bound(self.problem, box, guessed) > self.target:
                boxes += verify.branches(self.problem, box, *guessed.cut)

    def price(self) -> float | None:
        """The slope ∂U/∂α that those above their minimum share, or 0 if probes are left over."""
        if not self.problem.spare:
            return None
        slopes = [0.0]
        if sum(point[0] for point in self.plan) >= self.problem.budget * (1 - verify.SLACK):
            for (f, g, least), point in zip(self.problem.workers, self.plan, strict=True):
                if point[0] > least:
                    u, v, du, dv = (verify.value_at(x, point) for x in (f, g, f.diff(0), g.diff(0)))
                    slopes.append(float((du * v - u * dv) / v**2))
        return max(slopes)


def _bound(search: _Search, deadline: float) -> Any:
    """Search until every box is settled or the time is up, and return the highest bound."""

    def tick(doing: str) -> None:
        if time.monotonic() >= deadline:
            raise _OutOfTime

    box, order, settled = verify.whole_box(search.problem), count(), -inf
    bound, cut = search.visit(box, inf, verify.idle)  # without this pass there is no bound at all
    boxes = [(-bound, next(order), box, cut)]
    with suppress(verify.NotProved):
        if not search.is_settled(bound):
            search.look_nearby(cut[0], tick)
        while boxes and not search.is_settled(bound := -boxes[0][0]):
            box, (i, rate) = boxes[0][2:]
            if box[i][0] < box[i][1]:
                halves = verify.branches(search.problem, box, i, rate)
                visited = [(half, *search.visit(half, bound, tick)) for half in halves]
            else:  # nothing is left to cut
                visited, settled = [], max(settled, bound)
            heapq.heappop(boxes)
            for half, own, cut in visited:
                heapq.heappush(boxes, (-own, next(order), half, cut))
    return max(settled, search.utility, *(-entry[0] for entry in boxes[:1]))


def solve_model(
    model: Model,
    budget: float,
    rho: float,
    time_limit: float,
    minimum: Floats,
    fixed: Mapping[str, Floats],
) -> Allocation:
    """The arguments are those of `solve`, checked. `fixed` holds the chances that are not free."""
    deadline = time.monotonic() + time_limit
    stated: dict[str, Any] = model._stated(fixed) | {"C": budget, "min_rate": minimum.tolist()}
    try:
        search = _Search(verify.read_problem(stated), rho)
        proved = _bound(search, deadline)
    except (
        ValueError,
        OverflowError,
    ) as error:  # the verifier's own kinds are verdicts on a result
        raise ValueError(error) from None

    utility, bound = float(search.utility), float(proved)  # both are floats already
    if not (closed := bound <= utility + rho * abs(utility)):
        warn_of_gap(utility, bound, rho, time_limit if time.monotonic() >= deadline else None)
    alpha, *columns = np.array(search.plan, float).T.copy()
    found = {**dict(zip(stated["chances"], columns, strict=True)), **fixed}
    p = found.pop("p" if "p" in found else next(iter(model.chances), ""), np.zeros(len(model)))
    totals = utility, bound if bound < inf else None, search.price(), closed
    return Allocation(model, "solve", alpha, p, *totals, budget, minimum, fixed, found)
