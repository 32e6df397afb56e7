"""Algorithm 1: simplicial branch-and-bound for a sum of ratios of convex functions.

Ratio j depends on coordinate j alone, so the linear programme P3 splits into one small problem a
ratio, each with a closed form. A whole generation of simplices is bounded in one array operation.
Notebook 04 explains the bound, and the choices that the paper leaves open.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exhausted.model.chain import horner
from exhausted.model.warning import warn
from exhausted.model.workers import Floats, numpy_defaults

# Work is counted in vertex coordinates, so that the limit caps time and memory for any n.
WORK_LIMIT = 60_000_000
_BATCH = 2**16


@dataclass(frozen=True)
class SumOfRatios:
    """Maximise Σ f_j(z_j)/g_j(z_j) over 0 ≤ z_j ≤ cap with Σ z_j ≤ total.

    `f` and `g` have shape (degree + 1, n), constant term first. No coefficient is negative, so on
    z ≥ 0 each polynomial is convex and rises, and the paper's m_j is g_j(0).
    """

    f: Floats
    g: Floats
    total: float
    cap: float

    def value(self, z: Floats) -> Floats:
        """The objective at each column of z, which has shape (n, points)."""
        return (horner(self.f[..., None], z) / horner(self.g[..., None], z)).sum(axis=0)

    def relax(self, simplices: Floats) -> tuple[Floats, Floats]:
        """P3's value for each simplex, and a feasible point suggested by its solution.

        `simplices` has shape (n + 1 vertices, n, count). For each ratio P3 maximises the chord of
        f over the larger of m_j and g's tangent at the centre. That is a ratio of linear functions
        on either side of the kink, so it peaks at the kink or at an end of the coordinate's range.
        """
        f, g = self.f[..., None], self.g[..., None]
        low, high, centre = simplices.min(axis=0), simplices.max(axis=0), simplices.mean(axis=0)
        f_low = horner(f, low)
        chord = (horner(f, high) - f_low) / np.where(high > low, high - low, 1)
        g_centre = horner(g, centre)
        tangent = horner(g[1:] * np.arange(1, len(g))[:, None, None], centre)
        top = np.minimum(high, self.cap)
        kink = centre - (g_centre - g[0]) / np.where(tangent > 0, tangent, 1)

        z = np.stack([low, np.clip(kink, low, top), top])
        ratios = (f_low + chord * (z - low)) / np.maximum(g[0], g_centre + tangent * (z - centre))
        best = ratios.max(axis=0)
        point = np.where(ratios[0] == best, low, np.where(ratios[2] == best, top, z[1]))
        point = np.minimum(point, self.cap)
        point *= self.total / np.maximum(point.sum(axis=0), self.total)
        return np.where((low <= self.cap).all(axis=0), best.sum(axis=0), -np.inf), point


class Search(NamedTuple):
    point: Floats
    value: float
    upper_bound: float
    simplices: int
    closed: bool  # False if the work limit stopped the search


def bisect(simplices: Floats) -> Floats:
    """Cut each simplex in two at the middle of its longest edge."""
    i, j = np.triu_indices(len(simplices), 1)
    lengths = [((simplices[k + 1 :] - simplices[k]) ** 2).sum(axis=1) for k in range(i[-1] + 1)]
    longest, each = np.concatenate(lengths).argmax(axis=0), np.arange(simplices.shape[-1])
    middle = (simplices[i[longest], :, each] + simplices[j[longest], :, each]) / 2
    halves = np.concatenate([simplices, simplices], axis=-1)
    halves[i[longest], :, each] = halves[j[longest], :, each + len(each)] = middle
    return halves


@numpy_defaults
def branch_and_bound(
    problem: SumOfRatios,
    rho: float,
    start: Floats,
    *,
    floor: float = 0,
    work_limit: int = WORK_LIMIT,
    watch: Callable[[list[Floats], Search], object] | None = None,
) -> Search:
    """Improve on the feasible point `start` until UB − LB ≤ ρ·UB, the paper's rule (20).

    `floor` is a value already reached elsewhere: simplices that cannot beat it are dropped too.
    `watch` is called after each generation with the surviving simplices and the search so far.
    """
    if (problem.f < 0).any() or (problem.g < 0).any():
        warn(
            "f or g has a negative coefficient, so it need not be convex and Algorithm 1's bound "
            "can be false. For a changed model, use exhausted.Model"
        )
    n = len(start)
    point, value = start, float(problem.value(start[:, None])[0])
    # Finding a longest edge costs n³, which outweighs the n² coordinates once n is large.
    cost = n * (n + 1) * (1 + n // 16)
    if cost > work_limit:
        return Search(point, value, np.inf, 0, False)

    batch = max(1, _BATCH // cost)
    generation = [problem.total * np.eye(n + 1, n, -1)[..., None]]
    count, dropped = 0, -np.inf
    while True:
        bounds = []
        for simplices in generation:
            bound, points = problem.relax(simplices)
            bounds.append(bound)
            values = problem.value(points)
            if values.max() > value:
                point, value = points[:, values.argmax()], float(values.max())
        count += sum(map(len, bounds))

        upper = max(value, dropped, *(float(bound.max()) for bound in bounds))
        for k, bound in enumerate(bounds):
            hopeless = bound * (1 - rho) <= max(value, floor)
            dropped = max(dropped, float(bound.max(where=hopeless, initial=-np.inf)))
            generation[k] = generation[k][..., ~hopeless]
        alive = sum(simplices.shape[-1] for simplices in generation)
        search = Search(point, value, upper, count, alive == 0)
        if watch:
            watch(generation, search)
        if search.closed or (count + 2 * alive) * cost > work_limit:
            return search
        survivors = np.concatenate(generation, axis=-1)
        generation = [bisect(survivors[..., k : k + batch]) for k in range(0, alive, batch)]
