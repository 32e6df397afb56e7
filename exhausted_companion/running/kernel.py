"""What a notebook's kernel can tell about the cells that it has run.

A kernel sees no tags, so it knows the parameters cell and papermill's cell by what they hold.
"""

import linecache
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from exhausted_companion.running import cells
from exhausted_companion.views.live.request import cell_id

_PAPERMILLS_OWN = ("PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH")  # from its --inject-paths


def shell() -> Any:
    """The running IPython, or None in plain Python."""
    from IPython import get_ipython

    return get_ipython()


def history() -> list[str]:
    """The source of every cell that has run. The last is the one that is running."""
    return shell().history_manager.input_hist_parsed if shell() else []


def running_cell() -> str:
    """The running cell's id, or its source where the front end sends no id."""
    return cell_id() or "".join(history()[-1:])


def since_parameters_cell(ours: Collection[str]) -> list[str]:
    """The history from the latest cell that sets most of `ours`. It is empty if none does."""
    for index, cell in reversed(list(enumerate(history()))):
        if 2 * len(set(ours).intersection(cells.sets(cell))) > len(ours):
            return history()[index:]
    return []


def _is_typed(cell: str) -> bool:
    """Whether `cell` ran without the final newline that papermill writes.

    Nothing else tells papermill's `c = 2`, which must fail, from a user's own cell under the same
    heading, which must not. The history drops the newline, but IPython names a compiled cell after
    a hash of all its text.
    """
    bare, ended = (shell().compile.get_code_name(text, text, 0) for text in (cell, cell + "\n"))
    return bare in linecache.cache and ended not in linecache.cache


def names(ours: Collection[str]) -> tuple[list[str], list[str]]:
    """The names that the parameters cell sets, and those that papermill passed.

    papermill's cell follows the parameters cell, is headed "# Parameters", and only assigns.
    """
    for defaults, cell in pairwise(history()[:-1]):
        if cell.startswith("# Parameters\n") and cells.only_assigns(cell):
            declared, passed = cells.sets(defaults), cells.sets(cell)
            if set(ours).intersection(declared):
                harmless = passed if _is_typed(cell) else _PAPERMILLS_OWN
                return declared, [name for name in passed if name in ours or name not in harmless]
    return [], []
