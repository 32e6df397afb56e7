"""A picture that redraws quickly: its axes are painted once, and only the data on each move."""

import io
from itertools import count
from math import floor, log10

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.typing import ArrayLike
from PIL import Image

# `bars` and `legend_on_top` complete the kit with which a live figure is written.
from exhausted_companion.views.still.allocation import bars  # noqa: F401
from exhausted_companion.views.style import DPI, Picture, legend_on_top  # noqa: F401

HEADROOM = 1.5  # an axis opens this much longer than its data, so that small moves leave it still


class Stage:
    """Whatever `picture` holds now is the backdrop. What is added later lasts for one frame."""

    def __init__(self, picture: Picture) -> None:
        picture.set_dpi(DPI)
        self.picture, self._canvas = picture, FigureCanvasAgg(picture)
        self._fixed = {artist for ax in picture.axes for artist in ax.get_children()}
        self._limits: list[object] = []
        for ax in picture.axes:
            ax.set_autoscale_on(False)

    def _moving(self) -> list[Artist]:
        return [a for ax in self.picture.axes for a in ax.get_children() if a not in self._fixed]

    def clear(self, alt: str) -> list[Axes]:
        """Start a frame that shows `alt`, and return the axes to draw it on."""
        for artist in self._moving():
            artist.remove()
        self.picture.alt = alt
        return self.picture.axes

    def png(self) -> bytes:
        """The frame. The backdrop is painted again only if an axis has moved."""
        axes, moving = self.picture.axes, self._moving()
        if (limits := [ax.viewLim.bounds for ax in axes]) != self._limits:
            for artist in moving:
                artist.set_visible(False)
            self._canvas.draw()
            self._backdrop = self._canvas.copy_from_bbox(self.picture.bbox)
            self._limits = list(limits)
        self._canvas.restore_region(self._backdrop)
        spines = [spine for ax in axes if ax.axison for spine in ax.spines.values()]
        for artist in moving:
            artist.set_visible(True)
        for artist in sorted(moving + spines, key=Artist.get_zorder):
            self.picture.draw_artist(artist)
        file, pixels = io.BytesIO(), np.asarray(self._canvas.buffer_rgba())
        Image.fromarray(pixels).convert("RGB").save(file, "png", compress_level=1)
        return file.getvalue()


def room(home: float, *data: ArrayLike) -> float:
    """An axis's end: `home` while the data fit, and else the next of 1, 2, 5, 10, … that does.

    It has no memory, so the same values always give the same picture.
    """
    needed = max(float(np.max(values)) for values in data)
    if needed <= home:
        return home
    ends = (digit * 10.0**power for power in count(floor(log10(needed))) for digit in (1, 2, 5))
    return next(end for end in ends if end >= needed)


def marked_curve(
    ax: Axes, x: ArrayLike, y: ArrayLike, point: tuple[float, float], look: str, colour: str
) -> None:
    """Draw a curve through `point`, with a marker there."""
    across, first = np.unique(np.append(point[0], x), return_index=True)
    up = np.append(point[1], y)[first]
    ax.plot(across, up, look, color=colour, markevery=first == 0, clip_on=False)


def heading(ax: Axes, text: str) -> None:
    """A title that lasts for one frame. It is plain text, since mathematics is slow to set."""
    ax.annotate(
        text, (0, 1), (0, 5), xycoords="axes fraction", textcoords="offset points", parse_math=False
    )
