"""Who gets what: the one drawing of an allocation, for still pictures and live ones."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from exhausted.model.chain import utility
from exhausted.model.workers import Floats, Team
from exhausted.solvers.allocation import Allocation
from exhausted_companion.views.style import Drawn, Look, drawing, small
from exhausted_companion.views.text.captions import label, probability, summary

ROWS = 20  # workers in one picture
_RATE = "probe rate α"  # plain text: the first formula would add a tenth of a second to each run
_WIDE = 4.5  # ems: a column of chances
HATCHED: Look = {"hatch": "/////", "ec": "white"}


def bars(
    ax: Axes, places: ArrayLike, lengths: ArrayLike, width: float, flat: bool = False, **look: Any
) -> PolyCollection:
    """Bars as one artist, which is many times quicker than `ax.bar`. `flat` lays them down."""
    across = np.add.outer(places, np.array([-1, -1, 1, 1]) * width / 2)
    along = np.multiply.outer(lengths, [0, 1, 1, 0])
    corners = np.stack([along, across] if flat else [across, along], axis=-1)
    collection = PolyCollection(list(corners), linewidths=0, **look)
    ax.add_collection(collection, autolim=False)
    return collection


def rate_bars(
    ax: Axes,
    places: np.ndarray,
    alpha: Floats,
    width: float,
    fc: str,
    flat: bool = False,
    **look: Any,
) -> None:
    """A bar for each worker's rate, or a cross for one who is left out."""
    bars(ax, places, alpha, width, flat, fc=fc, **look)
    if (out := alpha == 0).any():
        x, y = (alpha, places) if flat else (places, alpha)
        ax.plot(x[out], y[out], "x", color=fc, clip_on=False, zorder=5)


def short_name(workers: Team, i: int) -> str:
    """The name, with the worker's number if it is cut short, shared, or may lack letters."""
    name = label(workers, i, longest=18)
    shared = (workers.names or ()).count(name) > 1
    # The font has Latin, Greek and Cyrillic, which end at U+04FF. The sign of a cut lies beyond.
    return f"{name} (no. {i + 1})" if shared or max(name, default="") > "\u04ff" else name


def name_rows(ax: Axes, workers: Team, shown: Sequence[int]) -> None:
    """Give each of the `shown` workers a row."""
    names = [short_name(workers, i) for i in shown]
    ax.set_yticks(range(len(shown)), names, size=small(), parse_math=False)
    ax.set(xlabel=_RATE, ylim=(len(shown) - 0.4, -0.6))
    ax.ticklabel_format(axis="x", scilimits=(-3, 5))


def make_room(ax: Axes, inches: float = 0.22) -> None:
    """Move the left edge of a picture's first axes, to leave so much before the longest name."""
    box, widest = ax.get_position(), max(t.get_window_extent().width for t in ax.get_yticklabels())
    box.x0 = min((widest + inches * ax.figure.dpi) / ax.figure.bbox.width, 0.8 * box.x1)
    ax.set_position(box)


def _column(ax: Axes, edge: float, ems: float, heading: str, cells: Iterable[str]) -> None:
    """A column of text, so far to the right of `edge`, which is a share of the axes' width."""
    head, rows = (
        offset_copy(transform, ax.figure, ems * small(), units="points")  # type: ignore[arg-type]
        for transform in (ax.transAxes, ax.get_yaxis_transform())
    )
    ax.text(edge, 1.01, heading, transform=head, va="bottom")
    for row, cell in enumerate(cells):
        ax.text(edge, row, cell, transform=rows, va="center", size=small())


def draw_rows(ax: Axes, best: Allocation, shown: Sequence[int], edge: float = 1) -> None:
    """The rate and the chances of the workers in `name_rows`."""
    rate_bars(ax, np.arange(len(shown)), best.alpha[shown], 0.6, to_hex("C0"), flat=True)
    for k, (name, p) in enumerate(best.chances.items()):
        cells = (probability(p[i]) if best.alpha[i] or p[i] else "–" for i in shown)
        _column(ax, edge, 1 + _WIDE * k, name, cells)


def who_gets_what(best: Allocation, min_rate: ArrayLike = 0, *, ax: Axes | None = None) -> Drawn:
    """Each worker's rate, p and utility, highest rate first. Given `ax`, it draws there.

    Of more than 20 probed workers it shows 20, at even steps down the ranking.
    """
    workers, rows = best.workers, min(len(best.workers), ROWS)
    ranks = np.linspace(0, max((best.alpha > 0).sum(), rows) - 1, rows, dtype=int)
    shown, some = np.argsort(-best.alpha, kind="stable")[ranks].tolist(), rows < len(workers)
    least, longest = workers.each("min_rate", min_rate)[shown], best.alpha.max() or 1
    alt = f"The rates, highest first. {summary(best, shown[0])}"
    with drawing(alt, height=0.9 + 0.19 * rows, width=5.6, ax=ax) as (picture, axes):
        name_rows(axes, workers, shown)
        if ax is None:
            make_room(axes, 0.35 if some else 0.22)
        # The columns stand within the axes, where they cannot run into a neighbour.
        more = _WIDE * (len(workers.chances) - 1)
        edge = max(
            1 - (more + (15 if some else 11)) * small() / 72 * axes.figure.dpi / axes.bbox.width,
            0.3,
        )
        axes.set_xlim(0, longest / edge)
        axes.set_xticks([tick for tick in axes.get_xticks() if tick <= longest])
        axes.set_title(f"utility {best.utility:.6g}", loc="left")
        draw_rows(axes, best, shown, edge)
        each = utility(workers, best.alpha, best.chances)[shown]
        _column(axes, edge, more + 5.5, "utility", (f"{u:.3g}" for u in each))
        if some:
            _column(axes, edge, more + 11, "rank", (f"{rank + 1:,}" for rank in ranks))
            which = "some ranks are skipped" if ranks[-1] >= rows else "the highest rates"
            axes.set_ylabel(f"{rows} of {len(workers):,} workers: {which}")
        if least.any():
            bars(axes, range(rows), least, 0.6, flat=True, fc=to_hex("C1"), **HATCHED)
            axes.set_xlabel(f"{_RATE} (hatched: the minimum)")
    return picture
