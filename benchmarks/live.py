"""The live figures, each move beside a bare matplotlib plot."""

import gc
import io
from statistics import median

import numpy as np
import psutil
from matplotlib.figure import Figure

import exhausted as ex
from timing import duration, once, report

MOVES = 60


def bare_plot():
    figure = Figure(figsize=(3.5, 2.4))
    figure.subplots().plot(range(20))
    figure.savefig(io.BytesIO(), format="png", dpi=200)


def team(n, least_ratio):
    rng = np.random.default_rng(0)
    mu = rng.uniform(0.5, 2, n)
    return ex.Workers(mu * np.geomspace(least_ratio, 8, n), mu, rng.uniform(0, 0.5, n))


def anywhere(slider, rng):
    """Any value that a click on the slider's track could give."""
    position = rng.uniform(slider.min, slider.max)
    if hasattr(slider, "base"):
        return slider.base**position
    return slider.step * round(position / slider.step) if slider.step else position


def any_slow_worker(live):
    """Whether some worker now has λ < μ, which sends `solve` down its slower path."""
    values = live.values
    match live.description and live.description["figure"]:
        case "fig4":
            shape = values["q"] ** np.arange(values["n"])
            return values["lam"] * shape.min() / shape.mean() < values["mu"]
        case "fig5" | "fig6":
            return any(values[k] < values[f"mu{k[3:]}"] for k in values if k.startswith("lam"))
        case "explore" | None:
            return (live.workers.lam < live.workers.mu).any()
    return False


def moves(live, slow, rng):
    """Seconds for each jump of a random slider, for a bare plot after it, and the memory gained."""
    sliders = [control for name, control in live.controls.items() if name != "worker"]
    times, yardstick, memory = [], [], []
    while len(times) < MOVES:
        slider = rng.choice(sliders)
        before = slider.value
        seconds, _ = once(setattr, slider, "value", anywhere(slider, rng))
        if any_slow_worker(live) != slow:
            slider.value = before
        elif slider.value != before:
            times.append(seconds)
            yardstick.append(once(bare_plot)[0])
            if len(times) in (MOVES // 2, MOVES):
                gc.collect()
                memory.append(psutil.Process().memory_info().rss / 1e6)
    return times, yardstick, memory[1] - memory[0]


def widgets():
    from exhausted_companion import widgets as figures

    cases = {
        "the chain": figures.chain,
        "the water level": figures.water_level,
        "one worker": figures.one_worker,
        "the simplices": figures.simplices,
        "Fig. 4": figures.fig4,
        "Fig. 5": figures.fig5,
        "Fig. 6": figures.fig6,
        "explore, 6 workers": lambda: ex.explore(team(6, 2), 6),
        "explore, 10,000 workers": lambda: ex.explore(team(10_000, 2), 10_000),
        "Fig. 6, timed": lambda: figures.fig6(timed=True),
        "Fig. 4, λ < μ": figures.fig4,
        "Fig. 5, λ < μ": figures.fig5,
        "Fig. 6, λ < μ": figures.fig6,
        "Fig. 6, timed, λ < μ": lambda: figures.fig6(timed=True),
        "explore, 6 workers, λ < μ": lambda: ex.explore(team(6, 0.1), 6),
        "explore, 10,000 workers, λ < μ": lambda: ex.explore(team(10_000, 0.1), 10_000),
    }
    rows, rng = [], np.random.default_rng(0)
    for name, make in cases.items():
        times, yardstick, growth = moves(make(), name.endswith("λ < μ"), rng)
        typical, bare = median(times), median(yardstick)
        row = duration(typical), duration(bare), f"{typical / bare:.2f}", duration(max(times))
        rows.append([name, *row, f"{growth:+.0f} MB"])
    header = ["Live figure", "Median", "Bare plot", "Ratio", f"Slowest of {MOVES}"]
    report("A slider's move, solver included", [*header, "Memory, second half"], rows)
