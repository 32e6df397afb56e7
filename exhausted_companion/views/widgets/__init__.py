"""The notebooks' live figures."""

from collections.abc import Callable, Mapping
from typing import Any

from exhausted_companion.views.explore.explorer import explore_columns
from exhausted_companion.views.live.base import Live
from exhausted_companion.views.widgets.lessons import chain, one_worker, simplices, water_level
from exhausted_companion.views.widgets.results import fig4, fig5, fig6

__all__ = ["chain", "fig4", "fig5", "fig6", "one_worker", "rebuild", "simplices", "water_level"]

_LESSONS = chain, water_level, one_worker, simplices, fig4, fig5, fig6
_MAKERS: dict[str, Callable[..., Live]] = {make.__name__: make for make in _LESSONS}
_MAKERS["explore"] = explore_columns


def rebuild(description: Mapping[str, Any]) -> Live:
    """The live figure whose still picture carried `description` in its metadata."""
    arguments = dict(description)
    if (name := arguments.pop("figure", None)) not in _MAKERS:
        raise ValueError(f"no live figure is called {name!r}; there are {', '.join(_MAKERS)}")
    return _MAKERS[name](**arguments)
