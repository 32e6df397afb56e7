"""`views.plots` as released: today's charts, and three that only the released notebooks draw."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import PolyCollection

from exhausted.model.simulation import Simulation
from exhausted.model.workers import Floats
from exhausted_companion.views.still.charts import *  # noqa: F403
from exhausted_companion.views.style import BLUE, INK, SKY, Picture, drawing
from exhausted_companion.views.widgets import one_worker


def utility_slices(lam: float, mu: float, p_s: float, alpha: float) -> Picture:
    """The live figure of one worker, as a still picture."""
    return one_worker().picture(lam=lam, mu=mu, p_s=p_s, alpha=alpha)


def simplices(generations: Mapping[int, Floats], budget: float, best: Floats) -> Picture:
    """The triangles that Algorithm 1 still holds in some generations, for two workers."""
    alt = "The triangle of feasible rates, cut ever finer. Those kept gather round the optimum."
    with drawing(alt, 1, len(generations), height=1.75) as (picture, axes):
        for ax, (number, kept) in zip(axes, generations.items(), strict=True):
            ax.fill([0, budget, 0], [0, 0, budget], color="#EEEEEE")
            triangles = budget * kept.transpose(2, 0, 1)
            ax.add_collection(PolyCollection(list(triangles), fc=SKY, ec=BLUE, lw=0.3))
            ax.plot(*best, "*", mfc="white", mec=INK, mew=0.6, ms=7)
            ax.set(
                aspect="equal", xlabel=r"$\alpha_1$", title=f"round {number}: {len(triangles)} kept"
            )
        axes[0].set_ylabel(r"$\alpha_2$")
    return picture


def against_simulation(
    runs: Mapping[str, Simulation], formulas: Mapping[str, Sequence[float]]
) -> Picture:
    """How far each formula lies from each simulation, in that simulation's standard errors."""
    distances = {
        label: [
            (v - run.utility) / run.standard_error
            for v, run in zip(values, runs.values(), strict=True)
        ]
        for label, values in formulas.items()
    }
    alt = "Distance from simulation, in standard errors: " + "; ".join(
        f"{label}: from {np.abs(own).min():.1f} to {np.abs(own).max():.1f}"
        for label, own in distances.items()
    )
    with drawing(f"{alt}. Chance explains up to about 2.", width=4, top=0.3) as (picture, ax):
        ax.axhspan(-2, 2, color="#E8E8E8", label="±2 standard errors")
        for marker, (label, own) in zip("oX", distances.items(), strict=False):
            ax.plot(list(runs), own, marker, ms=6, label=label)
        ax.margins(x=0.2, y=0.2)
        ax.set(ylabel="formula − simulation (std. errors)", xlabel="case")
        ax.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.45, 1), columnspacing=0.8)
    return picture
