"""Keeps our drawing apart from a running cell.

With subshells switched on, ipykernel 7 answers a widget on a thread of its own while a cell runs on
the main thread. Both share matplotlib's settings and the warning filters, which drawing changes.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_this_thread = threading.local()


def shell() -> Any:
    """The running IPython, or None. Asking does not load it."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def main_loop() -> Any:
    """The loop that runs the cells, if this is another thread and it can hand work to that loop.

    A desktop event loop, as under `%matplotlib qt`, keeps the idle main thread to itself.
    """
    kernel = getattr(shell(), "kernel", None)
    if threading.current_thread() is threading.main_thread() or getattr(kernel, "eventloop", None):
        return None
    return getattr(kernel, "io_loop", None)


@contextmanager
def between_cells() -> Iterator[None]:
    """On a subshell's thread, wait until no cell is running, and let none start until the end.

    A thread that the user started does not wait, since the running cell may be waiting for it.
    """
    is_subshell = type(threading.current_thread()).__module__.startswith("ipykernel.")
    loop = main_loop() if is_subshell else None
    if not loop or getattr(_this_thread, "holds_cells", False):
        yield
        return
    idle, done = threading.Event(), threading.Event()

    def stand_by() -> None:
        idle.set()
        done.wait()

    loop.add_callback(stand_by)
    try:
        idle.wait()
        _this_thread.holds_cells = True
        yield
    finally:
        _this_thread.holds_cells = False
        done.set()
