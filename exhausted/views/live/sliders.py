"""What a slider is, apart from any front end."""

from collections.abc import Sequence
from typing import Literal, NamedTuple


class Slider(NamedTuple):
    label: str
    meaning: str  # in words, for a tooltip and a screen reader
    value: float  # at the start
    low: float
    high: float
    step: float | None  # None takes any value, and rounds none
    scale: Literal["linear", "log", "open"] = "linear"  # "open": a program may go past `high`
    stops: Sequence[float] = ()  # for the pages, which hold a frame for each


def rate(label: str, meaning: str, value: float, high: float = 10) -> Slider:
    return Slider(label, meaning, float(value), 0.1, high, 0.1)


def chance(label: str, meaning: str, value: float) -> Slider:
    return Slider(label, meaning, float(value), 0, 1, 0.01)


def success(value: float) -> Slider:
    return chance("p_s", "chance of success in states 2 and 2*", value)


def budget(value: float, high: float = 20, step: float = 0.5) -> Slider:
    return Slider("C", "probe budget", value, 0, high, step)
