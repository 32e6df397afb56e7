"""A companion to "How to Maximize Efficiency in Systems with Exhausted Workers".

A source probes workers that tire, under a budget, and gives them tasks (arXiv:2504.01186).
Describe the workers, then ask how often to probe each, and whether to risk a task on one that is
not at its best:

>>> import exhausted as ex
>>> workers = ex.Workers(lam=[2.5, 3, 3.5], mu=1, p_s=0.7)
>>> best = ex.solve(workers, budget=10)
>>> best.alpha.round(2), best.p, round(best.utility, 4)
(array([3.36, 3.34, 3.3 ]), array([1., 1., 1.]), 1.1447)

Workers, read_workers
    The workers, from numbers or from a file.
Model
    Workers who follow a chain of your own.
generator, stationary, utility, threshold, ceiling, simulate
    The five-state chain.
water_fill, alternate, exhaustive_search
    The paper's methods.
solve, schedule
    The certified optimum, and probes at chosen times.
explore
    Sliders around your workers, in a notebook.

For the lessons, run `exhausted lab` in a terminal.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from exhausted import released
from exhausted.model.chain import STATES, ceiling, generator, stationary, threshold, utility
from exhausted.model.own.model import Model
from exhausted.model.simulation import simulate
from exhausted.model.workers import Workers
from exhausted.solvers.allocation import Allocation, GapWarning
from exhausted.solvers.alternation import alternate
from exhausted.solvers.certified import solve
from exhausted.solvers.exhaustive import exhaustive_search
from exhausted.solvers.timed import schedule
from exhausted.solvers.water_filling import water_fill

if TYPE_CHECKING:
    from exhausted_companion.files.workers_file import MissingColumnWarning, read_workers
    from exhausted_companion.views.explore import explore

__version__ = "0.5.0"

__all__ = [
    "STATES",
    "Allocation",
    "GapWarning",
    "MissingColumnWarning",
    "Model",
    "Workers",
    "alternate",
    "ceiling",
    "exhaustive_search",
    "explore",
    "generator",
    "read_workers",
    "schedule",
    "simulate",
    "solve",
    "stationary",
    "threshold",
    "utility",
    "water_fill",
]

# These are no mathematics. They are loaded on first use, so that this package can stand alone.
_IN_COMPANION = {
    "MissingColumnWarning": "files.workers_file",
    "read_workers": "files.workers_file",
    "explore": "views.explore",
    "files": "files.workers_file",  # `import exhausted` once loaded it
}


def __getattr__(name: str) -> Any:
    if name not in _IN_COMPANION:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if find_spec(released.COMPANION) is None:
        raise AttributeError(f"{name} needs the package {released.COMPANION}, which is missing")
    module = import_module(f"{released.COMPANION}.{_IN_COMPANION[name]}")
    return import_module(f"{__name__}.files") if name == "files" else getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
