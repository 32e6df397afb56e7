"""What a notebook's kernel can tell: which cell is running, and what papermill passed."""

import linecache
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from exhausted.views.live.request import at_keyboard, cell_id

# papermill's cell: its heading, then only assignments, which black may spread over several lines.
_INJECTED = re.compile(r"# Parameters(\n(\w+ =|[ \])}]).*)+")
_ASSIGNED = re.compile(r"^(\w+) *[:=]", re.MULTILINE)
_PATHS = ("PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH")  # from its --inject-paths


def _shell() -> Any:
    from IPython import get_ipython

    return get_ipython()


def _history() -> list[str]:
    """The source of every cell that has run. The last is the one that is running."""
    return _shell().history_manager.input_hist_parsed if _shell() else []


def _is_typed(cell: str) -> bool:
    """Whether `cell` ran without the final newline that papermill writes.

    The history drops it, but the name under which a cell is compiled is a hash of all its text.
    """
    bare, ended = (_shell().compile.get_code_name(text, text, 0) for text in (cell, cell + "\n"))
    return bare in linecache.cache and ended not in linecache.cache


def running_cell() -> str:
    """The running cell's id, or its source where the front end sends no id."""
    return cell_id() or "".join(_history()[-1:])


def names(ours: Collection[str]) -> tuple[list[str], list[str]]:
    """The names that the parameters cell assigns, and those that papermill passed after it.

    A kernel sees no tags, so papermill's cell is known by its form, and by following the cell that
    assigns `ours`. At the keyboard it counts only if it ran last: it may have been edited since.
    """
    for defaults, cell in pairwise(_history()[-3 if at_keyboard() else 0 : -1]):
        declared, passed = _ASSIGNED.findall(defaults), _ASSIGNED.findall(cell)
        if _INJECTED.fullmatch(cell) and any(name in ours for name in declared):
            harmless = passed if _is_typed(cell) else _PATHS
            return declared, [name for name in passed if name in ours or name not in harmless]
    return [], []
