"""A live figure's controls, in ipywidgets 7 or 8."""

import html
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import ipywidgets as ui
from IPython.display import display

from exhausted_companion.views.live.control import LOOK, Control
from exhausted_companion.views.live.outputs import Frame, caption, image, show_still
from exhausted_companion.views.live.sliders import Slider

_LONGEST_MENU = 20_000  # a browser chokes on more, so a number is typed instead

_WAITING = Path(__file__).with_name("waiting.js").read_text("utf-8")

# Python says "Working" while it redraws, and the browser while Python has yet to hear of a move.
# Both wait a moment, so that quick redraws do not make them blink.
_STYLE = f"""<style onload="{html.escape(_WAITING)}">
@keyframes exhausted-wait {{ from {{ opacity: 0 }} to {{ opacity: 0 }} }}
.exhausted-working, .exhausted-unheard {{ animation: exhausted-wait 0.12s }}
.exhausted-panel:not([data-unheard]) .exhausted-unheard {{ display: none }}
.exhausted-panel:has(.exhausted-working) .exhausted-unheard {{ display: none }}
.jupyter-widgets-disconnected .exhausted-unheard {{ display: none }}
.NAME {{ display: none }}
</style>"""


class Panel:
    """Rows of controls, a reset button, and the picture with its caption."""

    WORKING = '<span role="status" class="exhausted-working">Working…</span>'

    def __init__(self, reset_label: str, reset: Callable[[], None]) -> None:
        self.controls: dict[str, Any] = {}
        self._name, self._has_still = f"exhausted-{uuid4().hex}", False
        self.button = ui.Button(description=reset_label, layout={"width": "auto"})
        self.button.add_class("exhausted-reset").on_click(lambda _: reset())
        self.status, self.picture = ui.HTML(), ui.HTML()
        self._rows: list[ui.Box] = []
        self._ever_shown: set[Control] = set()
        style = ui.HTML(_STYLE.replace("NAME", self._name), layout={"display": "none"})
        unheard = ui.HTML('<span role="status">Working…</span>').add_class("exhausted-unheard")
        self._footer = ui.HBox([self.button, unheard, self.status]), self.picture, style
        self.widget = ui.VBox().add_class("exhausted-panel")

    @staticmethod
    def slider(slider: Slider, name: str, moved: Callable[[str, float], None]) -> Any:
        """A control that calls `moved` with `name` and its value, all through a drag."""
        control = Control(slider)
        control.observe(lambda change: moved(name, change.new), "value")
        return control

    @staticmethod
    def menu(label: str, options: Sequence[str], value: int, chosen: Callable[[int], None]) -> Any:
        """A control whose value is the number of one of `options`, counted from 1."""
        look = LOOK | {
            "description": label,
            "layout": {"width": "25.8em", "margin": "2px 0.7em 2px 2px"},
        }
        if len(options) > _LONGEST_MENU:
            control = ui.BoundedIntText(value, min=1, max=len(options), **look)
        else:
            numbered = [(option, k) for k, option in enumerate(options, 1)]
            control = ui.Dropdown(options=numbered, value=value, **look)
        control.observe(lambda change: chosen(change.new), "value")
        return control

    def arrange(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Show these controls. One that stays in its row keeps the keyboard's focus."""
        self._rows = self._rows or [ui.Box(layout={"flex_flow": "row wrap"}) for _ in rows]
        for box, row in zip(self._rows, rows, strict=True):
            box.children = tuple(row.values())
            self.controls.update(row)
            self._ever_shown.update(c for c in row.values() if isinstance(c, Control))
        self.widget.children = (*self._rows, *self._footer)

    def clear_notes(self) -> None:
        """Take away every note on a refused value, also from controls that are out of sight."""
        for control in self._ever_shown:
            control.put(control.value)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Say that a redraw is under way, or why it failed: a callback's errors go unseen."""
        self.status.value = self.WORKING
        try:
            yield
        except Exception as error:
            self.status.value = f'<span role="alert">Not redrawn: {html.escape(str(error))}</span>'
            raise
        self.status.value = ""

    def show(self, frame: Frame) -> None:
        self.picture.value = f'<div style="line-height:1.5">{image(frame)}{caption(frame)}</div>'
        if self._has_still:
            show_still(frame, name=self._name, update=True)

    def display(self, frame: Frame) -> None:
        """Put the widget in the running cell, marked as ours, and the still after it."""
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        data = {"application/vnd.jupyter.widget-view+json": view, "text/plain": ""}
        display(data, metadata={"exhausted": {"controls": True}}, raw=True)
        show_still(frame, name=self._name)
        self._has_still = True
