"""(12) as water in a basin with steps, for the still picture and the live one."""

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from exhausted.solvers.allocation import Allocation
from exhausted.solvers.water_filling import vessels
from exhausted_companion.views.style import BLUE, FAINT, INK, SKY, small
from exhausted_companion.views.text.captions import listed

_LABELLED = 12  # steps


def label_basin(ax: Axes) -> None:
    """The axes' labels, and the entries of the legend."""
    ax.set(xlabel="width (one step for each worker)", ylabel="height")
    ax.fill([], [], fc=SKY, label=r"water: area $\alpha_i$")
    ax.fill([], [], fc=FAINT, label="floor")
    ax.plot([], [], color=BLUE, lw=1, label=r"level $1/\sqrt{\beta}$")


class Basin:
    """The workers' steps, lowest first, under the level of a result of `water_fill`."""

    def __init__(self, allocation: Allocation) -> None:
        floor, width = vessels(allocation.workers.lam, allocation.workers.mu)
        self.order = np.argsort(floor, kind="stable")
        self.floors, self.widths = 1 + floor[self.order], width[self.order]
        self.level, self.alpha = (allocation.price or 1e-300) ** -0.5, allocation.alpha
        self.dry = self.alpha[self.order] == 0
        # A dry step can be a thousand times as wide as the rest. Cutting it short loses no water.
        widest = max(0.8 * self.widths[~self.dry].sum(), 4 * self.widths[0])
        self.cut = self.dry & (self.widths > widest)
        self.edges = np.append(0, np.cumsum(np.where(self.cut, widest, self.widths)))

    def finding(self) -> str:
        if self.dry.all():
            return "With no budget there is no water, and every worker's step is dry."
        return (
            f"The water settles at height {self.level:.3g}, and worker {self.alpha.argmax() + 1} "
            f"holds the most. Left dry: {listed(self.alpha == 0)}."
        )

    def draw(self, ax: Axes) -> None:
        """Draw within the limits that `ax` already has."""
        (bottom, top), right = ax.get_ylim(), ax.get_xlim()[1]
        floors, edges = np.minimum(self.floors, top), self.edges
        # Many thousands of steps look the same as a thousand of them.
        k = np.unique(np.linspace(0, len(floors) - 1, 1000).astype(int))
        corners = np.append(edges[k], edges[-1])
        ax.stairs(np.maximum(self.level, floors[k]), corners, fill=True, color=SKY)
        ax.stairs(floors[k], corners, baseline=bottom, fill=True, color=FAINT)
        ax.axhline(self.level, color=BLUE, lw=1)
        if len(floors) > _LABELLED:
            return
        ax.vlines(edges[1:-1], bottom, np.maximum(self.level, floors[1:]), color="white", lw=0.8)
        inches_per_unit = ax.bbox.width / ax.figure.dpi / right
        size = rcParams["font.size"] / 72  # in inches
        row_height = 1.2 * size * (top - bottom) * ax.figure.dpi / ax.bbox.height
        free_from = np.full(_LABELLED, -np.inf)  # in each row of labels, from the lowest up
        for step, worker in enumerate(self.order):
            middle = max((edges[step] + edges[step + 1]) / 2, 0.012 * right)
            inches = (edges[step + 1] - edges[step]) * inches_per_unit
            explained = self.dry[step] and inches > 0.65
            label = f"{worker + 1}: left out" if explained else str(worker + 1)
            # On a narrow step the number would run into its neighbour's, so it goes a row higher.
            half_width = (0.32 * len(str(worker + 1)) + 0.15) * size / inches_per_unit
            row = np.argmax(free_from <= middle - half_width)
            free_from[row] = middle + half_width
            height = bottom + 0.025 * (top - bottom) + row * row_height
            ax.text(middle, height, label, ha="center", color=INK)
            if explained and (self.cut[step] or self.floors[step] > top):
                measures = (
                    f"cut short:\n{self.floors[step]:.3g} high,\n{self.widths[step]:.3g} wide"
                )
                ax.text(
                    middle,
                    top - 0.03 * (top - bottom),
                    measures,
                    ha="center",
                    va="top",
                    size=small(),
                    color=INK,
                )
