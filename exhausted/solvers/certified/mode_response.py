"""Best responses for λ ≥ μ, where a worker has just two modes, p = 0 and p = 1.

In either mode utility is concave wherever it rises, so the best rate is the one at which its slope
equals β. At p = 0 that is (12). At p = 1 Newton's method finds it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exhausted.model.chain import horner, ratio
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.certified.curves import slope_numerator
from exhausted.solvers.certified.price_search import Response
from exhausted.solvers.certified.search import blocks
from exhausted.solvers.water_filling import vessels

Modes = NDArray[np.bool_]  # True for p = 1

# A last step this small leaves a relative error near 1e-8 in the rate and 1e-16 in the surplus.
_SETTLED = 1e-4
_MOST_STEPS = 5  # for a whole block; then each straggler gets a bracket
_STRAGGLERS = 0.1  # the share of a block that may be left to the bracket


class InMode(NamedTuple):
    """Some workers' best responses within one mode."""

    rate: Floats
    slope: Floats  # of the rate against the level
    surplus: Floats


def _with_slope(coefficients: Any, x: Floats) -> tuple[Floats, Floats]:
    """Horner's rule, for a polynomial and its derivative together."""
    value, slope = horner(coefficients[-2:], x), coefficients[-1]
    for coefficient in coefficients[-3::-1]:
        value, slope = value * x + coefficient, slope * x + value
    return value, slope


class _Marginal(NamedTuple):
    """u′(x) = N(x)/g(x)² at p = 1. Coefficients come constant term first."""

    N: Floats  # shape (5, n)
    g: Floats  # shape (3, n), without the leading 1
    scale: Floats  # the x at which u starts to bend

    def of(self, chosen: NDArray[np.intp]) -> "_Marginal":
        return _Marginal(self.N[:, chosen], self.g[:, chosen], self.scale[chosen])

    def newton(self, level: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
        """One step on 1/√u′(x) = level. Past a peak of u it is NaN, which the bracket repairs.

        Returns the step, the residual √(u′/β) − 1, and the bend −u″/2u′.
        """
        (N, dN), (g, dg) = _with_slope(self.N, x), _with_slope((*self.g, 1), x)
        residual = level * np.sqrt(N) / g - 1
        bend = dg / g - 0.5 * dN / N
        return residual / bend, residual, bend

    def settled(self, x: Floats, step: Floats, residual: Floats) -> NDArray[np.bool_]:
        # Either test alone misleads: steps are short near a peak, and u′ hardly moves on a plateau.
        return (np.abs(step) < _SETTLED * (x + self.scale)) & (np.abs(residual) < _SETTLED)

    def bracketed(self, level: Floats, x: Floats) -> tuple[Floats, Floats]:
        """x and its bend by Newton's method in a shrinking bracket, where plain steps miss."""
        low, high = np.zeros_like(x), level * level  # β·x ≤ u ≤ 1
        x = np.where(x < high, x, self.scale)
        for _ in range(300):
            step, residual, bend = self.newton(level, x)
            low, high = np.where(residual > 0, x, low), np.where(residual > 0, high, x)
            settled = self.settled(x, step, residual)
            x = x + step
            inside = settled | ((low < x) & (x < high))
            middle = np.sqrt(np.maximum(low, 1e-3 * high) * high)
            x = np.where(inside, np.maximum(x, 0), middle)
            if (settled | (high - low <= 1e-14 * high)).all():
                break
        return x, np.where(settled, bend, np.inf)


class _Block:
    """As many workers as fit the cache."""

    def __init__(self, lam: Floats, mu: Floats, s: Floats, minimum: Floats) -> None:
        self.mu = mu
        f, g = ratio(lam / mu, s, 1)
        self.f_over_x = f[1:]
        self.marginal = _Marginal(np.array(slope_numerator(f, g)), np.array(g[:3]), g[0] / g[1])

        # The level at which each mode's rate leaves 0.
        floor, self.width = vessels(lam, mu)
        self.entry_at_0, self.entry_at_1 = 1 + floor, np.sqrt(g[0] / f[1])
        # The last level, with x and its slope there at p = 1: the next call starts from them.
        self.last: tuple[float, Floats, Floats] | None = None

        self.minimum = minimum if minimum.any() else None
        if self.minimum is not None:
            x, modes = minimum / mu, (ratio(lam / mu, s, p) for p in (0, 1))
            self.at_minimum = [mu * horner(f, x) / horner(g, x) for f, g in modes]

    def at_0(self, level: float) -> InMode:
        depth = np.maximum(level - self.entry_at_0, 0)
        alpha = self.width * depth
        surplus = alpha * depth / (self.entry_at_0 * level**2)
        return InMode(alpha, self.width * (depth > 0), surplus)

    def at_1(self, level: float) -> InMode:
        # A worker who is not probed is solved at its own entry level, where x = 0.
        marginal, own_level = self.marginal, np.maximum(level, self.entry_at_1)
        if self.last:
            last_level, x, slope = self.last
            x = np.maximum(x + slope * (level - last_level), 0)
        else:
            x = (own_level - self.entry_at_1) * marginal.scale
        for _ in range(_MOST_STEPS):
            step, residual, bend = marginal.newton(own_level, x)
            x = np.maximum(x + step, 0)
            settled = marginal.settled(x, step, residual)
            if np.count_nonzero(settled) >= (1 - _STRAGGLERS) * len(x):
                break
        if not settled.all():
            i = np.flatnonzero(~settled)
            x[i], bend[i] = marginal.of(i).bracketed(own_level[i], x[i])

        probed = level > self.entry_at_1
        x *= probed
        slope = probed / (level * bend)
        self.last = level, x, slope
        per_probe = horner(self.f_over_x, x) / horner((*marginal.g, 1), x)
        alpha = self.mu * x
        return InMode(alpha, self.mu * slope, alpha * (per_probe - level**-2))

    def in_both_modes(self, level: float) -> list[InMode]:
        """The best responses at p = 0 and at p = 1, as rates above the minimum."""
        free = [self.at_0(level), self.at_1(level)]
        if self.minimum is None:
            return free
        # Surplus has one peak, so a rate below the minimum is best raised to just that.
        raised = []
        for (rate, slope, surplus), at_minimum in zip(free, self.at_minimum, strict=True):
            above = rate > self.minimum
            surplus = np.where(above, surplus + self.minimum * level**-2, at_minimum)
            raised.append(InMode((rate - self.minimum) * above, slope * above, surplus))
        return raised


class ModeResponder:
    """Every `every`-th worker, ready to respond to one price after another."""

    def __init__(self, workers: Workers, minimum: Floats, every: int = 1) -> None:
        columns = [a[::every] for a in (workers.lam, workers.mu, workers.p_s, minimum)]
        self.size = len(columns[0])
        self._blocks = [_Block(*(a[cut] for a in columns)) for cut in blocks(self.size)]

    def first_level(self, budget: float) -> float:
        """A guess: the level that would spend the budget if all were probed at p = 0."""
        floors = sum((block.width * block.entry_at_0).sum() for block in self._blocks)
        return float((budget + floors) / sum(block.width.sum() for block in self._blocks))

    def compare(self, level: float) -> tuple[Floats, Floats]:
        """How much each worker's surplus and rate are higher at p = 1 than at p = 0."""
        pairs = (block.in_both_modes(level) for block in self._blocks)
        differences = [(one.surplus - zero.surplus, one.rate - zero.rate) for zero, one in pairs]
        gain, jump = np.concatenate(differences, axis=1)
        return gain, jump

    def respond(self, level: float, given: Modes | None = None) -> Response:
        """The best responses in the `given` modes, or else in each worker's better one."""
        modes = np.empty(self.size, bool) if given is None else given
        extra, slopes, surplus = np.empty(self.size), np.empty(self.size), 0.0
        for cut, block in zip(blocks(self.size), self._blocks, strict=True):
            zero, one = block.in_both_modes(level)
            if given is None:
                modes[cut] = one.surplus > zero.surplus
            p = modes[cut].astype(float)  # products are quicker than np.where
            not_p = 1 - p
            extra[cut] = zero.rate * not_p + one.rate * p
            slopes[cut] = zero.slope * not_p + one.slope * p
            surplus += float((zero.surplus * not_p + one.surplus * p).sum())
        return Response(modes, extra, slopes, surplus)
