"""Each worker's best rate when a probe costs β, in each of its two modes p = 0 and p = 1.

A price is given as the water level 1/√β. The rate is linear in it at p = 0, and nearly so at
p = 1, where Newton's method finds it. For λ ≥ μ utility is concave wherever it rises, so the one
rate at which its slope equals β is the best.
"""

import numpy as np
from numpy.typing import NDArray

from exhausted.model.chain import horner, ratio
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.water_filling import vessels

Modes = NDArray[np.bool_]  # True for p = 1
Reply = tuple[Floats, Floats, Floats]  # α, its slope against the level, and utility − β·α

BLOCK = 16384  # workers handled at a time, so that their arrays stay in the cache
# A last step this small leaves a relative error near 1e-8 in the rate and 1e-16 in the surplus.
_SETTLED = 1e-4


def _newton(terms: Floats, level: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    """One step on 1/√u′(x) = level, where u′ = N/g². Past a peak of u the step is NaN.

    Returns the step, √(u′/β) − 1 and −u″/2u′.
    """
    g0, g1, g2, n0, n1, n2, n3, n4, _ = terms
    # Horner's rule, for each polynomial and its derivative together.
    g, N = x + g2, n4 * x
    dg, dN = g + x, N.copy()
    N += n3
    for n in n2, n1:
        dN += N
        dN *= x
        N *= x
        N += n
    dN += N
    N = N * x + n0
    g = g * x + g1
    dg = dg * x + g
    g = g * x + g0

    excess = level * np.sqrt(N) / g - 1
    bend = dg / g - 0.5 * dN / N
    return excess / bend, excess, bend


def _settled(terms: Floats, x: Floats, step: Floats, excess: Floats) -> NDArray[np.bool_]:
    # Either test alone can mislead: steps are short near a peak, and u′ hardly moves on a plateau.
    return (np.abs(step) < _SETTLED * (x + terms[-1])) & (np.abs(excess) < _SETTLED)


def _bracketed(terms: Floats, level: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Newton's method inside a shrinking bracket, for the few rates that plain steps miss."""
    low, high = np.zeros_like(x), level * level  # β·x ≤ u ≤ 1
    x = np.where(x < high, x, terms[-1])
    for _ in range(300):
        step, excess, bend = _newton(terms, level, x)
        low, high = np.where(excess > 0, x, low), np.where(excess > 0, high, x)
        settled, x = _settled(terms, x, step, excess), x + step
        inside = settled | ((low < x) & (x < high))
        x = np.where(inside, np.maximum(x, 0), np.sqrt(np.maximum(low, 1e-3 * high) * high))
        if (settled | (high - low <= 1e-14 * high)).all():
            break
    return x, np.where(settled, bend, np.inf)


class _Block:
    """Some workers' coefficients, and their last rates at p = 1 as the next starting point."""

    def __init__(self, lam: Floats, mu: Floats, s: Floats) -> None:
        r = lam / mu
        self.mu = mu
        (_, f1, f2, f3), (g0, g1, g2, _) = self.f, _ = ratio(r, s, 1)
        N = f1 * g0, 2 * f2 * g0, 3 * f3 * g0 + f2 * g1 - f1 * g2, 2 * (f3 * g1 - f1), f3 * g2 - f2
        self.terms = np.array([g0, g1, g2, *N, g0 / g1])
        floor, self.width = vessels(lam, mu)
        self.entry = 1 + floor, np.sqrt(g0 / f1)  # the level at which each mode's rate leaves 0
        self.level, self.x, self.slope = 0.0, np.empty(0), np.empty(0)

    def strict(self, level: float) -> Reply:
        """The reply at p = 0, which is (12)."""
        depth = np.maximum(level - self.entry[0], 0)
        alpha = self.width * depth
        return alpha, self.width * (depth > 0), alpha * depth / (self.entry[0] * level**2)

    def eager(self, level: float) -> Reply:
        """The reply at p = 1."""
        terms, own_level = self.terms, np.maximum(level, self.entry[1])
        g0, g1, g2, *_, n4, scale = terms
        if self.level:
            x = np.maximum(self.x + self.slope * (level - self.level), 0)
        else:  # the larger of two rough lines, one for low rates and one for high
            x = np.maximum(
                (own_level - self.entry[1]) * scale, level * np.sqrt(n4.clip(0)) - g2 / 2
            )
        for steps in range(1, 6):
            step, excess, bend = _newton(terms, own_level, x)
            x = np.maximum(x + step, 0)
            if self.level or steps > 3:  # a cold start never settles sooner
                settled = _settled(terms, x, step, excess)
                if np.count_nonzero(settled) >= 0.9 * len(x):
                    break
        if not settled.all():
            i = np.flatnonzero(~settled)
            x[i], bend[i] = _bracketed(terms[:, i], own_level[i], x[i])
        wet = level > self.entry[1]
        x *= wet
        self.level, self.x, self.slope = level, x, wet / (level * bend)
        alpha, per_probe = self.mu * x, horner(self.f[1:], x) / (((x + g2) * x + g1) * x + g0)
        return alpha, self.mu * self.slope, alpha * (per_probe - level**-2)


class Market:
    """Workers with λ ≥ μ, ready to reply to one price after another."""

    def __init__(self, workers: Workers, every: int = 1) -> None:
        lam, mu, s = workers.lam[::every], workers.mu[::every], workers.p_s[::every]
        self.size = len(lam)
        self._cuts = [slice(i, i + BLOCK) for i in range(0, self.size, BLOCK)]
        self._blocks = [_Block(lam[cut], mu[cut], s[cut]) for cut in self._cuts]

    def first_level(self, budget: float) -> float:
        """A guess: the level that would spend the budget if all were probed at p = 0."""
        below = sum((block.width * block.entry[0]).sum() for block in self._blocks)
        return float((budget + below) / sum(block.width.sum() for block in self._blocks))

    # A step past a peak is NaN, and the bracket repairs it.
    @np.errstate(all="ignore")
    def compare(self, level: float) -> tuple[Floats, Floats]:
        """How much each worker's surplus and rate are higher at p = 1 than at p = 0."""
        replies = (np.subtract(block.eager(level), block.strict(level)) for block in self._blocks)
        jump, _, gain = np.concatenate(list(replies), axis=1)
        return gain, jump

    @np.errstate(all="ignore")
    def reply(self, level: float, given: Modes | None) -> tuple[Modes, Floats, Floats, float]:
        """Modes, rates, slopes and total surplus, in the `given` modes or else in the best."""
        modes = np.empty(self.size, bool) if given is None else given
        alpha, slope, surplus = np.empty(self.size), np.empty(self.size), 0.0
        for cut, block in zip(self._cuts, self._blocks, strict=True):
            strict, eager = block.strict(level), block.eager(level)
            if given is None:
                modes[cut] = eager[2] > strict[2]
            p = modes[cut].astype(float)  # products are quicker than np.where
            not_p = 1 - p
            alpha[cut], slope[cut], each = (
                a * not_p + b * p for a, b in zip(strict, eager, strict=True)
            )
            surplus += float(each.sum())
        return modes, alpha, slope, surplus
