"""Figs. 4-6, from the data of the experiments."""

from collections.abc import Sequence

import numpy as np

from exhausted.model.workers import Floats
from exhausted_companion.paper.experiments import (
    CERTIFIED,
    CHAIN,
    EXHAUSTIVE,
    FIG5_PANELS,
    PRINTED,
    TIMED,
    Curve,
    Experiment,
    first_on_grid,
)
from exhausted_companion.views.still.allocation import rate_bars
from exhausted_companion.views.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Picture,
    drawing,
)
from exhausted_companion.views.text.captions import course, listed, probability

_MANY = 30  # workers; more are drawn as a line


def fig4(experiment: Experiment) -> Picture:
    """Each worker's probe rate, for each q."""
    (curve,) = experiment.curves.values()
    count, n = curve.alpha.shape
    worker, width = np.arange(1, n + 1), 0.84 / count
    alt = "The optimal probe rates, from the first worker to the last. " + " ".join(
        f"At q = {q:g} the rate {course(worker, alpha)}; left out: {listed(alpha == 0)}."
        for q, alpha in zip(curve.x, curve.alpha, strict=True)
    )
    with drawing(alt, top=0.1) as (picture, ax):
        for k, (q, utility, alpha) in enumerate(zip(*curve[:3], strict=True)):
            label, colour = f"$q={q:g}$: utility {utility:.4f}", COLOURS[k % len(COLOURS)]
            if n > _MANY:
                ax.plot(worker, alpha, ls=DASHES[k % len(DASHES)], color=colour, label=label)
                continue
            x, hatch = worker + (k - (count - 1) / 2) * width, ("", "/////", ".....")[k % 3]
            rate_bars(ax, x, alpha, width, colour, hatch=hatch, ec="white", label=label)
        if n <= _MANY and (curve.alpha == 0).any():
            ax.plot([], [], "x", color=GREY, label="left out")
        ax.set(xlabel="worker $i$", ylabel=r"probe rate $\alpha_i$")
        ax.set_ylim(0, 1.4 * curve.alpha.max() or 1)
        ax.locator_params("x", integer=True, nbins=12 if n < 1000 else 5, min_n_ticks=1)
        ax.set_xlim(0.4, n + 0.6)
        ax.legend(loc="upper left", ncols=2 if count < 3 else 1)
    return picture


def certified_p(curve: Curve, worker: int, switches: Sequence[float]) -> tuple[Floats, Floats]:
    """The line of a worker's best p, with each jump upright.

    p jumps from one mode to the other, and when the worker is taken in or left out. That is drawn
    at the switch, or if none is known there, midway between two points of the grid.
    """
    x, p = curve.x, curve.p[:, worker]
    jumps = np.flatnonzero((abs(np.diff(p)) == 1) | np.diff(curve.alpha[:, worker] == 0))
    at = [next((s for s in switches if x[k] <= s <= x[k + 1]), x[k : k + 2].mean()) for k in jumps]
    places, ends = np.repeat(jumps + 1, 2), np.c_[p[jumps], p[jumps + 1]].ravel()
    return np.insert(x, places, np.repeat(at, 2)), np.insert(p, places, ends)


def switching(curve: Curve, worker: int, switches: Sequence[float] = ()) -> str:
    """How a worker's best p changes with p_s. Without `switches`, it is read off the grid."""
    p, name = curve.p[:, worker], f"Worker {worker + 1}"
    if np.ptp(p) == 0:
        return f"{name} never switches: p = {probability(p[0])} throughout."
    changes = np.flatnonzero(np.diff(p == 1))
    places = [f"at {s:.5f}" for s in switches]
    places = places or [f"between {curve.x[k]:g} and {curve.x[k + 1]:g}" for k in changes]
    if np.isin(p, (0, 1)).all():
        return f"{name} switches {', '.join(places)}."
    reaches = f", and reaches or leaves 1 {', '.join(places)}" if places else ""
    return f"{name}'s p takes values between 0 and 1{reaches}."


def fig5(
    experiment: Experiment, switches: Sequence[Sequence[float]] = (), marker: float | None = None
) -> Picture:
    """Each worker's best p against p_s. `switches` are the certified ones."""
    panels = min(max((c.p.shape[1] for c in experiment.curves.values()), default=1), FIG5_PANELS)
    looks = {
        CHAIN: {"color": BLUE, "ls": "none", "marker": "o", "ms": 2.2},
        PRINTED: {"color": RED, "ls": "--", "lw": 1, "drawstyle": "steps-post"},
    }
    switches, alt = switches or [()] * panels, "Each worker's best p against p_s."
    if certified := experiment.curves.get(CERTIFIED):
        alt += "".join(f" {switching(certified, i, switches[i])}" for i in range(panels))
    with drawing(alt, panels, height=0.5 + 1.35 * panels) as (picture, axes):
        for i, ax in enumerate(np.atleast_1d(axes)):
            for method, curve in experiment.curves.items():
                x, p = curve.x, curve.p[:, i]
                if method == CERTIFIED:
                    x, p = certified_p(curve, i, switches[i])
                    at = ", ".join(f"{s:.5f}" for s in switches[i][:1])
                    at += ", …" * (len(switches[i]) > 1)
                    look = {"color": INK, "lw": 0.9, "zorder": 1}
                else:
                    first, look = first_on_grid(curve, i), looks[method]
                    at = "" if first is None else f"{first:.3g}"
                name = method.replace(", (19) as printed", ", printed (19)")
                ax.plot(x, p, label=f"{name}: {at or 'no switch'}", **look)
            if marker is not None:
                ax.axvline(marker, color=GREEN, ls=":")
                ax.set_title(f"dotted: $p_s={marker:g}$", loc="right", size=7)
            ax.set(ylabel=f"best $p_{i + 1}$", xlim=(0, 1), ylim=(-0.08, 1.08), yticks=[0, 0.5, 1])
            ax.set_title(f"({'abcd'[i]}) worker {i + 1}")
            if experiment.curves:
                ax.legend(
                    loc="center right",
                    title="switch at",
                    title_fontsize=7,
                    alignment="left",
                    borderaxespad=0,
                )
        ax.set_xlabel("success probability $p_s$")
    return picture


def fig6(
    experiment: Experiment, ceiling: float | None = None, marker: float | None = None
) -> Picture:
    """Utility against the budget, by each method."""
    looks = {
        CHAIN: {"color": BLUE, "ls": "none", "marker": "o", "mfc": "none", "ms": 5.5},
        EXHAUSTIVE: {"color": ORANGE, "ls": "none", "marker": "x", "ms": 3.5},
        CERTIFIED: {"color": INK, "lw": 1, "zorder": 1},
        TIMED: {"color": GREEN, "ls": "--", "marker": "^", "ms": 3},
    }
    alt = "Utility as the budget C grows." + "".join(
        f" By {method} it {course(np.sort(curve.x), curve.utility[np.argsort(curve.x)])}."
        for method, curve in experiment.curves.items()
    )
    with drawing(alt, top=0.1) as (picture, ax):
        if ceiling is not None:
            ax.axhline(ceiling, color=GREY, ls="-.", lw=1, label="continuous observation")
            ax.set_ylim(0, 1.05 * ceiling)
        for method, curve in experiment.curves.items():
            order = np.argsort(curve.x)
            dot = {"marker": "."} if len(order) == 1 else {}
            label = "best Poisson policy" if ceiling and method == CERTIFIED else method
            ax.plot(curve.x[order], curve.utility[order], label=label, **(dot | looks[method]))
        if marker is not None:
            ax.axvline(marker, color=RED, ls=":", label=f"$C={marker:g}$")
        ax.set(xlabel="probe budget $C$", ylabel="utility (tasks per unit time)")
        ax.set(xlim=(0, None), ylim=(0, None))
        ax.locator_params("x", steps=[1, 2, 5, 10], nbins=6)
        if experiment.curves:
            ax.legend(loc="best" if ceiling else "lower right")
    return picture
