"""Best responses for any λ and μ, where the best p may lie inside (0, 1) and nothing is concave.

Write v(α) for a worker's utility at its best p, which has a closed form. A response is first
guessed, from a table of v and Newton's method. At the final price it is then proved, by a bound on
v between any two rates. Only the proof enters `upper_bound`, so a poor guess costs time alone.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from exhausted.model.chain import horner, ratio, ratio_in_p
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.certified.search import BLOCK, blocks

_FEW = 512  # NumPy takes about as long over this many numbers as over one, so small cases use more
_NUDGE = 1e-4  # the relative step of finite differences, and of Newton's method once it has settled
_STENCIL = 1 + _NUDGE * np.array([[-1], [0], [1]])
_NEWTON_STEPS = 6
_SMALLEST = np.finfo(float).smallest_subnormal


class Curves(NamedTuple):
    """v for some workers, as a function of the extra rate. Workers run along the last axis."""

    r: Floats
    s: Floats
    mu: Floats
    minimum: Floats
    p: Floats | None  # if it is fixed

    @classmethod
    def of(cls, workers: Workers, minimum: Floats, p: Floats | None) -> "Curves":
        return cls(workers.lam / workers.mu, workers.p_s, workers.mu, minimum, p)

    def take(self, chosen: Any) -> "Curves":
        r, s, mu, minimum, p = self
        p = None if p is None else p[chosen]
        return Curves(r[chosen], s[chosen], mu[chosen], minimum[chosen], p)

    def _best(self, alpha: Floats) -> tuple[Floats, Floats]:
        """The best p at these whole rates, and the successes per probe that it gives."""
        f, g = ratio_in_p(self.r, self.s, alpha / self.mu)
        if self.p is not None:
            return self.p, horner(f, self.p) / horner(g, self.p)
        # The slope in p has the sign of c0 + 2·c1·p + c2·p², which changes at most once in [0, 1].
        c0, c1 = f[1] * g[0] - f[0] * g[1], f[2] * g[0] - f[0] * g[2]
        c2 = f[2] * g[1] - f[1] * g[2]
        peak = c0 / (np.sqrt(np.maximum(c1 * c1 - c0 * c2, 0)) - c1)
        # For λ < μ it changes from + to −, so there may be a peak. Otherwise the better end wins.
        rises = c0 + c1 * 2 + c2 >= 0
        one_wins = (f[1] + f[2]) * g[0] > f[0] * (g[1] + g[2])
        p = np.where((c0 > 0) & ~rises & (self.r < 1), np.minimum(peak, 1), one_wins)
        return p, horner(f, p) / horner(g, p)

    @np.errstate(all="ignore")
    def best_p(self, extra: Floats) -> Floats:
        return self._best(self.minimum + extra)[0]

    def per_probe(self, alpha: Floats) -> Floats:
        return self._best(alpha)[1]

    def utility(self, extra: Floats) -> Floats:
        alpha = self.minimum + extra
        return alpha * self.per_probe(alpha)

    def derivatives(self, extra: Floats) -> tuple[Floats, Floats, Floats]:
        """v, v′ and v″, by central differences."""
        alpha = self.minimum + extra
        left, middle, right = _STENCIL * self.per_probe(alpha * _STENCIL)  # each v/α
        second = (left + right - 2 * middle) / (_NUDGE**2 * alpha)
        return alpha * middle, (right - left) / (2 * _NUDGE), second

    def bound_pieces(self, extra: Floats, price: float) -> tuple[Floats, Floats]:
        """The surplus at rates that rise along the first axis, and a bound on it between each two.

        In log α, log f is convex, and the second derivative of log g is the variance V ≤ 9/4 of a
        degree from 0 to 3. So over a width h, log v lies at most V·h²/8 above its chord.
        Notebook 04 checks this.
        """
        alpha, cost = self.minimum + extra, price * extra
        per_probe = self.per_probe(alpha)
        v, growth = alpha * per_probe, (extra[1:] - extra[:-1]) / alpha[:-1]
        h = np.log1p(growth)

        # V is also at most the mean squared degree, which is small at low rates.
        _, (g0, g1, g2, g3) = ratio(self.r, self.s, 1 if self.p is None else self.p)
        x = alpha[1:] / self.mu
        variance = np.minimum(x * horner((g1, 4 * g2, 9 * g3), x) / g0, 9 / 4)
        bulge = np.exp(variance * h * h / 8)
        # The chord is a power of α: either convex, or concave and so below its first tangent.
        power = 1 + np.log(per_probe[1:] / per_probe[:-1]) / h
        right_end = np.fmax(v[1:], v[:-1] * (1 + power * growth))
        bound = np.maximum(bulge * v[:-1] - cost[:-1], bulge * right_end - cost[1:])

        # Where v is nearly flat, its highest value says more. With p free v never falls, since
        # more probes at the same αp only add sure tasks.
        highest = v[1:] if self.p is None else self.mu * np.maximum(1 / (self.r + 2), self.s)
        return v - cost, np.fmin(bound, highest - cost[:-1])


def _log_spaced(low: Floats, high: Floats, count: int) -> Floats:
    return low * (high / low) ** (np.arange(count) / (count - 1))[:, None]


class RateResponder:
    """The best responses of some curves, each within its own range [low, high] of extra rates."""

    def __init__(self, curves: Curves, low: Floats, high: Floats, columns: int) -> None:
        self.curves, self.low, self.high, self.columns = curves, low, high, columns
        self.level = np.nan  # for which the table was laid out

    def _lay_out_table(self, level: float) -> None:
        """Both ends of each range, and between them the rates that matter near this price."""
        curves, width = self.curves, self.high - self.low
        most = np.minimum(0.99 * width, curves.mu * level**2)  # β·α ≤ v ≤ μ
        least = np.minimum(most, curves.mu / (1 + curves.r)) / 30
        inner = _log_spaced(np.maximum(least, _SMALLEST), most, self.columns - 2)
        self.rates = np.vstack([self.low, self.low + inner, self.high])
        self.values, self.level = curves.utility(self.rates), level

    def guess(self, level: float) -> tuple[Floats, Floats, Floats]:
        """Each curve's extra rate, that rate's slope against the level, and its surplus."""
        if not self.level / 4 < level < self.level * 4:
            self._lay_out_table(level)
        price, each = level**-2, np.arange(len(self.low))
        table = self.values - price * self.rates
        inner = table[1:-1]
        is_peak = (inner >= table[:-2]) & (inner >= table[2:])
        k = 1 + np.where(is_peak | ~is_peak.any(axis=0), inner, -np.inf).argmax(axis=0)
        left, start, right = (self.rates[k + side, each] for side in (-1, 0, 1))

        extra, value, second = _climb(self.curves, start, left, right, price)
        # Keep what was gained, for the next price. Rounding can hide the gain of a last tiny step.
        kept = (value - price * extra >= table[k, each] - 1e-13 * value) & (left < extra)
        kept &= extra < right
        self.rates[k[kept], each[kept]], self.values[k[kept], each[kept]] = extra[kept], value[kept]
        table[k[kept], each[kept]] = (value - price * extra)[kept]

        best = table.argmax(axis=0)
        smooth = kept & (best == k) & (second < 0)
        slope = np.where(smooth, -2 * price / (level * second), 0)
        return self.rates[best, each], slope, table[best, each]

    def prove(
        self, level: float, slack: Floats, out_of_time: Callable[[], bool]
    ) -> tuple[Floats, Floats]:
        """The best surplus found for each curve, and a bound on all, at most `slack` above it.

        Pieces of the range are cut finer for as long as they could win. A rate that beats the
        guess goes into the table.
        """
        curves, price = self.curves, level**-2
        table = self.values - price * self.rates
        guessed = table.max(axis=0)
        found, where = guessed.copy(), np.zeros_like(guessed)
        # Logarithms cannot start at 0, but v ≤ α, so rates below the slack need no look.
        # Nor do those whose cost passes μ, the most that v can be.
        low = np.minimum(
            np.maximum(self.low, np.maximum(slack, _SMALLEST) - curves.minimum), self.high
        )
        high = np.minimum(self.high, low + curves.mu / price)
        bound = np.maximum(
            found, np.where(low > self.low, curves.minimum + low - price * self.low, -np.inf)
        )

        stack = [(np.arange(len(low)), low, high)]
        while stack:
            owner, low, high = stack.pop()
            own, parts = curves.take(owner), min(max(_FEW // len(owner), 4), 64)
            # Evenly in the logarithm of the whole rate.
            start = own.minimum + low
            steps = np.log1p((high - low) / start) * (np.arange(parts + 1) / parts)[:, None]
            extra = low + start * np.expm1(steps)
            extra[-1] = high
            surplus, pieces = own.bound_pieces(extra, price)

            top = surplus.max(axis=0)
            if (top > found[owner]).any():
                np.maximum.at(found, owner, top)
                wins = np.flatnonzero(top == found[owner])
                where[owner[wins]] = extra[surplus[:, wins].argmax(axis=0), wins]
            open_ = (pieces > (found + slack)[owner]) & (steps[1] > 1e-9) & (not out_of_time())
            np.maximum.at(bound, owner, np.where(open_, -np.inf, pieces).max(axis=0))
            k, i = np.nonzero(open_)
            for cut in blocks(len(i), BLOCK // 5):
                stack.append((owner[i[cut]], extra[k[cut], i[cut]], extra[k[cut] + 1, i[cut]]))

        better = np.flatnonzero(found > guessed + slack / 8)
        if len(better):
            k = np.clip((self.rates[:, better] < where[better]).sum(axis=0), 1, self.columns - 2)
            self.rates[k, better] = where[better]
            self.values[k, better] = curves.take(better).utility(where[better])
        return found, bound


def _climb(
    curves: Curves, extra: Floats, left: Floats, right: Floats, price: float
) -> tuple[Floats, Floats, Floats]:
    """Newton's method on v′ = β, kept between `left` and `right`. Returns the rate, v and v″."""
    extra, value, second = extra.copy(), np.full_like(extra, -np.inf), np.zeros_like(extra)
    moving = np.arange(len(extra))
    for _ in range(_NEWTON_STEPS):
        here, a, b = extra[moving], left[moving], right[moving]
        v, first, second[moving] = curves.derivatives(here)
        # Where v is not concave, the step runs uphill to the edge.
        there = np.clip(here + (first - price) / np.maximum(-second[moving], 0), a, b)
        step = there - here
        settled = np.abs(step) <= _NUDGE * (curves.minimum + here)
        value[moving] = np.where(settled, v + step * (first + step * second[moving] / 2), -np.inf)
        extra[moving] = there
        goes_on = ~settled & (a < there) & (there < b)
        if not goes_on.any():
            break
        moving, curves = moving[goes_on], curves.take(goes_on)
    return extra, value, second
