"""Figs. 4-6, live. The paper's own setting stays in each as a faint reference."""

from functools import lru_cache

import numpy as np

from exhausted.model.chain import ceiling
from exhausted.model.workers import Workers
from exhausted.solvers.certified import solve
from exhausted.solvers.timed import schedule
from exhausted.solvers.water_filling import water_fill
from exhausted_companion.paper import experiments
from exhausted_companion.paper.experiments import Curve
from exhausted_companion.paper.settings import Fig4, Fig5, Fig6, Numbers
from exhausted_companion.views.live.base import Live, Scene
from exhausted_companion.views.live.sliders import Slider, budget, rate, success
from exhausted_companion.views.live.stage import HEADROOM, Stage, heading, marked_curve, room
from exhausted_companion.views.still.allocation import HATCHED, bars, rate_bars
from exhausted_companion.views.still.charts import UTILITY
from exhausted_companion.views.still.paper_figures import certified_p, switching
from exhausted_companion.views.style import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Look,
    drawing,
)
from exhausted_companion.views.text.captions import course, exact, listed, outcome, probability

_BACK, _PAPER = "Back to the paper's values", "at the paper's values"
_REFERENCE: Look = {"color": FAINT, "lw": 3, "zorder": 0.5}
_BUDGETS = [0, 0.5, 1, 2, 3, 4, 5, 7, 10, 12, 15, 20]
_EVERY, _FEWER = tuple(range(21)), (0, 1, 2, 3, 5, 7, 10, 15, 20)  # budgets on the curves of Fig. 6


def _each_worker(workers: Workers, high: float) -> list[dict[str, Slider]]:
    return [
        {
            f"lam{i + 1}": rate(f"λ{digit}", f"recovery rate of worker {i + 1}", lam, high),
            f"mu{i + 1}": rate(f"μ{digit}", f"exhaustion rate of worker {i + 1}", mu),
        }
        for i, (digit, lam, mu) in enumerate(zip("₁₂₃", workers.lam, workers.mu, strict=False))
    ]


def _columns(values: dict[str, float]) -> tuple[Numbers, Numbers]:
    """λ and μ from the sliders of `_each_worker`, which take turns."""
    rates = tuple(values.values())
    return rates[::2], rates[1::2]


def fig4() -> Live:
    """Fig. 4, beside what Section IV's policy would do with the same workers."""
    paper, paper_q = Fig4(), 0.9
    printed = water_fill(paper.workers(paper_q), paper.C)
    top_rate = HEADROOM * printed.alpha.max()
    with drawing("", 1, 2, height=2.9, top=0.7, legend=2, width_ratios=(4, 1)) as (picture, axes):
        left, right = axes
        left.fill([], [], fc=BLUE, label="tasks in state 3 only")
        left.fill([], [], fc=ORANGE, lw=0, label="in 2 and 2* too", **HATCHED)
        left.plot([], [], "x", color=GREY, label="left out")
        bars(left, np.arange(paper.n) + 1, printed.alpha, 0.92, fc="#DDDDDD", label=_PAPER)
        left.set(xlabel="worker $i$", ylabel=r"probe rate $\alpha_i$")
        left.locator_params("x", integer=True, nbins=11, steps=[1, 2, 5, 10])
        bars(right, [0.5], [printed.utility], 2.2, fc="#DDDDDD")
        right.set(xlim=(-0.7, 1.7), xticks=[], xlabel="all workers", ylabel=UTILITY)
    stage = Stage(picture)

    def draw(lam: float, mu: float, n: float, q: float, C: float, p_s: float) -> Scene:
        workers = Workers(Fig4(int(n), q, lam, mu).workers(q).lam, mu, p_s)
        cautious, bold = water_fill(workers, C), solve(workers, C)
        alpha, total = cautious.alpha, cautious.utility
        highest = listed((alpha >= (1 - 1e-9) * alpha.max()) & (alpha > 0))
        text = (
            f"At q = {q:g}, tasks in state 3 only (blue bars) give utility {total:.4f}. "
            f"Left out: {listed(alpha == 0)}. Highest rate: {highest}. "
            f"At p_s = {p_s:g}, tasks in states 2 and 2* too (hatched bars) would add "
            f"{max(bold.utility - total, 0):.4f}, and leave out {listed(bold.alpha == 0)}."
        )
        worker = np.arange(n) + 1
        left, right = stage.clear(
            f"From the first worker to the last, the probe rate {course(worker, alpha)}. "
            f"Tasks in states 2 and 2* take the utility from {total:.3g} to {bold.utility:.3g}."
        )
        rate_bars(left, worker - 0.19, alpha, 0.38, BLUE)
        rate_bars(left, worker + 0.19, bold.alpha, 0.38, ORANGE, **HATCHED)
        left.set(xlim=(0.4, room(paper.n, n) + 0.6), ylim=(0, room(top_rate, alpha, bold.alpha)))
        heading(left, f"{(bold.p > 0).sum()} of {n:g} get tasks in 2 and 2*")
        bars(right, [0], [total], 0.9, fc=BLUE)
        bars(right, [1], [bold.utility], 0.9, fc=ORANGE, **HATCHED)
        heading(right, f"{total:.2f}  {bold.utility:.2f}")
        right.set_ylim(0, room(4, bold.utility))
        return stage, text

    rows = [
        {
            "lam": rate("mean λ", "mean recovery rate", paper.lam),
            "mu": rate("μ", "exhaustion rate", paper.mu),
        },
        {
            "n": Slider("n", "number of workers", paper.n, 1, 20, 1),
            "q": Slider("q", "each recovery rate over the one before", paper_q, 0.5, 1, 0.01),
        },
        {"C": budget(paper.C), "p_s": success(0.7)},
    ]
    pages = {"q": [k / 20 for k in range(10, 21)], "C": _BUDGETS}
    return Live(draw, rows, {"figure": "fig4"}, pages, _BACK)


@lru_cache(maxsize=16)
def _best_p(settings: Fig5) -> tuple[Curve, list[list[float]]]:
    """The certified curve and its switches. With λ < μ they would take seconds to locate."""
    if np.greater_equal(settings.lam, settings.mu).all():
        # Above p_s = 1/3 whoever is probed has p = 1 (notebook 04), so little happens there.
        curve = experiments.fig5_outline(settings, [*range(0, 37, 4), 52, 68, 100])
        return curve, experiments.switches_along(curve, settings)
    # Here p can glide, which takes more points to draw.
    first = [*range(0, 40, 2), *range(40, 101, 10)]
    return experiments.fig5_outline(settings, first, 1e-6), [[], []]


def fig5() -> Live:
    """Fig. 5. p_s is the axis, so its slider moves a marker.

    Switches can lie within 0.01 of each other, and for λ ≥ μ all lie below 1/3. So that part of
    the axis gets most of the width.
    """
    paper = Fig5()
    curve, switches = _best_p(paper)
    with drawing("", 2, height=3, top=0.5, legend=3) as (picture, axes):
        axes[0].plot([], [], color=INK, label="certified optimum")
        axes[0].plot([], [], "o:", color=GREEN, label="the slider's $p_s$")
        axes[0].plot([], [], label=_PAPER, **_REFERENCE)
        for i, ax in enumerate(axes):
            ax.plot(*certified_p(curve, i, switches[i]), **_REFERENCE)
            ax.set_xscale("symlog", linthresh=0.3, linscale=2)
            ax.axvspan(0.3, 1, color="#F2F2F2", zorder=0)
            ax.set(xlim=(0, 1), xticks=[0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 1])
            ax.set(ylabel=f"best $p_{i + 1}$", ylim=(-0.1, 1.1), yticks=[0, 0.5, 1])
            ax.xaxis.set_major_formatter("{x:g}")
        axes[0].tick_params(labelbottom=False)
        ax.set_xlabel("success probability $p_s$ (the shaded part is squeezed)")
    stage = Stage(picture)

    def draw(C: float, p_s: float, **rates: float) -> Scene:
        settings = Fig5(*_columns(rates), C)
        curve, switches = _best_p(settings)
        best = solve(settings.workers(p_s), C, 1e-9)  # near a switch the two modes nearly tie
        # With this point, a jump known only to a step of the grid stays on its side of the marker.
        point = np.array(p_s), np.array(best.utility), best.alpha, best.p
        k = np.searchsorted(curve.x, p_s)
        marked = Curve(*(np.insert(old, k, new, 0) for old, new in zip(curve, point, strict=True)))
        finding = " ".join(switching(curve, i, own) for i, own in enumerate(switches))
        for i, ax in enumerate(stage.clear(f"The best p against p_s. {finding}")):
            ax.plot(*certified_p(marked, i, switches[i]), color=INK)
            ax.axvline(p_s, color=GREEN, ls=":", clip_on=False)
            ax.plot(p_s, best.p[i], "o", color=GREEN, clip_on=False)
            heading(ax, f"worker {i + 1}: α = {best.alpha[i]:.3f}, p = {probability(best.p[i])}")
        return stage, f"{finding} At p_s = {exact(p_s)}: {outcome(best)}"

    rows = [*_each_worker(paper.workers(0), 30), {"C": budget(paper.C), "p_s": success(0.2)}]
    pages = {"C": _BUDGETS, "p_s": [0, 0.05, 0.1, 0.14, 0.15, 0.2, 0.24, 0.25, 0.3, 0.5, 0.7, 1]}
    return Live(draw, rows, {"figure": "fig5"}, pages, _BACK)


def _fig6_stage(timed: bool) -> Stage:
    paper = Fig6(C=_FEWER if timed else _EVERY)
    unit = ceiling(paper.workers()).sum() if timed else 1
    with drawing("", 1, 2, height=3, top=0.7, legend=2, width_ratios=(5, 3)) as (picture, axes):
        left, right = axes
        left.set(xlabel="probe budget $C$", ylabel=UTILITY, xlim=(0, 20), xticks=range(0, 21, 5))
        right.set(xlabel="worker $i$", ylabel="probe rate", xlim=(0.4, 3.6), xticks=[1, 2, 3])
        left.plot([], [], color=BLUE, label="best Poisson policy" if timed else "certified optimum")
        if timed:
            left.set(ylabel="utility, as a share of the ceiling", ylim=(0, 1.04))
            left.plot([], [], color=GREEN, ls="--", label="timed probing")
            left.axhline(1, color=GREY, ls="-.", lw=1, label="continuous observation")
            left.plot(paper.C, experiments.fig6_timed(paper).utility / unit, **_REFERENCE)
        poisson = experiments.fig6_certified(paper).utility
        left.plot(paper.C, poisson / unit, label=_PAPER, **_REFERENCE)
        bars(right, [1, 2, 3], solve(paper.workers(), 10).alpha, 0.9, fc="#DDDDDD")
    return Stage(picture)


def fig6(timed: bool = False) -> Live:
    """Fig. 6 and who gets what at C. With `timed`, also timed probing and the ceiling.

    The ceiling is then the unit of utility, so that one axis tells the curves apart at any p_s.
    """
    if not isinstance(timed, int | np.bool_) or timed not in (0, 1):
        raise ValueError(
            f"timed must be True or False; got {type(timed).__name__}. This figure has the paper's "
            "workers. For sliders around your own, use ex.explore(workers, budget)."
        )
    stage, worker = _fig6_stage(timed), np.array([1.0, 2, 3])

    def draw(C: float, p_s: float, **rates: float) -> Scene:
        lam, mu = _columns(rates)
        dear = timed or np.less(lam, mu).any()
        settings = Fig6(lam, mu, p_s, C=_FEWER if dear else _EVERY)
        workers = settings.workers()
        best, unit = solve(workers, C), ceiling(workers).sum() if timed else 1
        text, probes = f"At C = {C:g}: {outcome(best)}", best.alpha
        left, right = stage.clear("")
        left.axvline(C, color=RED, ls=":", clip_on=False)
        poisson = experiments.fig6_certified(settings).utility
        marked_curve(left, settings.C, poisson / unit, (C, best.utility / unit), "o-", BLUE)
        rate_bars(right, worker - 0.19 * timed, best.alpha, 0.38 if timed else 0.7, BLUE)
        heading(right, f"p = {', '.join(map(probability, best.p))}")
        if timed:
            plan, curve = schedule(workers, C), experiments.fig6_timed(settings).utility
            marked_curve(left, settings.C, curve / unit, (C, plan.utility / unit), "^--", GREEN)
            probes = np.array([sum(r.share * r.probe_rate for r in own) for own in plan.rules])
            rate_bars(right, worker + 0.19, probes, 0.38, GREEN, **HATCHED)
            heading(left, f"{best.utility / unit:.3f} and {plan.utility / unit:.3f} at C = {C:g}")
            gain = f" ({plan.utility / best.utility - 1:+.1%})" if C else ""
            text += f" Timed probing gives {plan.utility:.4f}{gain}; the ceiling is {unit:.4f}."
        else:
            heading(left, f"utility {best.utility:.4f} at C = {C:g}")
            left.set_ylim(0, room(2.1, poisson))
        right.set_ylim(0, room(5, best.alpha, probes))
        growth = course(settings.C, poisson)
        stage.picture.alt = f"As the budget grows to 20, the best utility {growth}. {text}"
        return stage, text

    paper = Fig6().workers()
    rows = [*_each_worker(paper, 10), {"C": budget(10), "p_s": success(paper.p_s[0])}]
    pages = {"p_s": [0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]}
    if not timed:
        pages["mu1"] = [0.1, 0.3, 0.5, 0.7, 1, 1.5, 2, 2.5, 3, 5, 10]
    return Live(draw, rows, {"figure": "fig6", "timed": bool(timed)}, pages, _BACK)
