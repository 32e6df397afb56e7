"""The picture of `ex.explore`: who gets what, by name, and utility against the budget."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from exhausted.model.workers import Floats, Workers
from exhausted.solvers.allocation import Allocation
from exhausted.tables import printable
from exhausted.views.live.stage import Stage, bars, heading, legend_on_top, room
from exhausted.views.picture import BLUE, FAINT, GREY, ORANGE, RED, Look, drawing
from exhausted.views.wording import course

_ROWS = 20  # workers in the picture at a time
_NAME_WIDTH = 1.25  # inches


class BudgetCurve(NamedTuple):
    budgets: Floats
    utilities: Floats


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


def _write_name(ax: Axes, row: int, workers: Workers, i: int, chosen: bool) -> None:
    """A name beside its bar. One that is too wide is cut, and gets its number to tell it apart."""
    look: Look = {
        "ha": "right",
        "va": "center",
        "size": 7,
        "weight": "bold" if chosen else "normal",
    }
    name, place = label(workers, i), ax.get_yaxis_transform()
    text = ax.text(-0.03, row, name, transform=place, parse_math=False, **look)
    kept, widest = len(name), _NAME_WIDTH * ax.figure.dpi
    while kept and (width := text.get_window_extent().width) > widest:
        kept = int(kept * widest / width * 0.9)
        text.set_text(f"{name[:kept]}… ({i + 1})")


def rates_of(workers: Workers, i: int) -> str:
    return f"λ = {workers.lam[i]:g}, μ = {workers.mu[i]:g}, p_s = {workers.p_s[i]:g}"


class TeamPicture:
    """`start` and its `curve` stay as a faint reference."""

    def __init__(self, start: Allocation, curve: BudgetCurve) -> None:
        self._start, self._most_budget = start, curve.budgets[-1]
        self._rows = min(len(start.workers), _ROWS)
        self._most_utility = 1.25 * curve.utilities.max()
        height = max(2.75, 1.15 + 0.14 * self._rows)
        with drawing("", 1, 2, height=height, width=6) as (picture, (left, right)):
            bottom, tall = 0.6 / height, 1 - 1.07 / height
            left.set_position((0.225, bottom, 0.27, tall))
            right.set_position((0.69, bottom, 0.28, tall))
            left.fill([], [], fc=BLUE, label="optimum")
            left.fill([], [], fc=ORANGE, ec="white", hatch="/////", lw=0, label="chosen worker")
            left.plot([], [], "x", color=GREY, label="left out")
            left.set(xlabel=r"probe rate $\alpha$", ylim=(self._rows - 0.4, -0.6), yticks=[])
            left.text(1.04, 1.03, "$p$", transform=left.transAxes)
            right.plot(*curve, color=FAINT, lw=3, label="at the values given")
            right.set(xlabel="probe budget $C$", ylabel="utility (tasks per unit time)")
            for ax, axis in (left, "x"), (right, "both"):
                ax.locator_params(axis, nbins=4)
                ax.ticklabel_format(axis=axis, scilimits=(-3, 5))
            legend_on_top(picture, 4)
        self._stage = Stage(picture)

    def draw(
        self, best: Allocation, budget: float, chosen: int, curve: BudgetCurve | None
    ) -> Stage:
        """`curve` is that of `best`'s workers, if it is known."""
        workers, most = best.workers, int(best.alpha.argmax())
        alt = f"The best utility at C = {budget:g} is {best.utility:.4g}. "
        if budget:
            alt += f"Worker {label(workers, most)} gets the highest rate, {best.alpha[most]:.3g}. "
        alt += f"{(best.alpha == 0).sum():,} of {len(workers):,} are left out."
        if curve is not None:
            span = f"{curve.budgets[0]:.3g} to {curve.budgets[-1]:.3g}"
            alt += f" As C goes from {span}, the utility {course(*curve)}."
        left, right = self._stage.clear(alt)
        self._draw_rates(left, best, chosen)

        highest = best.utility
        if curve is not None:  # drawn through the marker
            budgets, utilities = curve
            at, highest = np.searchsorted(budgets, budget), max(highest, utilities.max())
            right.plot(
                np.insert(budgets, at, budget), np.insert(utilities, at, best.utility), color=BLUE
            )
        right.axvline(budget, color=RED, ls=":", clip_on=False)
        right.plot(budget, best.utility, "o", color=BLUE, clip_on=False)
        right.set_xlim(0, room(self._most_budget, budget))
        right.set_ylim(0, room(self._most_utility, highest))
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
        ax.set_xlim(0, room(2 * start[shown].max() or self._most_budget / n, alpha))
        for k, i in enumerate(range(first, first + self._rows)):
            _write_name(ax, k, best.workers, i, i == chosen)
            p = f"{best.p[i]:.2g}" if best.alpha[i] else "–"
            ax.text(1.04, k, p, transform=ax.get_yaxis_transform(), va="center", size=7)
        if n > self._rows:
            heading(ax, f"{first + 1:,} to {first + self._rows:,} of {n:,}")
        values = f"chosen worker: {rates_of(best.workers, chosen)}"
        ax.annotate(values, (6, 4), xycoords="figure points", size=7, annotation_clip=False)
