"""Sliders around a picture, which show as the picture alone wherever no one can move them."""

import gc
import html
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import ipywidgets as ui
from IPython import get_ipython
from IPython.display import HTML, display

from exhausted.views.picture import Picture


class Slider(NamedTuple):
    label: str
    value: float
    low: float
    high: float
    step: float


def _is_headless() -> bool:
    """papermill and nbconvert tell the kernel that nobody is there to type; JupyterLab does not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is None or not kernel.get_parent().get("content", {}).get("allow_stdin")


class Live:
    """`draw` takes the sliders' values by name, and returns a picture and a sentence of numbers.

    A ValueError from `draw` is shown in place of both. The picture goes into an Image, because
    `interact` and `Output` stall papermill and swallow errors.
    """

    def __init__(
        self,
        draw: Callable[..., tuple[Picture, str]],
        sliders: dict[str, Slider],
        reset: str = "Reset",
    ) -> None:
        self._draw, self._sliders, self._reset_label, self._resetting = draw, sliders, reset, False

    @cached_property
    def controls(self) -> dict[str, ui.FloatSlider]:
        controls = {}
        for name, (label, value, low, high, step) in self._sliders.items():
            controls[name] = ui.FloatSlider(
                value,
                min=low,
                max=high,
                step=step,
                description=label,
                readout_format=".0f" if step == 1 else ".2f",
                continuous_update=False,
                style={"description_width": "4em"},
                layout={"width": "23em"},
            )
            controls[name].observe(self._redraw, "value")
        return controls

    @cached_property
    def widget(self) -> ui.VBox:
        self.image, self.readout = ui.Image(layout={"align_self": "flex-start"}), ui.HTML()
        self.button = ui.Button(description=self._reset_label, layout={"width": "auto"})
        self.button.on_click(self._reset)
        panel = ui.Box([*self.controls.values(), self.button], layout={"flex_flow": "row wrap"})
        self._redraw()
        return ui.VBox([panel, self.image, self.readout])

    def _reset(self, _: Any) -> None:
        self._resetting = True  # one redraw, not one for each slider
        for name, slider in self._sliders.items():
            self.controls[name].value = slider.value
        self._resetting = False
        self._redraw()

    def _redraw(self, _: Any = None) -> None:
        if self._resetting:
            return
        # A figure is thousands of objects in cycles. Collected while young they cost a few
        # milliseconds; left to age, they set off a full collection that stalls a later move.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self._show()
        finally:
            gc.collect(0)
            if collecting:
                gc.enable()

    def _show(self) -> None:
        values = {name: round(control.value, 9) for name, control in self.controls.items()}
        try:
            picture, text = self._draw(**values)
        except ValueError as error:
            # Hidden, not removed, so that the page does not jump under the pointer.
            self.image.layout.visibility, text = "hidden", str(error)
        else:
            self.image.value, self.image.width = picture.render(), picture.screen_width
            self.image.layout.visibility = "visible"
        self.readout.value = f"<p style='line-height:1.5;max-width:48em'>{html.escape(text)}</p>"

    def _ipython_display_(self) -> None:
        picture, text = self._draw(**{name: s.value for name, s in self._sliders.items()})
        bundle, about = picture._repr_mimebundle_()
        if _is_headless():
            labels = ", ".join(f"{s.label} = {s.value:g}" for s in self._sliders.values())
            display(bundle, metadata=about, raw=True)
            note = html.escape(f"In JupyterLab this picture has sliders. Here {labels}.")
            display(HTML(f"<p>{html.escape(text)}</p><p><em>{note}</em></p>"))
        else:
            display(self.widget._repr_mimebundle_() | bundle, metadata=about, raw=True)
