"""What a slider is, apart from any front end."""

from collections.abc import Sequence
from math import ceil, log10
from typing import Literal, NamedTuple

import numpy as np

_MOST_NOTCHES = 100_000  # with a finer step than that, a drag takes several at a time


class Slider(NamedTuple):
    label: str
    meaning: str  # in words, for a tooltip and a screen reader
    value: float  # at the start
    low: float
    high: float
    step: float | None  # of a drag; None gives a hundred round steps
    scale: Literal["linear", "log", "open"] = "linear"  # "open": it stretches past `high`
    stops: Sequence[float] = ()  # for the pages, which hold a frame for each


def notches(slider: Slider) -> list[float]:
    """The values that a drag can give. Both ends and the start are among them, exactly."""
    low, high, start = slider.low, slider.high, slider.value
    if low == high:
        inner = []
    elif slider.step:
        step = slider.step * ceil((high - low) / slider.step / _MOST_NOTCHES)
        # Steps of 0.1 add up to 0.30000000000000004.
        inner = np.arange(low, high - step / 2, step)[1:].round(9).tolist()
    else:
        grid = (np.geomspace if slider.scale == "log" else np.linspace)(low, high, 101)
        gaps = zip(grid[1:-1].tolist(), np.diff(grid).tolist(), strict=False)
        inner = [round(x, ceil(-log10(gap) - 1e-6)) for x, gap in gaps]
    if inner and low < start < high:
        inner[np.abs(np.subtract(inner, start)).argmin()] = start
    return [low, *inner, high]


def rate(label: str, meaning: str, value: float, high: float = 10) -> Slider:
    return Slider(label, meaning, float(value), 0.1, high, 0.1)


def chance(label: str, meaning: str, value: float) -> Slider:
    return Slider(label, meaning, float(value), 0, 1, 0.01)


def success(value: float) -> Slider:
    return chance("p_s", "chance of success in states 2 and 2*", value)


def budget(value: float, high: float = 20, step: float = 0.5) -> Slider:
    return Slider("C", "probe budget", value, 0, high, step)
