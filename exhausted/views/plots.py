"""The notebooks' smaller plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from exhausted.model.simulation import Simulation
from exhausted.model.workers import Floats
from exhausted.solvers.allocation import Allocation
from exhausted.views.basin import Basin, label_basin
from exhausted.views.picture import BLUE, COLOURS, DASHES, GREY, INK, SKY, Picture, drawing
from exhausted.views.wording import course

UTILITY, RATE = "utility (tasks per unit time)", r"probe rate $\alpha$"


def _plain(text: str) -> str:
    """A label as it should be read aloud."""
    return text.replace("$", "").replace("\\", "")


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
    findings = (f"{label} {course(x, y)}" for label, y in curves.items())
    alt = alt or f"{ylabel} against {xlabel}: {'; '.join(findings)}."
    with drawing(_plain(alt), top=0.15, width=4) as (picture, ax):
        for k, (label, y) in enumerate(curves.items()):
            if np.ndim(y):
                dash, colour = DASHES[k % len(DASHES)], COLOURS[k % len(COLOURS)]
                ax.plot(x, y, ls=dash, color=colour, label=label)
            else:
                ax.axhline(y, color=GREY, ls=":", lw=1, label=label)
        ax.set(xlabel=xlabel, ylabel=ylabel, **settings)
        if ax.get_xscale() == "log":
            ax.xaxis.set_major_formatter("{x:g}")
        if len(curves) > 1:
            ax.legend()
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
    across, up = (x, ratio) if np.ndim(x) == 2 else np.meshgrid(x, ratio)
    peak = np.nanargmax(z)
    alt = alt or (
        f"A map of {label}. It is greatest, {np.nanmax(z):.3g}, where {axes['xlabel']} is "
        f"{np.ravel(across)[peak]:.3g} and {axes['ylabel']} is {np.ravel(up)[peak]:.3g}."
    )
    with drawing(_plain(alt), height=2.9, width=4.4, top=0.1) as (picture, ax):
        filled = ax.contourf(x, ratio, z, levels, cmap="YlGnBu", extend="max")
        ax.contour(x, ratio, z, levels, colors=INK, linewidths=0.3)
        ax.get_gridspec().update(right=0.93)  # room for the colour bar's label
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
    basin = Basin(allocation)
    peak = max(basin.level, min(basin.floors[-1], 3 * basin.level))
    with drawing(basin.finding(), width=5.6, top=0.3) as (picture, ax):
        label_basin(ax)
        ax.set(xlim=(0, basin.edges[-1]), ylim=(1 - 0.15 * peak, 1.1 * peak))  # no floor is below 1
        basin.draw(ax)
    return picture


def utility_slices(lam: float, mu: float, p_s: float, alpha: float) -> Picture:
    """The live figure of one worker, as a still picture."""
    from exhausted.views.widgets import one_worker  # which imports this module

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
