"""What a notebook's kernel can tell: which cell is running, and what papermill passed."""

import ast
import linecache
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from exhausted_companion.views.live.request import at_keyboard, cell_id

# papermill's cell: its heading, then only assignments, which black may spread over several lines.
_INJECTED = re.compile(r"# Parameters(\n(\w+ =|[ \])}]).*)+")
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


def _assigned(cell: str) -> list[str]:
    try:
        nodes = [node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name)]
    except SyntaxError:
        return []
    return [node.id for node in nodes if isinstance(node.ctx, ast.Store)]


def running_cell() -> str:
    """The running cell's id, or its source where the front end sends no id."""
    return cell_id() or "".join(_history()[-1:])


def names(ours: Collection[str]) -> tuple[list[str], list[str]]:
    """The names that the parameters cell assigns, and those that papermill passed after it.

    A kernel sees no tags, so papermill's cell is known by its form, and by following the cell that
    assigns `ours`. At the keyboard it counts only if it ran last: it may have been edited since.
    """
    for defaults, cell in pairwise(_history()[-3 if at_keyboard() else 0 : -1]):
        if _INJECTED.fullmatch(cell) and set(ours) & set(declared := _assigned(defaults)):
            passed = _assigned(cell)
            harmless = passed if _is_typed(cell) else _PATHS
            return declared, [name for name in passed if name in ours or name not in harmless]
    return [], []
