"""The live figures: sliders around an experiment and its plot."""

from collections.abc import Iterable

import numpy as np

from exhausted.model.chain import ceiling, stationary, threshold, utility
from exhausted.model.workers import Workers
from exhausted.paper import experiments
from exhausted.paper.experiments import CERTIFIED, TIMED, Experiment
from exhausted.paper.settings import Fig4, Fig5, Fig6
from exhausted.solvers.allocation import MIN_RHO, Allocation
from exhausted.solvers.certified import solve
from exhausted.solvers.timed import schedule
from exhausted.solvers.water_filling import water_fill
from exhausted.views import diagrams, figures, plots
from exhausted.views.live import Live, Slider
from exhausted.views.picture import Picture

_BACK = "Back to the paper's values"


def _rate(label: str, value: float, high: float = 10) -> Slider:
    return Slider(label, value, 0.1, high, 0.1)


def _chance(label: str, value: float) -> Slider:
    return Slider(label, value, 0, 1, 0.01)


def _budget(value: float) -> Slider:
    return Slider("C", value, 0, 20, 0.5)


def _each_worker(workers: Workers, high: float) -> dict[str, Slider]:
    sliders = {}
    for i, digit in zip(range(len(workers)), "₁₂₃", strict=False):
        sliders[f"lam{i + 1}"] = _rate(f"λ{digit}", workers.lam[i], high)
        sliders[f"mu{i + 1}"] = _rate(f"μ{digit}", workers.mu[i])
    return sliders


def _rates(values: dict[str, float]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """λ and μ from the sliders of `_each_worker`, provided that `solve` can take them."""
    lam, mu = (tuple(v for k, v in values.items() if k.startswith(x)) for x in ("lam", "mu"))
    if any(slow := np.less(lam, mu)):
        raise ValueError(
            f"λ < μ for {_listed(slow)}. The model assumes λ ≥ μ, and without it the best p need "
            "not be 0 or 1, so there is no certified picture. Raise λ or lower μ."
        )
    return lam, mu


def _listed(chosen: Iterable[bool]) -> str:
    numbers = [str(i + 1) for i, yes in enumerate(chosen) if yes]
    return f"worker{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else "nobody"


def _numbers(best: Allocation) -> str:
    rates = ", ".join(f"{rate:.3f}" for rate in best.alpha)
    return (
        f"utility {best.utility:.4f} with α = ({rates}). "
        f"Given p = 1: {_listed(best.p == 1)}. Left out: {_listed(best.alpha == 0)}."
    )


def chain() -> Live:
    """The chain with its stationary probabilities."""

    def draw(lam: float, mu: float, alpha: float, p: float) -> tuple[Picture, str]:
        pi = stationary(Workers(lam, mu), alpha, p)[0]
        text = f"Exhausted {pi[3:].sum():.1%} of the time, and in state 3 for {pi[2]:.1%}."
        return diagrams.chain(p > 0, pi), text

    sliders = {"lam": _rate("λ", 2), "mu": _rate("μ", 1), "alpha": Slider("α", 1, 0, 10, 0.1)}
    return Live(draw, sliders | {"p": _chance("p", 0)})


def water_level() -> Live:
    """Water-filling for four workers, the last of whom can be changed."""

    def draw(C: float, lam: float, mu: float) -> tuple[Picture, str]:
        best = water_fill(Workers([4, 2, 1.4, lam], [1, 1, 1, mu]), C)
        rates = ", ".join(f"{rate:.3f}" for rate in best.alpha)
        text = f"Utility {best.utility:.4f} with α = ({rates}), at the price β = {best.price:.3f}."
        return plots.water_level(best), f"{text} Left out: {_listed(best.alpha == 0)}."

    budget = Slider("C", 0.3, 0, 3, 0.02)
    return Live(draw, {"C": budget, "lam": _rate("λ₄", 1, 5), "mu": _rate("μ₄", 1, 5)})


def one_worker() -> Live:
    """One worker's utility against α and against p."""

    def draw(lam: float, mu: float, p_s: float, alpha: float) -> tuple[Picture, str]:
        worker = Workers(lam, mu, p_s)
        strict, eager = (utility(worker, alpha, p)[0] for p in (0, 1))
        text = (
            f"Utility {strict:.4f} at p = 0 and {eager:.4f} at p = 1. "
            f"They would tie at p_s = {threshold(worker, alpha)[0]:.4f}."
        )
        note = " With λ < μ, a p between them may beat both." * (lam < mu)
        return plots.utility_slices(lam, mu, p_s, alpha), text + note

    sliders = {"lam": _rate("λ", 10, 20), "mu": _rate("μ", 1), "p_s": _chance("p_s", 0.11)}
    return Live(draw, sliders | {"alpha": _rate("α", 2)})


def fig4() -> Live:
    """Fig. 4, beside equal workers, and what Section IV's policy would add."""

    def draw(
        lam: float, mu: float, C: float, p_s: float, n: float, q: float
    ) -> tuple[Picture, str]:
        settings = Fig4(int(n), tuple(dict.fromkeys((1.0, q))), lam, mu, C)
        workers = Workers(settings.workers(q).lam, mu, p_s)
        best = water_fill(workers, C)
        text = f"At q = {q:g}: utility {best.utility:.4f}. Left out: {_listed(best.alpha == 0)}."
        if any(slow := workers.lam < mu):
            text += f" Section IV's policy does not apply, since λ < μ for {_listed(slow)}."
        else:
            gain = max(solve(workers, C).utility - best.utility, 0)
            text += f" At p_s = {p_s:g}, tasks in states 2 and 2* would add {gain:.4f}."
        return figures.fig4(experiments.fig4(settings)), text

    paper = Fig4()
    sliders = {"lam": _rate("mean λ", paper.lam), "mu": _rate("μ", paper.mu), "C": _budget(paper.C)}
    sliders |= {"p_s": _chance("p_s", 0.7), "n": Slider("n", paper.n, 1, 20, 1)}
    return Live(draw, sliders | {"q": Slider("q", 0.9, 0.5, 1, 0.01)}, _BACK)


def fig5() -> Live:
    """Fig. 5. p_s is the axis, so its slider moves a marker."""

    def draw(C: float, p_s: float, **rates: float) -> tuple[Picture, str]:
        settings = Fig5(*_rates(rates), C)
        experiment = Experiment("p_s", {CERTIFIED: experiments.fig5_certified(settings)})
        switches = experiments.fig5_switches(settings)
        text = " ".join(
            f"Worker {i + 1} switches at {', '.join(f'{s:.5f}' for s in own)}."
            if own
            else f"Worker {i + 1} never switches."
            for i, own in enumerate(switches)
        )
        text += f" At p_s = {p_s:g}: {_numbers(solve(settings.workers(p_s), C, MIN_RHO))}"
        return figures.fig5(experiment, switches, p_s), text

    paper = Fig5()
    sliders = {"C": _budget(paper.C), "p_s": _chance("p_s", 0.2)}
    return Live(draw, _each_worker(paper.workers(0), 30) | sliders, _BACK)


def fig6(timed: bool = False) -> Live:
    """Fig. 6, and with `timed` also timed probing and the ceiling. C moves a marker."""

    def draw(C: float, p_s: float, **rates: float) -> tuple[Picture, str]:
        settings = Fig6(*_rates(rates), p_s)
        workers, curves = settings.workers(), {CERTIFIED: experiments.fig6_certified(settings)}
        best, top = solve(workers, C), None
        text = f"At C = {C:g}: {_numbers(best)}"
        if timed:
            curves[TIMED], top = experiments.fig6_timed(settings), float(ceiling(workers).sum())
            reached = schedule(workers, C).utility
            gain = f" ({reached / best.utility - 1:+.1%})" if C else ""
            text += f" Timed probing gives {reached:.4f}{gain}; the ceiling is {top:.4f}."
        return figures.fig6(Experiment("C", curves), top, C), text

    workers = Fig6().workers()
    sliders = {"C": _budget(10), "p_s": _chance("p_s", workers.p_s[0])}
    return Live(draw, _each_worker(workers, 10) | sliders, _BACK)
