"""A name that is set among the parameters, but is none of them.

The run would go on with another value than the user meant. From papermill, such a name fails the
run. At the keyboard it gets a note, since it may be the user's own, for a cell that is yet to run.
"""

import difflib
from collections.abc import Collection, Iterator

from exhausted_companion.running import cells, kernel


def _hint(name: str, known: Collection[str]) -> str:
    """The question which of the `known` names was meant, or "" if none is alike."""
    by_lower = {other.lower(): other for other in known}
    close = difflib.get_close_matches(name.lower(), by_lower, 1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def check_names(given: Collection[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            takes = f"This notebook takes {', '.join(known)}"
            raise ValueError(f"unknown parameter {name!r}.{_hint(name, known)} {takes}")


def passed_by_papermill(ours: Collection[str]) -> list[str]:
    """Those of `ours` that papermill passed. A name that the notebook lacks is a ValueError."""
    declared, passed = kernel.names(ours)
    check_names(passed, dict.fromkeys([*ours, *declared]))
    return [name for name in passed if name in ours]


def set_in_vain(ours: Collection[str]) -> Iterator[str]:
    """A note on each name that no cell uses, and that looks like a parameter or has replaced one.

    It is looked for in the parameters cell, and in the later cells that only assign plain values.
    """
    for index, cell in enumerate(kernel.since_parameters_cell(ours)[:-1]):
        if index and (cells.uses(cell) or not cells.only_assigns(cell)):
            continue
        own = cells.sets(cell)
        # A parameter that the parameters cell no longer sets keeps its value from the run before.
        lost = [] if index else [name for name in ours if name not in own]
        for name in own:
            hint = _hint(name, ours) or (f" That cell does not set {lost[0]!r}." if lost else "")
            if hint and name not in ours and not _is_used(name):
                yield f"{name!r} is set, but is no parameter, and no cell has used it.{hint}"


def _is_used(name: str) -> bool:
    return any(name in cell and name in cells.uses(cell) for cell in kernel.history())
