"""The notebooks' smaller plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from exhausted.model.chain import utility
from exhausted.model.simulation import Simulation
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.allocation import Allocation
from exhausted.solvers.water_filling import vessels
from exhausted.views.picture import BLUE, COLOURS, DASHES, GREY, INK, RED, SKY, Picture, drawing

UTILITY, RATE = "utility (tasks per unit time)", r"probe rate $\alpha$"


def _draw_lines(ax: Axes, x: ArrayLike, curves: Mapping[str, Any], **settings: Any) -> None:
    for k, (label, y) in enumerate(curves.items()):
        if np.ndim(y):
            ax.plot(x, y, ls=DASHES[k % len(DASHES)], color=COLOURS[k % len(COLOURS)], label=label)
        else:
            ax.axhline(y, color=GREY, ls=":", lw=1, label=label)
    ax.set(**settings)
    if ax.get_xscale() == "log":
        ax.xaxis.set_major_formatter("{x:g}")
    if len(curves) > 1:
        ax.legend()


def lines(
    x: ArrayLike,
    curves: Mapping[str, Any],
    xlabel: str,
    ylabel: str = UTILITY,
    *,
    dots: Sequence[tuple[float, float]] = (),
    alt: str = "",
    **settings: Any,
) -> Picture:
    """Labelled curves over one axis. A single number is drawn as a level line."""
    alt = alt or f"{ylabel} against {xlabel}: {'; '.join(curves)}."
    with drawing(alt.replace("$", "").replace("\\", ""), top=0.15, width=4) as (picture, ax):
        _draw_lines(ax, x, curves, xlabel=xlabel, ylabel=ylabel, **settings)
        ax.plot(*np.reshape(dots, (-1, 2)).T, ".", color=INK)
    return picture


def contours(
    x: Floats,
    ratio: Floats,
    z: Floats,
    label: str,
    levels: Sequence[float],
    *,
    marks: Mapping[str, tuple[float, float]] | None = None,
    alt: str = "",
    **settings: Any,
) -> Picture:
    """A map of z, by default over α/μ and λ/μ. Values below the first level are left white."""
    axes = {"xlabel": r"$x=\alpha/\mu$", "ylabel": r"$r=\lambda/\mu$", "yscale": "log"} | settings
    alt = alt or f"A contour map of {label} over {axes['xlabel']} and {axes['ylabel']}."
    with drawing(alt.replace("$", "").replace("\\", ""), height=2.9, width=4.4, top=0.1) as (
        picture,
        ax,
    ):
        filled = ax.contourf(x, ratio, z, levels, cmap="YlGnBu", extend="max")
        ax.contour(x, ratio, z, levels, colors=INK, linewidths=0.3)
        picture.subplots_adjust(right=0.93)
        picture.colorbar(filled, ax=ax, label=label, format="%g")
        for name, place in (marks or {}).items():
            ax.plot(*place, "o", mfc="white", mec=INK)
            box = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1}
            ax.annotate(name, place, (-6, 5), textcoords="offset points", ha="right", bbox=box)
        ax.set(xscale="log", **axes)
        if axes["yscale"] == "log":
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in ax.xaxis, ax.yaxis:
            axis.set_major_formatter("{x:g}")
    return picture


def water_level(allocation: Allocation) -> Picture:
    """(12) as water in a basin with steps: each worker's area of water is its rate."""
    workers, level = allocation.workers, (allocation.price or 1e-300) ** -0.5
    floor, width = vessels(workers.lam, workers.mu)
    order = np.argsort(floor, kind="stable")
    floors, edges = 1 + floor[order], np.append(0, np.cumsum(width[order]))
    peak = max(level, min(floors[-1], 3 * level))
    bottom, top = 1 - 0.15 * peak, 1.2 * peak - 0.1  # no floor is below 1
    alt = (
        "Water-filling: one step for each worker, lowest first, under one level of water. "
        f"{(allocation.alpha == 0).sum()} of {len(workers)} steps stay dry."
    )
    with drawing(alt, width=5.6, top=0.1) as (picture, ax):
        # Many thousands of steps look the same as a thousand of them.
        k = np.unique(np.linspace(0, len(floors) - 1, 1000).astype(int))
        corners = np.append(edges[k], edges[-1])
        ax.stairs(
            np.maximum(level, floors[k]),
            corners,
            fill=True,
            color=SKY,
            label=r"water: area $\alpha_i$",
        )
        ax.stairs(floors[k], corners, baseline=bottom, fill=True, color="#CCCCCC", label="floor")
        ax.axhline(level, color=BLUE, lw=1, label=r"level $1/\sqrt{\beta}$")
        if len(workers) <= 12:
            ax.vlines(edges[1:-1], bottom, np.maximum(level, floors[1:]), color="white", lw=0.8)
            for i, middle in zip(order, (edges[:-1] + edges[1:]) / 2, strict=True):
                dry = ": left out" if allocation.alpha[i] == 0 and width[i] > edges[-1] / 7 else ""
                ax.text(middle, bottom + 0.03 * peak, f"{i + 1}{dry}", ha="center")
        ax.set(xlim=(0, edges[-1]), ylim=(bottom, top), ylabel="height")
        ax.set_xlabel("width (one step for each worker)")
        ax.legend(loc="upper left", ncols=3)
    return picture


def utility_slices(lam: float, mu: float, p_s: float, alpha: float) -> Picture:
    """One worker's utility against α for three values of p, and against p at one α."""
    copies, unit = Workers(np.full(201, lam), mu, p_s), np.linspace(0, 1, 201)
    rates = np.geomspace(0.1, 10, 201)
    curves = {f"$p={p:g}$": utility(copies, rates, p) for p in (0, 0.5, 1)}
    against_p = utility(copies, alpha, unit)
    alt = "Left: utility against alpha for p = 0, 0.5 and 1. Right: utility against p, best marked."
    with drawing(alt, 1, 2) as (picture, (left, right)):
        _draw_lines(left, rates, curves, xlabel=RATE, ylabel=UTILITY, xscale="log")
        left.axvline(alpha, color=GREY, ls=":", lw=1)
        _draw_lines(right, unit, {"": against_p}, xlabel="assignment probability $p$")
        right.plot(unit[against_p.argmax()], against_p.max(), "o", color=RED, label="best $p$")
        right.set_title(rf"at $\alpha={alpha:g}$")
        right.ticklabel_format(useOffset=False)
        right.legend()
    return picture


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
    alt = f"Distance from simulation, in standard errors, of: {'; '.join(formulas)}."
    with drawing(alt, width=4, top=0.3) as (picture, ax):
        ax.axhspan(-2, 2, color="#E8E8E8", label="±2 standard errors")
        for marker, (label, values) in zip("oX", formulas.items(), strict=False):
            pairs = zip(values, runs.values(), strict=True)
            distances = [(value - run.utility) / run.standard_error for value, run in pairs]
            ax.plot(list(runs), distances, marker, ms=6, label=label)
        ax.margins(x=0.2, y=0.2)
        ax.set(ylabel="formula − simulation (std. errors)", xlabel="case")
        ax.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.45, 1), columnspacing=0.8)
    return picture
