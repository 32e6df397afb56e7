"""The picture of `ex.explore`: who gets what, by name, and utility against the budget."""

from functools import lru_cache

import numpy as np

from exhausted.model.workers import Workers
from exhausted.solvers.allocation import Allocation
from exhausted_companion.views.live.stage import HEADROOM, Stage, marked_curve, room
from exhausted_companion.views.still.allocation import ROWS, bars, draw_rows, make_room, name_rows
from exhausted_companion.views.still.charts import UTILITY
from exhausted_companion.views.style import BLUE, FAINT, ORANGE, RED, drawing
from exhausted_companion.views.text.captions import course, summary

BudgetCurve = tuple[list[float], list[float]]  # budgets, and the best utility at each


class TeamPicture:
    """`start` and its `curve` stay as a faint reference. Workers are shown a page at a time."""

    def __init__(self, start: Allocation, curve: BudgetCurve) -> None:
        self._start, self._curve = start, curve
        self._stage = lru_cache(maxsize=1)(self._new_stage)

    def _new_stage(self, page: range) -> Stage:
        height = max(2.6, 1.2 + 0.14 * len(page))
        workers = self._start.workers
        between = 0.6 + 0.35 * len(workers.chances[1:])  # the chances stand in columns there
        with drawing(
            "",
            1,
            2,
            height=height,
            top=0.55,
            legend=4,
            wspace=between,
            right=0.96,
            width_ratios=(4, 3),
        ) as (picture, (left, right)):
            left.fill([], [], fc=BLUE, label="optimum")
            left.plot([], [], "<", color=ORANGE, label="chosen worker")
            left.plot([], [], "x", color=BLUE, label="left out")
            name_rows(left, workers, page)
            make_room(left)
            if len(page) < (n := len(workers)):
                left.set_title(f"no. {page[0] + 1:,}–{page[-1] + 1:,} of {n:,}", loc="right")
            right.plot(*self._curve, color=FAINT, lw=3, label="as given")
            right.set(
                xlabel="probe budget C",
                ylabel=UTILITY if isinstance(workers, Workers) else "utility",
            )
            right.locator_params(nbins=4)
            right.ticklabel_format(scilimits=(-3, 5))
        return Stage(picture)

    def draw(self, best: Allocation, C: float, chosen: int, curve: BudgetCurve) -> Stage:
        """`curve` is that of `best`'s workers. It is empty if it is not known."""
        n, last_budget = len(best.workers), self._curve[0][-1] or 1
        first = max(min(chosen - chosen % ROWS, n - ROWS), 0)
        page = range(first, min(first + ROWS, n))
        stage = self._stage(page)
        left, right = stage.clear(f"Who gets what. {summary(best, chosen)}")

        edge = left.get_yaxis_transform()
        left.plot(1, chosen - first, "<", color=ORANGE, transform=edge, clip_on=False)
        bars(left, range(len(page)), self._start.alpha[page], 0.8, flat=True, fc=FAINT)
        draw_rows(left, best, page)
        longest = self._start.alpha[page].max() or self._start.alpha.max() or last_budget
        left.set_xlim(0, room(HEADROOM * longest, best.alpha[page]))

        marked_curve(right, *curve, (C, best.utility), "o-", BLUE)
        if curve[0]:
            stage.picture.alt += f" As the budget grows, the utility {course(*curve)}."
        right.axvline(C, color=RED, ls=":", clip_on=False)
        right.set_xlim(0, room(last_budget, C))
        shown = np.array([best.utility, *curve[1]])
        top = room(1.25 * max(0, *self._curve[1]), shown)
        bottom = -room(-1.25 * min(0, *self._curve[1]), -shown)  # a model may have costs
        right.set_ylim(bottom, top if top > bottom else 1)
        right.text(1, 1.03, f"utility {best.utility:.4g}", ha="right", transform=right.transAxes)
        return stage
