"""Figs. 1-3, drawn from the chain's own list of transitions, and a worker's timeline."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Rectangle

from exhausted.model.chain import AFTER_TASK, STATES, TASKS, TRANSITIONS
from exhausted.model.simulation import Seed, events, poisson, random_stream
from exhausted.model.workers import Floats, Workers
from exhausted_companion.views.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Drawn,
    Look,
    Picture,
    drawing,
)

_PLACES: dict[str, tuple[float, float]]
_PLACES = {"1": (0, 1), "2": (1, 1), "3": (2, 1), "1*": (1, 0), "2*": (2, 0)}
_RADIUS = 0.19
_SYMBOLS = {"lam": r"\lambda", "mu": r"\mu", "alpha": r"\alpha", "p": "p"}
_NO_MARGINS: Look = {"left": 0, "right": 1, "bottom": 0, "top": 0}


def _canvas(ax: Axes, x: tuple[float, float], y: tuple[float, float]) -> None:
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.axis("off")


def _arrow(
    ax: Axes, start: Sequence[float] | Floats, end: Sequence[float] | Floats, **look: object
) -> None:
    look = {"arrowstyle": "-|>", "mutation_scale": 7, "shrinkA": 0, "shrinkB": 0, "lw": 0.9} | look
    ax.add_patch(FancyArrowPatch(tuple(start), tuple(end), **look))  # type: ignore[arg-type]


def _draw_chain(
    ax: Axes,
    moderate: bool,
    fill: Sequence[str],
    origin: tuple[float, float] = (0, 0),
    small: bool = False,
) -> None:
    centres = {state: np.add(place, origin) for state, place in _PLACES.items()}
    radius, size = (
        _RADIUS * (1.5 if small else 1),
        rcParams["font.size"] * (0.75 if small else 1.25),
    )
    for state, colour in zip(STATES, fill, strict=True):
        x, y = centres[state]
        ax.add_patch(Circle((x, y), radius, fc=colour, ec=INK, lw=0.8))
        ax.text(x, y, state, ha="center", va="center_baseline", size=size, color=INK)
    for move in TRANSITIONS:
        if "p" in move.rate and not moderate:
            continue
        start, end = centres[move.source], centres[move.target]
        along = (end - start) / np.hypot(*(end - start))
        left = np.array([-along[1], along[0]])
        # Arrows between the same two states run side by side; a third one swings round them.
        shared = sum({move.source, move.target} == {m.source, m.target} for m in TRANSITIONS) > 1
        swing = 0.45 * (shared and move in TASKS)
        angle = 1.0 if swing else 0.35 * shared
        forward, side = radius * np.cos(angle) * along, radius * np.sin(angle) * left
        tail, head = start + forward + side, end - forward + side
        colour = RED if move in TASKS else rcParams["text.color"]
        look = {"mutation_scale": 4, "lw": 0.6} if small else {"lw": 1.4 if move in TASKS else 0.9}
        _arrow(ax, tail, head, color=colour, connectionstyle=f"arc3,rad={-swing}", **look)
        if not small:
            offset = 0.1 + swing * np.hypot(*(head - tail)) / 2
            x, y = (tail + head) / 2 + (offset if shared else -0.13) * left
            label = " ".join(_SYMBOLS[factor] for factor in move.rate)
            ax.text(x, y, f"${label}$", ha="center", va="center", color=colour, size=size)


def system() -> Picture:
    """Fig. 1: a source and its workers."""
    alt = (
        "A source with a budget C sends probes at rates alpha 1 to alpha n to a column of "
        "workers. Each worker is a chain of five states, with its present state shaded."
    )
    with drawing(alt, height=2.7, **_NO_MARGINS) as (picture, ax):
        _canvas(ax, (-5.7, 3.3), (-0.6, 6.9))
        ax.add_patch(FancyBboxPatch((-5.2, 2.7), 1.9, 1.1, "round,pad=0.2", fc="white", ec=INK))
        ax.text(-4.25, 3.25, "source\n$\\Sigma\\,\\alpha_i \\leq C$", ha="center", va="center")
        workers = ("1", 5.3, "3", 5.075), ("2", 3.0, "1*", 3.675), ("n", 0, "2", 1.275)
        for name, y, now, rate_y in workers:
            box = FancyBboxPatch((-0.3, y - 0.2), 2.6, 1.4, "round,pad=0.25", fc="#F4F4F4", ec=GREY)
            ax.add_patch(box)
            _draw_chain(ax, False, [ORANGE if s == now else "white" for s in STATES], (0, y), True)
            ax.text(2.85, y + 0.5, f"worker ${name}$", rotation=90, ha="center", va="center")
            _arrow(ax, (-3.1, 3.25), (-0.6, y + 0.5), color=BLUE, lw=1.3)
            ax.text(-1.8, rate_y, rf"$\alpha_{name}$", color=BLUE, ha="center", va="center", size=9)
        ax.text(1, 2, "⋮", ha="center", va="center", size=10)
        ax.text(-5.4, 0, "shaded: the present state,\nhidden until a probe", size=7, color=INK)
    return picture


def chain(moderate: bool = False, shares: Floats | None = None, *, ax: Axes | None = None) -> Drawn:
    """Fig. 2, or with `moderate` Fig. 3. `shares` adds each state's stationary probability.

    Given `ax`, it draws there.
    """
    alt = (
        "A worker's five states. Fresh states 1, 2 and 3 rise at rate lambda and fall at rate mu. "
        "Exhausted states 1* and 2* rise towards 3 at rate mu, and 2* falls back at rate lambda. "
        "Tasks lead from 3 to 1* at rate alpha"
        + (", and from 2 and 2* at rate alpha times p." if moderate else ".")
    )
    if shares is not None:
        alt += f" {shares_finding(shares)}"
    with drawing(alt, height=2.4, ax=ax, **_NO_MARGINS) as (picture, axes):
        _canvas(axes, (-0.4, 2.75), (-0.62, 1.5))
        _draw_chain(axes, moderate, ["#FBE3B0" if "*" in s else "#CDE7F8" for s in STATES])
        axes.text(2.27, 1, "fresh", va="center", color=BLUE)
        axes.text(-0.19, 0, "exhausted", va="center", color="#8A5F00")
        if shares is not None:
            draw_shares(axes, shares)
    return picture


def shares_finding(shares: Floats) -> str:
    listed = ", ".join(f"{share:.1%} in {s}" for s, share in zip(STATES, shares, strict=True))
    return f"The worker is most often in state {STATES[np.argmax(shares)]}. It spends {listed}."


def draw_shares(ax: Axes, shares: Floats) -> None:
    """A gauge beside each state of `chain`, with its stationary probability."""
    for state, share in zip(STATES, shares, strict=True):
        x, y = _PLACES[state]
        x, y = (x - 0.19, y + 0.24) if y else (x + (0.24 if x > 1 else -0.62), y - 0.3)
        for length, colour in (1, "#DDDDDD"), (share, GREEN):
            ax.add_patch(Rectangle((x, y), 0.38 * length, 0.06, fc=colour))
        ax.text(x + 0.19, y + 0.09, f"{share:.1%}", ha="center")


def timeline(worker: Workers, alpha: float, p: float, horizon: float, seed: Seed) -> Picture:
    """A simulated stretch of the first worker's life."""
    life = events(worker, poisson(0, alpha, p), random_stream(seed))
    log = [(0.0, "drift", STATES.index(AFTER_TASK)), *takewhile(lambda e: e[0] < horizon, life)]
    ladder = ["1*", "2*", "1", "2", "3"]
    times, heights = [e[0] for e in log], [ladder.index(STATES[e[2]]) for e in log]
    count = Counter(event for _, event, _ in log)
    alt = (
        f"A worker's state against time. Probes that give no task: {count['no task']}. Tasks that "
        f"succeed: {count['success']}, and that fail: {count['failure']}. Each task drops the "
        "worker to 1*, from where it has to climb back."
    )
    with drawing(alt, height=2.2, top=0.3, legend=3) as (picture, ax):
        ax.axhspan(-0.4, 1.5, color=ORANGE, alpha=0.15, lw=0)
        ax.axhspan(1.5, 4.4, color=SKY, alpha=0.15, lw=0)
        ax.step([*times, horizon], [*heights, heights[-1]], where="post", color=INK, lw=0.8)
        for event, label, marker, colour in (
            ("no task", "probe, no task", "o", "white"),
            ("success", "task succeeds", "^", GREEN),
            ("failure", "task fails", "X", RED),
        ):
            seen = [(times[k], heights[k - 1]) for k, e in enumerate(log) if e[1] == event]
            x, y = np.reshape(seen, (-1, 2)).T
            ax.plot(x, y, marker, mfc=colour, mec=INK, mew=0.6, ms=5.5, label=label)
        ax.set(xlabel="time", ylabel="state", xlim=(0, horizon), ylim=(-0.4, 4.4))
        ax.set_yticks(range(5), ladder)
    return picture
