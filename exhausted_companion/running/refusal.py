"""Once the parameters are refused, no cell may show or write the run before as this one.

Jupyter goes on after a cell that fails: Shift-Enter always does, and Run All now and then. The
later cells would find the names of the earlier run. So we follow which names come from the
parameters. While those stand refused, a cell that uses such a name does not run. No value is
deleted, and all other cells run as ever.
"""

import ast
from collections.abc import Collection
from functools import cache
from typing import Any

from exhausted_companion.running import cells, kernel
from exhausted_companion.running.errors import in_one_line

_CALL = "read_parameters("


class _Guard:
    """Follows the cells through the hooks that IPython offers to extensions."""

    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.reading = False  # whether the running cell has called read_parameters
        self.results: set[str] = set()  # set by such a cell, or by one that uses another of these
        self.succeeded: dict[str, bool] = {}  # for each cell, at its latest run
        shell.events.register("pre_run_cell", self.before_cell)
        shell.events.register("post_run_cell", self.after_cell)

    def before_cell(self, _: Any) -> None:
        self.reading = False  # a widget's callback may have called it

    def after_cell(self, outcome: Any) -> None:
        if outcome is None or outcome.execution_count is None:  # empty, or a front end's own
            return
        cell = kernel.history()[-1]
        # A cell can fail before it gets to its call.
        reads = self.reading or (not outcome.success and _CALL in cell)
        if reads or self.results & cells.uses(cell):
            self.results.update(cells.sets(cell))
        elif outcome.success:
            self.results.difference_update(cells.sets(cell))
        self.succeeded[cell] = outcome.success
        if reads:
            self.set_refused(not outcome.success)

    def set_refused(self, refused: bool) -> None:
        """IPython asks each of its `ast_transformers` to visit a cell, which that may reject."""
        if self in self.shell.ast_transformers:
            self.shell.ast_transformers.remove(self)
        if refused:
            self.shell.ast_transformers.append(self)

    def visit(self, tree: ast.AST) -> ast.AST:
        from IPython.core.error import InputRejected

        cell = ast.unparse(tree)
        if _CALL not in cell and (stale := self.results & cells.uses(cell)):
            message = (
                f"This cell did not run. It uses {', '.join(sorted(stale))}, but the cell that "
                "reads the parameters has failed. Mend the mistake, and run again from the "
                "parameters cell."
            )
            raise in_one_line(InputRejected(message))
        return tree


_guard_of = cache(_Guard)


def begin_reading(ours: Collection[str]) -> None:
    """Say that the running cell reads the parameters. A ValueError if the cell of those failed."""
    if shell := kernel.shell():
        guard = _guard_of(shell)
        guard.reading = True
        earlier = kernel.since_parameters_cell(ours)[:-1]
        if earlier and not guard.succeeded.get(earlier[0], True):
            raise ValueError(
                "the parameters cell has failed, so some values are those of the run before. "
                "Mend that cell, and run it again"
            )
