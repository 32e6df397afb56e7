"""What every picture starts from: one style, and a Figure that shows without pyplot."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import rc_context, rcParams, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exhausted_companion.views.threads import between_cells, shell

# Okabe and Ito's colour-blind-safe palette. Lines also differ in their dashes or markers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9",
)  # fmt: skip
INK, GREY, FAINT = "#222222", "#888888", "#CCCCCC"
COLOURS = BLUE, ORANGE, GREEN, RED, PURPLE, SKY
DASHES = "-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1))
COLUMN = 3.5  # inches: one column of a two-column journal
_LEGIBLE = 4.8  # inches: the widest picture whose legend can still be read on a phone

Look = dict[str, Any]  # an artist's keyword arguments
Drawn = Any  # a Picture, or the Axes that a plot was given as `ax`

_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 7,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.9,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "exhausted",  # in place of random ids
}
_SCREEN_DPI = 150  # CSS pixels to the inch in a notebook
DPI = 200  # of a picture's PNG in a notebook
_DRAWING = threading.RLock()  # two threads would each put back the other's settings
_UNSTAMPED = {"pdf": "CreationDate", "png": "Software", "svg": "Date"}


@contextmanager
def house_style() -> Iterator[None]:
    """Our style and NumPy's defaults, in place of the user's settings until the block ends.

    A letter that the font lacks is a box, with no warning.
    """
    usual = np.errstate(all="warn", under="ignore")
    ours = style.context(["default", _STYLE])
    with between_cells(), _DRAWING, ours, usual, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def small() -> float:
    """The size of lesser text, in whichever style is in force."""
    return 7 / 8 * rcParams["font.size"]


class Picture(Figure):
    """A Figure with alt text. pyplot never sees it, so it cannot leak or show twice."""

    alt = ""

    def savefig(self, *args: Any, **options: Any) -> None:
        """As for any Figure, with the user's `savefig.*` settings, but in our style and fonts."""
        # `find_all` reads every setting, and reading the backend makes pyplot choose one.
        theirs: Any = {name: rcParams[name] for name in rcParams if name.startswith("savefig.")}
        with house_style(), rc_context(theirs):
            super().savefig(*args, **options)

    def render(self, format: str = "png", dpi: int = DPI, title: str = "", **options: Any) -> bytes:
        """The bytes of a PNG, PDF or SVG file, the same on every run. `options` go to `savefig`."""
        if format not in _UNSTAMPED:
            raise ValueError(f"a picture is saved as .pdf, .png or .svg; got {format!r}")
        file, about = io.BytesIO(), {_UNSTAMPED[format]: None} | ({"Title": title} if title else {})
        with house_style():
            self.savefig(file, format=format, dpi=dpi, metadata=about, **options)
        return file.getvalue()

    @property
    def screen_width(self) -> int:
        return round(self.get_figwidth() * _SCREEN_DPI)

    def _ipython_display_(self) -> None:
        # Once pyplot has run, IPython draws every Figure its own way, unless it has this method.
        from IPython.display import display

        about = {"image/png": {"alt": self.alt, "width": self.screen_width}}
        display({"image/png": self.render(), "text/plain": self.alt}, metadata=about, raw=True)


# `%matplotlib widget` registers a way to show every Figure, which would come before that method.
# One that is registered for our own class comes first, and changes no other figure.
if ipython := shell():
    ipython.display_formatter.ipython_display_formatter.for_type(Picture, Picture._ipython_display_)


@contextmanager
def drawing(
    alt: str,
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 2.4,
    width: float | None = None,
    top: float = 0.25,
    legend: int = 0,
    ax: Axes | None = None,
    **grid: Any,
) -> Iterator[tuple[Drawn, Any]]:
    """A picture and its axes. Margins are fixed, so a live figure never shifts as it redraws.

    `top` is the margin above the axes, in inches. It can hold a `legend` of so many columns.
    `grid` goes to matplotlib's GridSpec. Given the user's `ax`, it yields that for both, and leaves
    the style and the layout to the user.
    """
    if ax is not None:
        if not isinstance(ax, Axes):
            raise TypeError(f"ax must be one matplotlib Axes; got {type(ax).__name__}")
        yield ax, ax
        if legend:
            ax.legend(loc="center right")
        return
    width = width or (_LEGIBLE if legend else COLUMN if columns == 1 else 5.6)
    with house_style():
        picture = Picture(figsize=(width, height))
        picture.alt = alt
        margins = {"left": 0.58 / width, "right": 1 - 0.12 / width, "wspace": 0.32}
        margins |= {"bottom": 0.42 / height, "top": 1 - top / height, "hspace": 0.42}
        yield picture, picture.subplots(rows, columns, gridspec_kw=margins | grid)
        if legend:
            legend_on_top(picture, legend)


def legend_on_top(picture: Picture, columns: int) -> None:
    """One legend for all the axes, where no data can run over it."""
    close: Look = {"borderaxespad": 0, "columnspacing": 1, "handlelength": 1.5}
    picture.legend(loc="upper center", ncols=columns, fontsize=8.5, **close)
