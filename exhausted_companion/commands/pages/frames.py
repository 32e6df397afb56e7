"""Live figures for the pages: a frame for every combination of their sliders' stops."""

import hashlib
import io
import itertools
import json
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

from PIL import Image
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from exhausted_companion.commands.executing.side_by_side import cores
from exhausted_companion.commands.pages.folder import FRAMES
from exhausted_companion.views.live.base import Live
from exhausted_companion.views.live.outputs import Frame
from exhausted_companion.views.live.sliders import Slider
from exhausted_companion.views.widgets import rebuild

_MOST_PROCESSES = 8  # each has to build every figure once
_SHADE = 5  # colours are rounded to such steps of 255, which no eye sees and which saves a fifth


@cache
def _live(description: str) -> Live:
    return rebuild(json.loads(description))


def _draw(description: str, values: dict[str, float]) -> tuple[Frame, bytes]:
    """A frame, and its picture as WebP. A small palette would change the meaning of its colours."""
    frame, webp = _live(description).frame(**values), io.BytesIO()
    picture = Image.open(io.BytesIO(frame.png)).point(lambda level: round(level / _SHADE) * _SHADE)
    # More effort than this doubles the time and saves nothing.
    picture.save(webp, "webp", lossless=True, method=2, quality=30)
    return frame, webp.getvalue()


def _start_process() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    threadpool_limits(1)


def _stops(slider: Slider, most: int | None) -> list[float]:
    """At most `most` stops: the start, and those farthest from it."""
    others = sorted({*slider.stops} - {slider.value}, key=lambda stop: -abs(stop - slider.value))
    return sorted([slider.value, *others][:most])


def _flipbook(
    description: dict[str, Any],
    most: int | None,
    pool: ProcessPoolExecutor,
    files: dict[str, bytes],
) -> dict[str, Any]:
    """One figure, as the template takes it. Its frames are added to `files`."""
    live = _live(key := json.dumps(description))
    stops = {name: _stops(slider, most) for name, slider in live.page_sliders.items()}
    # In the order in which sliders.js counts them.
    settings = [dict(zip(stops, row, strict=True)) for row in itertools.product(*stops.values())]
    frames, drawn = [], pool.map(partial(_draw, key), settings)
    for frame, webp in tqdm(drawn, "Drawing", len(settings), unit="frame"):
        # Named by its content, so that no browser's cache pairs it with another's numbers.
        path = f"{FRAMES}/{hashlib.sha256(webp).hexdigest()[:16]}.webp"
        files[path] = webp
        frames.append({"src": path, "alt": frame.alt, "text": frame.text})
    absent = [slider for name, slider in live.sliders.items() if name not in stops]
    return {
        "name": re.sub(r"(\d)", r"-\1", description["figure"]),  # fig-4, as links.py has it
        "sliders": [
            {
                "label": slider.label,
                "meaning": slider.meaning,
                "stops": [f"{stop:g}" for stop in stops[name]],
                "start": stops[name].index(slider.value),
            }
            for name, slider in live.page_sliders.items()
        ],
        "frames": frames,
        "first": frames[settings.index({name: live.values[name] for name in stops})],
        "width": frame.width,
        "height": frame.height,
        "more_in_jupyterlab": bool(absent),
        # `explore` counts its menu of workers as a slider, but that is no value of the model.
        "fixed": [f"{s.label} = {s.value:g}" for s in absent if s.label != "worker"],
    }


def draw_figures(
    descriptions: Sequence[dict[str, Any]], stops: int | None
) -> tuple[list[dict[str, Any]], dict[str, bytes]]:
    """Each described figure as the template takes it, and the files of all their frames."""
    files: dict[str, bytes] = {}
    spawn = multiprocessing.get_context("spawn")  # a fork of a process with threads can deadlock
    pool = ProcessPoolExecutor(min(cores(), _MOST_PROCESSES), spawn, _start_process)
    # A spawned process starts by running the main module, which must not be the caller's script.
    main, sys.modules["__main__"] = sys.modules["__main__"], sys.modules[__name__]
    try:
        return [_flipbook(description, stops, pool, files) for description in descriptions], files
    finally:
        sys.modules["__main__"] = main
        pool.shutdown(cancel_futures=True)
