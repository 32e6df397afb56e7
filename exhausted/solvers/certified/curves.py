"""v(α), a worker's utility at its best p, for any λ and μ: its values, and a bound between them."""

from typing import Any, NamedTuple

import numpy as np

from exhausted.model.chain import horner, ratio, ratio_in_p
from exhausted.model.workers import Floats, Workers

NUDGE = 1e-4  # the relative step of finite differences
_STENCIL = 1 + NUDGE * np.array([[-1], [0], [1]])


def slope_numerator(f: Any, g: Any) -> tuple[Any, ...]:
    """The coefficients of f′g − fg′, for the cubics of `ratio`. Divided by g² it is ∂U/∂α."""
    (_, f1, f2, f3), (g0, g1, g2, g3) = f, g
    middle = 3 * f3 * g0 + f2 * g1 - f1 * g2
    return f1 * g0, 2 * f2 * g0, middle, 2 * (f3 * g1 - f1 * g3), f3 * g2 - f2 * g3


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

    def _in_p(self, alpha: Floats) -> tuple[Any, Any, Floats]:
        """At these whole rates: the quadratics in p whose ratio is v/α, and the best p."""
        f, g = ratio_in_p(self.r, self.s, alpha / self.mu)
        if self.p is not None:
            return f, g, self.p
        # The slope in p has the sign of c0 + 2·c1·p + c2·p², which changes at most once.
        c0 = f[1] * g[0] - f[0] * g[1]
        c1 = f[2] * g[0] - f[0] * g[2]
        c2 = f[2] * g[1] - f[1] * g[2]
        peak = c0 / (np.sqrt(np.maximum(c1 * c1 - c0 * c2, 0)) - c1)
        # A change from + to −, which takes λ < μ, is a peak. Otherwise the better end wins.
        has_peak = (c0 > 0) & (c0 + 2 * c1 + c2 < 0) & (self.r < 1)
        one_wins = c0 + c1 > 0  # for then f(1)·g(0) > f(0)·g(1)
        return f, g, np.where(has_peak, np.minimum(peak, 1), one_wins)

    def best_p(self, extra: Floats) -> Floats:
        return self._in_p(self.minimum + extra)[2]

    def per_probe(self, alpha: Floats) -> Floats:
        f, g, p = self._in_p(alpha)
        return horner(f, p) / horner(g, p)

    def utility(self, extra: Floats) -> Floats:
        alpha = self.minimum + extra
        return alpha * self.per_probe(alpha)

    def derivatives(self, extra: Floats) -> tuple[Floats, Floats]:
        """v′ and v″, by central differences."""
        alpha = self.minimum + extra
        left, middle, right = _STENCIL * self.per_probe(alpha * _STENCIL)  # each divided by α
        return (right - left) / (2 * NUDGE), (left + right - 2 * middle) / (NUDGE**2 * alpha)

    def bound_pieces(self, extra: Floats, price: float) -> tuple[Floats, Floats]:
        """The surplus at rates that rise along the first axis, and a bound between each two."""
        alpha, cost = self.minimum + extra, price * extra
        per_probe = self.per_probe(alpha)
        v, growth = alpha * per_probe, (extra[1:] - extra[:-1]) / alpha[:-1]
        h = np.log1p(growth)
        bulge = np.exp(self._above_chord(alpha / self.mu, h))
        # The chord is a power of α: either convex, or concave and so below its first tangent.
        power = 1 + np.log(per_probe[1:] / per_probe[:-1]) / h
        right_end = np.fmax(v[1:], v[:-1] * (1 + power * growth))
        bound = np.maximum(bulge * v[:-1] - cost[:-1], bulge * right_end - cost[1:])
        if self.p is None:
            # More probes at the same αp only add sure tasks, so v never falls. Where it is nearly
            # flat, that says more.
            bound = np.fmin(bound, v[1:] - cost[:-1])
        return v - cost, bound

    def _above_chord(self, x: Floats, h: Floats) -> Floats:
        """How far log v can lie above its chord, between neighbours whose log x differ by h.

        In log x, log f is convex, so it lies below its chord and only −log g can rise. The slope of
        log g is the mean of a degree k from 0 to 3, weighted by g's terms, and its second
        derivative is the variance of k. A bound that holds for every p holds for the best p too.

        1. A variance of at most V allows a rise of V·h²/8. V = 9/4 always holds: 9h²/32.
        2. For a free p, so does V = (g₁x + 4g₂x² + 9g₃x³)/g₀ at p = 1 and the right end. It is at
           least the mean of k², and it grows with both p and x.
        3. For a fixed p, the concave −log g lies below its tangents at both ends. If their slopes
           differ by d, they cross at a share t of the way, t(1 − t)·d·h ≤ d·h/4 above the chord.

        Without 2 and 3 a tiny or a huge budget, where v is nearly straight, takes minutes.
        """
        _, g = ratio(self.r, self.s, 1 if self.p is None else self.p)
        if self.p is None:  # the mean squared degree bounds the variance, and is largest at p = 1
            mean_square = x[1:] * horner((g[1], 4 * g[2], 9 * g[3]), x[1:]) / g[0]
            return np.minimum(mean_square, 9 / 4) * h * h / 8
        mean = x * horner((g[1], 2 * g[2], 3 * g[3]), x) / horner(g, x)
        return np.minimum(np.abs(mean[1:] - mean[:-1]) * h / 4, 9 / 32 * h * h)
