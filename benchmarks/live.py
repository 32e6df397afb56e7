"""The live figures."""

import gc
from statistics import median

import numpy as np
import psutil

from timing import duration, once, report


def widgets():
    from exhausted.views import widgets as live_figures

    makers = {
        "the chain": live_figures.chain,
        "the water level": live_figures.water_level,
        "one worker": live_figures.one_worker,
        "Fig. 4": live_figures.fig4,
        "Fig. 5": live_figures.fig5,
        "Fig. 6": live_figures.fig6,
        "Fig. 6, timed": lambda: live_figures.fig6(timed=True),
    }
    rows, rng = [], np.random.default_rng(0)
    for name, make in makers.items():
        live, times, memory = make(), [], []
        assert live.widget.children
        while len(times) < 100:
            slider = rng.choice(list(live.controls.values()))
            value = slider.min + slider.step * rng.integers(
                round((slider.max - slider.min) / slider.step) + 1
            )
            before = slider.value
            seconds, _ = once(setattr, slider, "value", value)
            if live.image.layout.visibility == "hidden":  # λ < μ: a sentence, and nothing to time
                slider.value = before
            elif value != before:
                times.append(seconds)
                if len(times) in (50, 100):
                    gc.collect()
                    memory.append(psutil.Process().memory_info().rss / 1e6)
        rows.append(
            [
                name,
                duration(median(times)),
                duration(max(times)),
                f"{memory[1] - memory[0]:+.0f} MB",
            ]
        )
    report(
        "A slider's move",
        ["Live figure", "Median", "Slowest of 100", "Memory, move 50 to 100"],
        rows,
    )
