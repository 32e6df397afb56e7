"""A live figure: values, the picture that they give, and the controls that change them."""

import os
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from matplotlib.transforms import Bbox

from exhausted_companion.files.paths import with_home
from exhausted_companion.files.replacing import replace_file
from exhausted_companion.views.live.outputs import Frame, show_still
from exhausted_companion.views.live.request import at_keyboard, on_main_thread
from exhausted_companion.views.live.sliders import Slider
from exhausted_companion.views.live.stage import Stage
from exhausted_companion.views.style import Picture, house_style
from exhausted_companion.views.text.captions import exact

if TYPE_CHECKING:
    from exhausted_companion.views.live.panel import Panel

Scene = tuple[Stage, str]  # a picture as just drawn, and its sentence of numbers
_WHAT_IF = "A what-if, drawn by exhausted"  # the title in the metadata of such a file


class Live:
    """`draw` takes the values by name. Each of `rows` holds sliders that stand side by side.

    description  JSON from which `widgets.rebuild` makes the same figure
    pages        the stops of the one or two sliders that the pages offer
    """

    def __init__(
        self,
        draw: Callable[..., Scene],
        rows: Sequence[Mapping[str, Slider]],
        description: dict[str, Any] | None,
        pages: Mapping[str, Sequence[float]],
        reset: str = "Reset",
    ) -> None:
        self._draw, self._rows, self._reset_label = draw, rows, reset
        self.description = description
        self.sliders = {name: slider for row in rows for name, slider in row.items()}
        self.page_sliders = {n: self.sliders[n]._replace(stops=stops) for n, stops in pages.items()}
        self.values = {name: slider.value for name, slider in self.sliders.items()}
        self._behind = False  # whether the picture has yet to follow a move
        self._moved = False  # ever

    def frame(self, **values: float) -> Frame:
        """The picture and its words, at the present values except for those given."""
        if unknown := values.keys() - self.values.keys():
            raise ValueError(f"no slider {min(unknown)!r}; there are {', '.join(self.values)}")
        values = self.values | values
        with house_style():
            stage, text = self._draw(**values)
            picture = stage.picture
            width = picture.screen_width
            height = round(width * picture.get_figheight() / picture.get_figwidth())
            return Frame(stage.png(), picture.alt, text, self._setting(values), width, height)

    def _setting(self, values: dict[str, float]) -> str:
        return ", ".join(f"{self.sliders[name].label} = {exact(v)}" for name, v in values.items())

    def picture(self, **values: float) -> Picture:
        """The figure behind `frame`. The next move draws over it."""
        with house_style():
            return self._draw(**self.values | values)[0].picture

    def _beside_start(self) -> list[tuple[str, float, float]]:
        """The label, value and starting value of all that may have been changed."""
        return [(s.label, self.values[name], s.value) for name, s in self.sliders.items()]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture as it now stands. Any values that were changed are listed under it.

        Parameters
        ----------
        path : str or path
            A file that ends in .pdf, .svg, or .png for 300 dpi. It is replaced if it exists. But a
            figure that was never moved, as after Run All, keeps a saved what-if, and warns.
        """
        path = with_home(path)
        if not self._moved and path.is_file() and _WHAT_IF.encode() in path.read_bytes():
            why = "it holds a what-if, and nothing has been changed here"
            return warnings.warn(f"{path} is kept: {why}. Delete it to save over it.", stacklevel=2)
        format = path.suffix.lower()[1:]
        changes = "; ".join(
            f"{label} = {exact(now)} (was {exact(start)})"
            for label, now, start in self._beside_start()
            if now != start
        )
        with house_style():
            picture = self.picture()
            if not changes:
                return replace_file(path, picture.render(format, 300))
            lines = textwrap.fill(f"Changed: {changes}.", int(15 * picture.get_figwidth()))
            note = picture.text(0.02, -0.01, lines, va="top", size=7, parse_math=False)
            both = Bbox.union([picture.bbox, note.get_window_extent().padded(8)])
            inches = both.transformed(picture.dpi_scale_trans.inverted())
            try:
                replace_file(path, picture.render(format, 300, _WHAT_IF, bbox_inches=inches))
            finally:
                note.remove()

    @cached_property
    def panel(self) -> "Panel":
        """The controls and the picture as one widget. A headless run never loads ipywidgets."""
        from exhausted_companion.views.live.panel import Panel

        panel = Panel(self._reset_label, self.reset)
        self._fill(panel)
        self.shown = self.frame()
        panel.show(self.shown)
        return panel

    def _fill(self, panel: "Panel") -> None:
        panel.arrange(
            [{n: panel.slider(s, n, self._move) for n, s in r.items()} for r in self._rows]
        )

    @property
    def controls(self) -> dict[str, Any]:
        """The ipywidgets controls, by name."""
        return self.panel.controls

    def reset(self) -> None:
        """Put every control back to where it started."""
        self.values = {name: slider.value for name, slider in self.sliders.items()}
        for name, value in self.values.items():  # `_move` finds nothing new, so one redraw will do
            self.controls[name].value = value
        self.panel.clear_notes()
        self._redraw()

    def _move(self, name: str, value: float) -> None:
        if value != self.values[name]:
            self.values[name] = value
            self._redraw()

    def _redraw(self) -> None:
        self.panel.status.value = self.panel.WORKING  # it may have to wait for a cell
        self._behind = self._moved = True
        on_main_thread(self._catch_up)

    def _catch_up(self) -> None:
        """Draw the newest values. Of the requests that have piled up, the rest find that done."""
        if self._behind:
            self._behind = False
            with self.panel.working():
                self.shown = self.frame()
                self.panel.show(self.shown)

    def _ipython_display_(self) -> None:
        if at_keyboard() or "VOILA_BASE_URL" in os.environ:
            self.panel.display(self.shown)
        else:
            show_still(self.frame(), self.description)
