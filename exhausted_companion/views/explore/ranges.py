"""How far the explorer's slider for one number goes. A value beyond that can still be typed."""

from exhausted.model.own.model import Model
from exhausted.model.workers import Workers
from exhausted.solvers.allocation import SYMBOLS
from exhausted_companion.views.live.sliders import Slider, success

_MEANINGS = {"lam": "recovery rate", "mu": "exhaustion rate"}
_REACH = 10  # a rate goes so many times lower and higher
_LEAST_CHANCE = 0.01  # a constant from here to below 1 is likely a chance, and should stop at 1


def slider_for(workers: Workers | Model, name: str, i: int) -> Slider:
    """The slider for one of worker i's constants."""
    value, symbol = float(workers.constants[name][i]), SYMBOLS.get(name, name)
    if isinstance(workers, Workers):
        if name == "p_s":
            return success(value)._replace(step=None)
        low, high = sorted([float(workers.lam[i]), float(workers.mu[i])])
        return Slider(symbol, _MEANINGS[name], value, low / _REACH, high * _REACH, None, "log")
    meaning = f"the constant {name}"
    if value < 0:
        return Slider(symbol, meaning, value, 4 * value, -4 * value, None, "open")
    if value == 0 or _LEAST_CHANCE <= value < 1:
        return Slider(symbol, meaning, value, 0, 1, None, "open")
    return Slider(symbol, meaning, value, value / _REACH, value * _REACH, None, "log")
