"""Running notebooks headlessly: one in this process, in a process of its own, several at once."""

from exhausted_companion.commands.executing.one_notebook import (
    CELL_TIMEOUT,
    NotebookError,
    execute,
    socket_folder,
)

__all__ = ["CELL_TIMEOUT", "NotebookError", "execute", "socket_folder"]
