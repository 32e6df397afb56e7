"""The notebooks' smaller plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from exhausted.model.workers import Floats
from exhausted.solvers.allocation import Allocation
from exhausted_companion.views.still.basin import Basin, label_basin
from exhausted_companion.views.style import DASHES, GREY, INK, Drawn, Picture, drawing
from exhausted_companion.views.text.captions import course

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
    ax: Axes | None = None,
    **settings: Any,
) -> Drawn:
    """Labelled curves over one axis. A single number is drawn as a level line.

    Given `ax`, it draws there. `settings` go to the axes' `set`.
    """
    findings = (f"{label} {course(x, y)}" for label, y in curves.items())
    alt = alt or f"{ylabel} against {xlabel}: {'; '.join(findings)}."
    with drawing(_plain(alt), top=0.15, width=4, ax=ax) as (picture, axes):
        for k, (label, y) in enumerate(curves.items()):
            if np.ndim(y):
                axes.plot(x, y, ls=DASHES[k % len(DASHES)], label=label)
            else:
                axes.axhline(y, color=GREY, ls=":", lw=1, label=label)
        axes.set(xlabel=xlabel, ylabel=ylabel, **settings)
        if axes.get_xscale() == "log":
            axes.xaxis.set_major_formatter("{x:g}")
        if len(curves) > 1:
            axes.legend()
        if len(dots):
            axes.plot(*np.reshape(dots, (-1, 2)).T, ".", color=rcParams["text.color"])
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


def water_level(allocation: Allocation, *, ax: Axes | None = None) -> Drawn:
    """(12) as water in a basin with steps: each worker's area of water is its rate.

    Given `ax`, it draws there.
    """
    basin = Basin(allocation)
    peak = max(basin.level, min(basin.floors[-1], 3 * basin.level))
    with drawing(basin.finding(), top=0.3, legend=3, ax=ax) as (picture, axes):
        label_basin(axes)
        axes.set(xlim=(0, basin.edges[-1]), ylim=(1 - 0.15 * peak, 1.1 * peak))  # floors are ≥ 1
        basin.draw(axes)
    return picture
