"""A call that is stopped once it runs too long, unless the reader is debugging it."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any

_GLANCE = 0.02  # seconds between two looks at the call


class OutOfTime(BaseException):
    """No Exception, so that an answer's own `except Exception` lets it through."""


def in_pdb(frame: FrameType | None) -> bool:
    """Whether `frame` belongs to Python's own debugger, entered from a call that we limit."""
    while frame and frame.f_code is not call_within.__code__:
        if frame.f_globals.get("__name__") == "bdb":
            return True
        frame = frame.f_back
    return False


def call_within(seconds: float, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call `function`, and stop it from a second thread, since Windows has no alarm signal."""
    debugpy = sys.modules.get("debugpy")
    if debugpy and debugpy.is_client_connected():  # JupyterLab's debugger is switched on
        return function(*arguments)
    caller, busy, deadline = threading.get_ident(), threading.Lock(), time.monotonic() + seconds

    def watch() -> None:
        # A bare `except` may swallow the stop, so it is sent again at every glance.
        while not busy.acquire(timeout=_GLANCE):
            if in_pdb(sys._current_frames().get(caller)):
                return
            if time.monotonic() > deadline:
                stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
                stop(ctypes.c_ulong(caller), ctypes.py_object(OutOfTime))

    watcher = threading.Thread(target=watch)
    try:
        with busy:
            watcher.start()
            return function(*arguments)
    finally:
        watcher.join()  # so that no stop can arrive after the call
