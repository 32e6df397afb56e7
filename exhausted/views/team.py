"""The picture of `ex.explore`: who gets what, by name, and utility against the budget."""

import numpy as np
from matplotlib.axes import Axes

from exhausted.model.workers import Floats, Workers
from exhausted.solvers.allocation import Allocation
from exhausted.tables import printable
from exhausted.views.live.stage import Stage, bars, heading, legend_on_top, room
from exhausted.views.picture import BLUE, FAINT, GREY, INK, ORANGE, RED, drawing
from exhausted.views.wording import course

_ROWS = 20  # workers in the picture at a time
_NAME_WIDTH = 1.25  # inches


def label(workers: Workers, i: int) -> str:
    """Worker i's name, or its number, fit for one line."""
    name = printable(workers.name(i))
    return name if len(name) <= 60 else f"{name[:59]}…"


def summary(best: Allocation, budget: float, chosen: int) -> str:
    """The totals, and what the chosen worker gets."""
    text = (
        f"Utility {best.utility:.6g} at C = {budget:g}, with {(best.alpha > 0).sum():,} of "
        f"{len(best.workers):,} probed. Worker {label(best.workers, chosen)} "
    )
    alpha, p = best.alpha[chosen], best.p[chosen]
    text += f"gets α = {alpha:.4g} and p = {p:.3g}." if alpha else "is left out."
    if not best.converged:
        text += f" The search stopped early: the optimum may be as high as {best.upper_bound:.6g}."
    return text


def _write_name(ax: Axes, row: int, name: str, weight: str) -> None:
    """A name beside its bar, with its middle cut out if it is too wide."""
    place = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
    text = ax.text(-0.03, row, name, weight=weight, size=7, parse_math=False, **place)
    kept, widest = len(name), _NAME_WIDTH * ax.figure.dpi
    while (width := text.get_window_extent().width) > widest:
        kept = int(kept * widest / width) - 1
        text.set_text(f"{name[: kept - kept // 3]}…{name[len(name) - kept // 3 :]}")


class TeamPicture:
    """`start` and its `curve`, the utility at each of `budgets`, stay as a faint reference."""

    def __init__(self, start: Allocation, budgets: Floats, curve: Floats) -> None:
        self._start, self._budgets = start, budgets
        self._rows = min(len(start.workers), _ROWS)
        self._most_utility = 1.25 * curve.max()
        height = max(2.6, 1 + 0.14 * self._rows)
        with drawing("", 1, 2, height=height, width=6) as (picture, (left, right)):
            bottom, tall = 0.45 / height, 1 - 0.92 / height
            left.set_position((0.225, bottom, 0.27, tall))
            right.set_position((0.69, bottom, 0.28, tall))
            left.fill([], [], fc=BLUE, label="optimum")
            left.fill([], [], fc=ORANGE, ec="white", hatch="/////", lw=0, label="chosen worker")
            left.plot([], [], "x", color=GREY, label="left out")
            left.set(xlabel=r"probe rate $\alpha$", ylim=(self._rows - 0.4, -0.6), yticks=[])
            left.text(1.04, 1.03, "$p$", transform=left.transAxes)
            right.plot(budgets, curve, color=FAINT, lw=3, label="at the values given")
            right.set(xlabel="probe budget $C$", ylabel="utility (tasks per unit time)")
            for ax in left, right:
                ax.locator_params(nbins=4) if ax is right else ax.locator_params("x", nbins=4)
                ax.ticklabel_format(axis="both" if ax is right else "x", scilimits=(-2, 4))
            legend_on_top(picture, 4)
        self._stage = Stage(picture)

    def draw(self, best: Allocation, budget: float, chosen: int, curve: Floats | None) -> Stage:
        """`curve` is the utility of `best`'s workers at each of the budgets, if it is known."""
        workers, most = best.workers, int(best.alpha.argmax())
        alt = f"The best utility at C = {budget:g} is {best.utility:.4g}. "
        if budget:
            alt += f"Worker {label(workers, most)} gets the highest rate, {best.alpha[most]:.3g}. "
        alt += f"{(best.alpha == 0).sum():,} of {len(workers):,} are left out."
        if curve is not None:
            span = f"{self._budgets[0]:.3g} to {self._budgets[-1]:.3g}"
            alt += f" As C goes from {span}, the utility {course(self._budgets, curve)}."
        left, right = self._stage.clear(alt)
        self._draw_rates(left, best, chosen)

        if curve is not None:
            at = np.searchsorted(self._budgets, budget)
            through = np.insert(self._budgets, at, budget), np.insert(curve, at, best.utility)
            right.plot(*through, color=BLUE)
        right.axvline(budget, color=RED, ls=":", clip_on=False)
        right.plot(budget, best.utility, "o", color=BLUE, clip_on=False)
        right.set_xlim(0, room(self._budgets[-1], budget))
        right.set_ylim(0, room(self._most_utility, best.utility, 0 if curve is None else curve))
        right.text(1, 1.03, f"utility {best.utility:.6g}", ha="right", transform=right.transAxes)
        return self._stage

    def _draw_rates(self, ax: Axes, best: Allocation, chosen: int) -> None:
        n, start = len(best.workers), self._start.alpha
        first = min(chosen - chosen % self._rows, n - self._rows)
        row = np.arange(self._rows)
        shown, alpha = first + row, best.alpha[first + row]
        bars(ax, row, start[shown], 0.9, flat=True, fc="#DDDDDD")
        bars(ax, row, alpha, 0.6, flat=True, fc=BLUE)
        look = {"fc": ORANGE, "ec": "white", "hatch": "/////"}
        bars(ax, [chosen - first], [best.alpha[chosen]], 0.6, flat=True, **look)
        ax.plot(alpha[alpha == 0], row[alpha == 0], "x", color=GREY, clip_on=False)
        ax.set_xlim(0, room(2 * start[shown].max() or self._budgets[-1] / n, alpha))
        beside = {"transform": ax.get_yaxis_transform(), "va": "center", "size": 7, "color": INK}
        for k, i in zip(row, shown, strict=True):
            _write_name(ax, k, label(best.workers, i), "bold" if i == chosen else "normal")
            ax.text(1.04, k, f"{best.p[i]:.2g}" if best.alpha[i] else "–", **beside)
        if n > self._rows:
            heading(ax, f"{first + 1:,} to {first + self._rows:,} of {n:,}")
