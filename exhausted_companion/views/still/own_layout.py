"""Where the states, arrows and labels of a chain go. A point or a size is a complex x + iy.

A `spot` is a state's place in steps, where a step is the length of a usual jump. All else is in
points, 72 to the inch.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path

Points = NDArray[np.complex128]
Pair = tuple[int, int]  # a jump's source and target

_ROW = 5  # the most states in one row of a queue
_ACROSS = 8  # steps: a longer chain runs down the page
_STARTS = 12  # random starts of the search for spots
_TAUT = 4  # how much more the distance between two states counts if a jump joins them
_CELL = 2  # the side of a square on the map of what is drawn, and the pace along an arrow
_HEAD = 5  # paces at each end of an arrow that its label leaves in view
_BENDS = 0, 7, -7, 13, -13, 20, -20, 28, -28, 38, -38, 50, -50, 65, -65, 85, -85  # to the left
_LOOPS = 22, 34, 50, 70  # how far a loop reaches out of its box
_WAYS = 1j * np.exp(2j * np.pi / 12 * np.array([0, 6, 3, 9, 1, 11, 5, 7, 2, 10, 4, 8]))  # of loops
_PULL, _OPEN = 4 / 3, 0.8j  # a curve's control points: how far out, and for a loop how far apart
_ALONG = 0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82  # where on its arrow a label may be
_CLASH = 1000  # the cost of a cell that hides text; a cell shared by two arrows costs 1


class Arrow(NamedTuple):
    line: Points
    label: complex  # the label's centre
    clear: bool  # whether both keep off all other text, and the label off all other arrows


def find_spots(n: int, pairs: Sequence[Pair], given: Mapping[int, complex]) -> Points:
    """Spots as far apart as the number of jumps between them. The given ones keep their shape."""
    linked = np.zeros((n, n))
    linked[tuple(np.transpose(pairs))] = 1
    hops = np.minimum(shortest_path(linked, directed=False), n)
    if len(given) < 2 and hops.max() == n - 1:  # a queue, which winds down the page
        row, column = np.divmod(hops[hops.max(axis=1).argmax()], np.ceil(n / np.ceil(n / _ROW)))
        return np.where(row % 2, column.max() - column, column) - 1j * row
    wanted = hops + np.eye(n)
    weight = np.where(hops == 1, _TAUT, 1)
    held, fixed = list(given), np.array(list(given.values()), complex)
    if len(held) > 1:
        steps = abs(fixed[:, None] - fixed) / wanted[np.ix_(held, held)]
        fixed = (fixed - fixed.mean()) / np.median(steps[steps > 0])

    def spots_of(flat: NDArray[np.float64]) -> Points:
        spots = flat.view(complex).copy()
        spots[held] = fixed if len(held) > 1 else 0
        return spots

    def strain(flat: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        spots = spots_of(flat)
        apart = spots[:, None] - spots + np.eye(n)
        ratio = abs(apart) / wanted  # the logarithm below keeps any two states from meeting
        slope = (2 * weight * (ratio - 1 / ratio) / wanted * apart / abs(apart)).sum(axis=1)
        slope[held] = 0
        return (weight * (ratio**2 / 2 - np.log(ratio))).sum(), slope.view(float)

    starts = np.random.default_rng(0).normal(size=(_STARTS, 2 * n))
    centring = np.eye(n) - 1 / n  # one start is near classical scaling, which has no twists
    starts[0] = starts[0] / 100 + np.linalg.eigh(centring @ hops**2 @ centring)[1][:, :2].ravel()
    fits = [minimize(strain, start, jac=True, method="L-BFGS-B") for start in starts]
    best = min(fits, key=lambda fit: (_crossings(spots_of(fit.x), pairs), round(fit.fun, 3)))
    spots = spots_of(best.x)
    if len(held) > 1:
        return spots
    hub = (hops == 1).sum(axis=1).argmax()  # a wheel suits a chain that one state resets
    wheel = np.insert(1j * np.exp(-2j * np.pi * np.arange(n - 1) / (n - 1)), hub, 0)
    if np.all(hops[hub] <= 1) and _crossings(wheel, pairs) < _crossings(spots, pairs):
        return wheel
    spots -= spots.mean()
    spots *= np.exp(-0.5j * np.angle((spots**2).sum()))  # the long way across
    spots *= 1j if np.ptp(spots.real) > _ACROSS else 1
    spots *= -1 if spots[0].real > 0 else 1  # and the first state at the top left
    return (spots.conj() if spots[0].imag < 0 else spots).round(2)


def _crossings(spots: Points, pairs: Sequence[Pair]) -> int:
    """How often straight arrows would cross: each of two has an end on either side of the other."""
    a, b = spots[np.transpose(pairs)]
    sides = [((end[:, None] - a) * (b - a).conj()).imag.round(6) for end in (a, b)]
    astride = sides[0] * sides[1] < 0
    return int((astride & astride.T).sum()) // 2


def spread(spots: Points, boxes: Points, gap: float) -> Points:
    """The boxes' centres, stretched until `gap` lies between any two, across or down."""
    centres = spots.real * (boxes.real.max() + gap) + 1j * spots.imag * (boxes.imag.max() + gap)
    i, j = np.triu_indices(len(spots), 1)
    room = _reach(centres[i] - centres[j], (boxes[i] + boxes[j]) + 2 * gap * (1 + 1j))
    return centres / (room.min() if len(room) else 1)


def _reach(offset: Points, size: complex | Points) -> NDArray[np.float64]:
    """How far out points lie from the centre of a box: 1 on its edge."""
    return 2 * np.maximum(abs(offset.real) / size.real, abs(offset.imag) / size.imag)


def _lines(a: complex, b: complex, boxes: Points, twin: bool) -> Iterator[tuple[float, Points]]:
    """Bézier curves from the box at a to the box at b, each with its cost, the plainest first."""
    if a == b:
        out = [(k + 1 / _reach(way, boxes[0])) * way for k, way in product(_LOOPS, _WAYS)]
        pulls = [(k, a + z * (_PULL + _OPEN), a + z * (_PULL - _OPEN)) for k, z in enumerate(out)]
    else:
        third, left = (b - a) / 3, _PULL * 1j * (b - a) / abs(b - a)
        bends = enumerate(_BENDS[twin:])  # a jump and its twin both bend, to leave each other room
        pulls = [(k, a + third + bend * left, b - third + bend * left) for k, bend in bends]
    for cost, p, q in pulls:
        t = np.linspace(0, 1, int((abs(p - a) + abs(q - p) + abs(b - q)) / _CELL))
        line = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * p + t * q) + t**3 * b
        yield cost, line[(_reach(line - a, boxes[0]) > 1) & (_reach(line - b, boxes[1]) > 1)]


def route(centres: Points, boxes: Points, pairs: Sequence[Pair], labels: Points) -> Iterator[Arrow]:
    """For each jump in turn, the plainest arrow that fits among those before it, with its label."""
    margin = 3 * (max(_BENDS) + abs(boxes).max() + abs(labels).max()) * (1 + 1j)
    origin = complex(centres.real.min(), centres.imag.min()) - margin
    extent = complex(centres.real.max(), centres.imag.max()) + margin - origin
    text, ink = np.zeros((2, int(extent.real / _CELL), int(extent.imag / _CELL)), bool)

    def cells(points: Points) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        z = (points - origin) / _CELL
        return z.real.astype(int), z.imag.astype(int)

    def area(centre: complex, size: complex) -> tuple[slice, slice]:
        x, y = cells(np.array([centre - size / 2, centre + size / 2]))
        return slice(x[0], x[1] + 1), slice(y[0], y[1] + 1)

    for centre, box in zip(centres, boxes, strict=True):
        text[area(centre, box)] = True
    for (i, j), size in zip(pairs, labels, strict=True):
        twin = sum({i, j} == set(pair) for pair in pairs) > 1
        least, best = np.inf, None
        for cost, line in _lines(centres[i], centres[j], boxes[[i, j]], twin):
            if cost >= least:
                break
            cost += ink[cells(line)].sum() + _CLASH * text[cells(line[2:-2])].sum()
            ends = np.r_[line[:_HEAD], line[-_HEAD:]]
            for k, share in enumerate(_ALONG):
                if cost + k / 2 >= least:
                    break
                centre = line[int(share * len(line))]
                under = area(centre, size)
                hidden = (text[under] | ink[under]).sum() + (_reach(ends - centre, size) < 1).sum()
                if (total := cost + k / 2 + _CLASH * hidden) < least:
                    least, best = total, Arrow(line, centre, total < _CLASH)
        assert best is not None
        text[area(best.label, size)] = True
        for dx, dy in product((-_CELL, 0, _CELL), repeat=2):
            ink[cells(best.line + complex(dx, dy))] = True
        yield best
