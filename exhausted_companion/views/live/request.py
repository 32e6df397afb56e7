"""The request that the kernel is answering: who sent it, from which cell, and on which thread.

It loads neither matplotlib nor IPython.
"""

from collections.abc import Callable
from typing import Any

from exhausted_companion.views.threads import main_loop, shell


def _request(part: str) -> dict[str, Any]:
    """That part of the message. It is empty where there is no kernel."""
    kernel = getattr(shell(), "kernel", None)
    return kernel.get_parent().get(part, {}) if kernel else {}


def on_main_thread(task: Callable[[], None]) -> None:
    """Run `task` where the cells run: at once from a cell, and else when no cell is running."""
    if loop := main_loop():
        loop.add_callback(task)
    else:
        task()


def at_keyboard() -> bool:
    """Whether somebody is there to type and to move a slider.

    papermill, nbconvert and Voilà tell the kernel that nobody can type; JupyterLab does not.
    A widget's message says neither, but only a person sends one.
    """
    moved = _request("header").get("msg_type") == "comm_msg"
    return moved or bool(_request("content").get("allow_stdin"))


def cell_id() -> str | None:
    """The running cell's id, if the front end sends one."""
    return _request("metadata").get("cellId")
