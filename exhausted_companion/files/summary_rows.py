"""Rows whose numbers are the sums or the means of other rows.

Among small whole numbers, 2 + 3 = 5 is no news. So a match counts only where chance would hardly
give it, in view of how many values the row could have held, and of how many blocks were tried.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from exhausted.model.workers import Floats

_ODDS = 25  # against chance, for each block that is tried
_BY_DESIGN = 0.4  # the odds of a match in a column such as 1, 2, 3 or 1, 1, 1
_GROUP = 30  # the most rows in a block that reaches neither end of the table
_ENDS = 500  # so many rows are tried at each end of a long table, and its largest row
_STEPS = np.outer(0.1 ** np.arange(9), [1, 0.5]).ravel()  # 1, 0.5, 0.1, 0.05, ...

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
    on_a_line = abs(x - np.linspace(x[0], x[-1], len(x))).max() <= np.ptp(x) / 20 + 1e-12
    return on_a_line or (len(gaps) > 2 and np.allclose(gaps, gaps[0], atol=0))


def _last_digit(x: Floats) -> Floats:
    """The step to which each number may have been rounded."""
    values, which = np.unique(x, return_inverse=True)
    is_multiple = abs((values[:, None] / _STEPS + 0.5) % 1 - 0.5) < 1e-6
    return (is_multiple * _STEPS).max(axis=1).clip(_STEPS[-1])[which]


def _odds(column: Floats, row: Indices, start: Indices, stop: Indices) -> Floats:
    """The odds against each row's match with the rest of its block, or 0 without a match.

    There are three kinds of match: a sum, a sum over rows and their subtotals, and a mean.
    """
    x = column / 10 ** np.floor(np.log10(column.max() or 1))
    own, count, step = x[row], stop - start - 1, _last_digit(x[row])
    running = np.pad(np.cumsum([x, x**2], axis=1), [(0, 0), (1, 0)])
    rest, squares = running[:, stop] - running[:, start] - [own, own**2]

    miss = abs(own - [rest, rest / 2, rest / count])
    in_sum = np.minimum(step * np.sqrt(count), own / 100) / 2  # what rounding can explain
    in_mean = np.minimum(step, own / 10) / 2 + 1e-12
    matches = (miss <= [in_sum, in_sum * (count > 3), in_mean]) & (count > 1)
    # A mean could have lain anywhere in the block's spread. Few workers outdo several others.
    spread = np.sqrt(12 * abs(squares / count - (rest / count) ** 2))
    room = [own * (count - 1) ** 2, own * (count / 2 - 1), spread]
    odds = room / np.maximum(12 * miss, np.minimum(step, np.median(step)))  # near is not exact
    return matches * (_BY_DESIGN if _evenly_spaced(x) else odds.clip(1))


def _likeliest(lam: Floats, mu: Floats, p_s: Floats | None = None) -> Indices:
    """The summaries among the first blocks that show any."""
    for blocks in _blocks(len(lam), int(lam.argmax())):
        of_lam, of_mu = _odds(lam, *blocks), _odds(mu, *blocks)
        if np.allclose(lam / lam[0], mu / mu[0], atol=0):  # then mu tells nothing new
            of_mu = of_mu.clip(max=_BY_DESIGN)
        # Chances are often averaged where rates are summed, and sometimes neither.
        of_p_s = 1 if p_s is None else _odds(p_s, *blocks).max(axis=0).clip(0.1)
        odds = (of_lam * of_mu).max(axis=0) * of_p_s
        if len(hits := np.unique(blocks[0, odds >= _ODDS * len(odds)])):
            break
    return hits


@np.errstate(all="ignore")
def summary_rows(columns: Sequence[Floats]) -> list[int]:
    """The indices of such rows. `columns` holds lam, mu and perhaps p_s."""
    left, found = np.arange(len(columns[0])), []
    for _ in range(4):  # subtotals hide a total, and that a mean
        if len(left) < 3 or not len(hits := _likeliest(*(column[left] for column in columns))):
            break
        found += left[hits].tolist()
        left = np.delete(left, hits)
    return sorted(found)
