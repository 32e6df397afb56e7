"""Rows whose numbers are the sums or the means of other rows.

A block is a run of rows that one of them might sum up. For each row and each block round it:

1. In each column, does the row match the rest of the block, but for rounding?
2. If so, how many other values could it have held? That is the odds against a match by chance.
3. Multiply the columns' odds. The row counts if they are high for the number of blocks tried.

So 2 + 3 = 5 among small whole numbers is no news, but 2.37 + 3.41 = 5.78 is. This is a rule of
thumb of our own, with no source. It leads only to a warning.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from exhausted.model.workers import Floats

# What is tried.
_GROUP = 30  # the most rows in a block that reaches neither end of the table
_ENDS = 500  # so many rows are tried at each end of a long table, and its largest row
_ROUNDS = 4  # of taking summaries out: subtotals hide a total, and that a mean
_FEWEST_ROWS = 3  # two workers and their summary

# What counts as a match.
_DECIMALS = 8  # the most to which a number is taken to be rounded
_STEPS = np.outer(0.1 ** np.arange(_DECIMALS + 1), [1, 0.5]).ravel()  # 1, 0.5, 0.1, 0.05, ...
_OFF_STEP = 1e-6  # the share of a step by which a multiple of it may miss
_SUM_PARTS, _MEAN_PARTS = 100, 10  # nobody rounds a sum or a mean to more than one such part of it
_NOISE = 1e-12  # of floating point

# How much a match says.
_ODDS = 25  # against chance, for each block that is tried
_BY_DESIGN = 0.4  # the odds of a match in a column such as 1, 2, 3 or 1, 1, 1
_LINE_PARTS = 20  # a column that keeps to a line within one such part of its range is by design
_NO_MATCH_IN_P_S = 0.1  # the odds that a summary's p_s is neither a sum nor a mean
_NEAR_MISS = 12  # a match that misses by d is as likely as a window of this many times d
_UNIFORM = 12  # a uniform spread of width w has the variance w²/12

Indices = NDArray[np.int_]


def _blocks(n: int, largest: int) -> Iterator[Indices]:
    """Rows to try, over the start and the stop of a block round each. The likeliest come first."""
    yield np.array([[0, n - 1], [0, 0], [n, n]])
    rows = {*range(n)[:_ENDS], *range(n)[-_ENDS:], largest}
    yield np.array([(i, *block) for i in rows for block in ((0, i + 1), (i, n), (0, n))]).T
    row, size = np.reshape(np.meshgrid(list(rows), range(2, min(n, _GROUP + 1))), (2, -1))
    yield np.hstack([[row, row - size, row + 1], [row, row, row + size + 1]]).clip(0, n)


def _evenly_spaced(x: Floats) -> bool:
    """Roughly and in this order, or exactly and in any. A constant column is, too."""
    gaps = np.diff(np.unique(x[:_ENDS]))
    on_a_line = abs(x - np.linspace(x[0], x[-1], len(x))).max() <= np.ptp(x) / _LINE_PARTS + _NOISE
    return on_a_line or (len(gaps) > 2 and np.allclose(gaps, gaps[0], atol=0))


def _last_digit(x: Floats) -> Floats:
    """The step to which each number may have been rounded."""
    values, which = np.unique(x, return_inverse=True)
    is_multiple = abs((values[:, None] / _STEPS + 0.5) % 1 - 0.5) < _OFF_STEP
    return (is_multiple * _STEPS).max(axis=1).clip(_STEPS[-1])[which]


def _odds(column: Floats, row: Indices, start: Indices, stop: Indices) -> Floats:
    """The odds against each row's match with the rest of its block, or 0 without a match.

    There are three kinds of match: a sum, a sum over rows and their subtotals, and a mean.
    """
    x = column / 10 ** np.floor(np.log10(column.max() or 1))  # the largest has one whole digit
    own, count, step = x[row], stop - start - 1, _last_digit(x[row])
    # The sum and the sum of squares of the rest of each block, from running sums.
    running = np.pad(np.cumsum([x, x**2], axis=1), [(0, 0), (1, 0)])
    rest, squares = running[:, stop] - running[:, start] - [own, own**2]

    miss = abs(own - [rest, rest / 2, rest / count])
    in_sum = np.minimum(step * np.sqrt(count), own / _SUM_PARTS) / 2  # what rounding can explain
    in_mean = np.minimum(step, own / _MEAN_PARTS) / 2 + _NOISE
    # A block with subtotals has at least four other rows, and any block two.
    matches = (miss <= [in_sum, in_sum * (count > 3), in_mean]) & (count > 1)
    # A mean could have lain anywhere in the block's spread. Few workers outdo several others.
    spread = np.sqrt(_UNIFORM * abs(squares / count - (rest / count) ** 2))
    room = [own * (count - 1) ** 2, own * (count / 2 - 1), spread]
    odds = room / np.maximum(_NEAR_MISS * miss, np.minimum(step, np.median(step)))
    return matches * (_BY_DESIGN if _evenly_spaced(x) else odds.clip(1))


def _likeliest(lam: Floats, mu: Floats, p_s: Floats | None = None) -> Indices:
    """The summaries among the first blocks that show any."""
    for blocks in _blocks(len(lam), int(lam.argmax())):
        of_lam, of_mu = _odds(lam, *blocks), _odds(mu, *blocks)
        if np.allclose(lam / lam[0], mu / mu[0], atol=0):  # then mu tells nothing new
            of_mu = of_mu.clip(max=_BY_DESIGN)
        # Chances are often averaged where rates are summed, and sometimes neither.
        of_p_s = 1 if p_s is None else _odds(p_s, *blocks).max(axis=0).clip(_NO_MATCH_IN_P_S)
        odds = (of_lam * of_mu).max(axis=0) * of_p_s
        if len(hits := np.unique(blocks[0, odds >= _ODDS * len(odds)])):
            break
    return hits


@np.errstate(all="ignore")
def summary_rows(columns: Sequence[Floats]) -> list[int]:
    """The indices of such rows. `columns` holds lam, mu and perhaps p_s."""
    left, found = np.arange(len(columns[0])), []
    for _ in range(_ROUNDS):
        if len(left) < _FEWEST_ROWS:
            break
        if not len(hits := _likeliest(*(column[left] for column in columns))):
            break
        found += left[hits].tolist()
        left = np.delete(left, hits)
    return sorted(found)
