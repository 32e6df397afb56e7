"""The live figures that explain the model and its methods."""

from functools import cache

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle

from exhausted.model.chain import stationary, threshold, utility
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.alternation import alpha_problem
from exhausted.solvers.simplicial import Search, bisect, branch_and_bound
from exhausted.solvers.water_filling import water_fill
from exhausted_companion.views.live.base import Live, Scene
from exhausted_companion.views.live.sliders import Slider, budget, chance, rate, success
from exhausted_companion.views.live.stage import Stage, heading, room
from exhausted_companion.views.still import diagrams
from exhausted_companion.views.still.basin import Basin, label_basin
from exhausted_companion.views.still.charts import RATE, UTILITY
from exhausted_companion.views.style import BLUE, FAINT, GREY, INK, RED, SKY, Look, drawing
from exhausted_companion.views.text.captions import course, listed, probability, rates


def chain() -> Live:
    """The chain with its stationary probabilities."""

    @cache
    def stage_for(moderate: bool) -> Stage:
        return Stage(diagrams.chain(moderate))

    def draw(lam: float, mu: float, alpha: float, p: float) -> Scene:
        pi, stage = stationary(Workers(lam, mu), alpha, p)[0], stage_for(p > 0)
        (ax,) = stage.clear(f"The five-state chain. {diagrams.shares_finding(pi)}")
        diagrams.draw_shares(ax, pi)
        return stage, f"Exhausted {pi[3:].sum():.1%} of the time, and in state 3 for {pi[2]:.1%}."

    rows = [
        {"lam": rate("λ", "recovery rate", 2), "mu": rate("μ", "exhaustion rate", 1)},
        {
            "alpha": Slider("α", "probe rate", 1, 0, 10, 0.1),
            "p": chance("p", "chance of a task in states 2 and 2*", 0),
        },
    ]
    pages = {
        "alpha": [0, 0.1, 0.2, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10],
        "p": [k / 10 for k in range(11)],
    }
    return Live(draw, rows, {"figure": "chain"}, pages)


def water_level() -> Live:
    """Water-filling for four workers, the last of whom can be changed.

    No one scale shows both who is dry at a small budget and how deep a large one is, so it has two.
    """
    with drawing("", 1, 2, height=2.8, top=0.5, legend=3, width_ratios=(7, 3)) as (picture, axes):
        near, whole = axes
        label_basin(near)
        near.set(title="close up", ylim=(0.95, 2))
        whole.set(title="the whole basin", xlabel="width")
    stage = Stage(picture)

    def draw(lam: float, mu: float, C: float) -> Scene:
        best = water_fill(Workers([4, 2, 1.4, lam], [1, 1, 1, mu]), C)
        basin = Basin(best)
        whole.set_ylim(0.8, room(3.6, 1.02 * basin.level))
        for ax in stage.clear(basin.finding()):
            ax.set_xlim(0, room(1.75, basin.edges))
            basin.draw(ax)
        return stage, (
            f"Utility {best.utility:.4f} with {rates(best.alpha)}, at the price "
            f"β = {best.price:.3f}. Left out: {listed(best.alpha == 0)}."
        )

    fourth = {
        "lam": rate("λ₄", "recovery rate of worker 4", 1, 5),
        "mu": rate("μ₄", "exhaustion rate of worker 4", 1, 5),
    }
    pages = {
        "C": [0, 0.04, 0.1, 0.2, 0.3, 0.4, 0.6, 1, 1.5, 2, 2.5, 3],
        "lam": [0.1, 0.3, 0.5, 0.7, 0.8, 1, 1.2, 1.4, 2, 3, 4, 5],
    }
    return Live(draw, [fourth, {"C": budget(0.3, 3, 0.02)}], {"figure": "water_level"}, pages)


def _tie(worker: Workers, alpha: float) -> str:
    p_s = threshold(worker, alpha)[0]
    return f"They would tie at p_s = {p_s:.4f}." if p_s >= 0 else "p = 1 beats p = 0 at every p_s."


def one_worker() -> Live:
    """One worker's utility against α and against p."""
    alphas, ps = np.geomspace(0.1, 10, 201), np.linspace(0, 1, 201)
    looks = {0: "C0-", 0.5: "C1--", 1: "C2-."}  # the first three of the style's colours
    with drawing("", 1, 2, height=2.6, top=0.5, legend=4, wspace=0.4) as (picture, (left, right)):
        for p, look in looks.items():
            left.plot([], [], look, label=f"$p={p:g}$")
        left.set(xlabel=RATE, ylabel=UTILITY, xscale="log", xlim=(0.1, 10))
        left.xaxis.set_major_formatter("{x:g}")
        left.ticklabel_format(axis="y", scilimits=(-3, 5))
        right.axhline(0, color=FAINT, lw=0.8)
        right.plot([], [], "o", color=RED, label="best $p$")
        right.set(xlabel="assignment probability $p$", xlim=(-0.04, 1.04))
        right.set_ylabel("utility (% above that at $p=0$)")
    stage = Stage(picture)

    def draw(lam: float, mu: float, p_s: float, alpha: float) -> Scene:
        copies = Workers(np.full(201, lam), mu, p_s)
        curves, by_p = [utility(copies, alphas, p) for p in looks], utility(copies, alpha, ps)
        gain, best = 100 * (by_p / by_p[0] - 1), by_p.argmax()
        left, right = stage.clear(
            f"Between p = 0 and p = 1 the utility {course(ps, by_p)}, so the best p is "
            f"{probability(ps[best])}. As α grows at p = 1, it {course(alphas, curves[-1])}."
        )
        for curve, look in zip(curves, looks.values(), strict=True):
            left.plot(alphas, curve, look)
        left.axvline(alpha, color=GREY, ls=":", lw=1, clip_on=False)
        # Over the sliders' ranges the utility spans four decades, and could vanish in the axis.
        left.set_ylim(0, room(0.12 if np.max(curves) > 0.04 else 0, curves))
        right.plot(ps, gain, color=INK)
        right.plot(ps[best], gain[best], "o", color=RED, clip_on=False)
        right.set_ylim(-room(1, -gain), room(1, gain))
        heading(right, f"at α = {alpha:g}")
        text = f"Utility {by_p[0]:.4f} at p = 0 and {by_p[-1]:.4f} at p = 1. {_tie(copies, alpha)}"
        if 0 < ps[best] < 1:
            text += (
                f" Here λ < μ, and p ≈ {probability(ps[best])} beats both with {by_p[best]:.4f}."
            )
        return stage, text

    rows = [
        {"lam": rate("λ", "recovery rate", 10, 20), "mu": rate("μ", "exhaustion rate", 1)},
        {"p_s": success(0.11), "alpha": rate("α", "probe rate", 2)},
    ]
    pages = {
        "lam": [0.1, 0.3, 0.5, 0.7, 1, 2, 3, 5, 7, 10, 15, 20],
        "p_s": [0, 0.05, 0.08, 0.1, 0.11, 0.12, 0.15, 0.2, 0.3, 0.5, 0.7, 1],
    }
    return Live(draw, rows, {"figure": "one_worker"}, pages)


def simplices() -> Live:
    """Algorithm 1's triangles in each round of cuts, for two workers, and the bound on each."""
    C, rho, history = 4, 1e-4, list[tuple[Floats, Search]]()
    problem = alpha_problem(Workers([2, 8], 1, 0.5), C, p=1)
    answer = branch_and_bound(
        problem,
        rho,
        start=np.zeros(2),
        watch=lambda kept, search: history.append((np.concatenate(kept, axis=-1), search)),
    )
    (x, y), last = C * answer.point, len(history) - 1
    star: Look = {"marker": "*", "ls": "none", "mfc": "white", "mec": INK, "mew": 0.7, "ms": 9}
    in_play: Look = {"fc": SKY, "ec": BLUE, "lw": 0.3}
    dropped: Look = {"fc": "#AAAAAA", "ec": "white", "lw": 0.3}
    size: Look = {"width": 4, "height": 5.9, "height_ratios": (7, 3), "hspace": 0.24}
    with drawing("", 2, top=0.6, legend=2, left=0.17, **size) as (picture, (ax, gaps)):
        ax.fill([], [], label="still in play", **in_play)
        ax.fill([], [], label="dropped in this round", **dropped)
        ax.fill([], [], fc="#F0F0F0", label="dropped before")
        ax.plot([], [], label="final answer", **star)
        ax.set(xlabel=r"$\alpha_1$", ylabel=r"$\alpha_2$", xlim=(0, 1.02 * C), ylim=(0, 1.02 * C))
        ax.set(aspect="equal", xticks=range(C + 1), yticks=range(C + 1))
        lens = picture.add_axes((0.68, 0.69, 0.28, 0.19), xticks=[], yticks=[], aspect="equal")
        lens.set(xlim=(x - 0.2, x + 0.2), ylim=(y - 0.2, y + 0.2), xlabel="the square, enlarged")
        lens.spines[:].set_visible(True)
        for view in ax, lens:
            view.fill([0, C, 0], [0, 0, C], color="#F0F0F0")
        gaps.plot([1 - s.value / s.upper_bound for _, s in history], color=BLUE, lw=0.8)
        gaps.text(last, 0.03, "line: the highest bound\ndots: this round's triangles", ha="right")
        gaps.axhline(rho, color=RED, ls="--", lw=0.8)
        gaps.text(0, 0.7 * rho, r"dropped below $\rho$", color=RED, va="top")
        gaps.set(xlabel="round", ylabel="1 − best so far / bound", yscale="log", ylim=(1e-5, 2))
    stage = Stage(picture)

    def draw(round: float) -> Scene:
        k = int(round)
        kept, search = history[k]
        triangles, count = bisect(history[k - 1][0]) if k else kept, kept.shape[-1]
        bounds, corners = problem.relax(triangles)[0], C * triangles.transpose(2, 0, 1)
        gap = np.maximum(1 - search.value / bounds, 1e-5)  # what is lower lies on the axis
        share = count / 2**k  # each cut halves a triangle's area
        held = f"{count:,} triangle{'s' * (count != 1)} in play"
        ax, gaps, lens = stage.clear(
            f"Round {k} leaves {held}, covering {share:.1%} of the feasible rates. Their bounds "
            f"reach {search.upper_bound:.5f}, against {search.value:.5f} found so far. They close "
            f"in on the optimum, {rates(C * answer.point)}, on the edge where the budget is spent."
        )
        for which, look in (gap <= rho, dropped), (gap > rho, in_play):
            for view in ax, lens:
                view.add_collection(PolyCollection(list(corners[which]), **look))
            gaps.plot(k + 0 * gap[which], gap[which], "o", c=look["fc"], ms=3, clip_on=False)
        if k <= 4:  # later triangles are too small to write in
            for (across, up), bound in zip(corners.mean(axis=1), bounds, strict=True):
                ax.text(across, up, f"{bound:.3f}", ha="center", va="center", size=7)
        for view in ax, lens:
            view.plot(x, y, **star)
        ax.add_patch(Rectangle((x - 0.2, y - 0.2), 0.4, 0.4, fill=False, lw=0.6))
        heading(
            ax, f"round {k}: best so far {search.value:.5f}, highest bound {search.upper_bound:.5f}"
        )
        return stage, (
            f"Round {k}: {held}, {share:.1%} of the area. "
            f"The optimum lies between {search.value:.5f} and {search.upper_bound:.5f}."
        )

    rows = [{"round": Slider("round", "rounds of cuts", 4, 0, last, 1)}]
    pages = {"round": [*range(12), *range(12, last, 3), last]}
    return Live(draw, rows, {"figure": "simplices"}, pages)
