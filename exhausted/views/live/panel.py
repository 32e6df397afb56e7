"""A live figure's controls, in ipywidgets 7 or 8."""

import html
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import isclose, log10, nan
from typing import Any
from uuid import uuid4

import ipywidgets as ui
from IPython.display import display

from exhausted.model.workers import number
from exhausted.views.live.outputs import Frame, caption, image, show_still
from exhausted.views.live.sliders import Slider

_LOOK = {"style": {"description_width": "4.2em"}, "layout": {"width": "25em"}}
_SEVEN = ui.__version__.startswith("7.")
_TOOLTIP = "description_tooltip" if _SEVEN else "tooltip"
_LONGEST_MENU = 20_000  # a browser chokes on more, so a number is typed instead

# ipywidgets gives a slider's handle no name for a screen reader, so this copies its tooltip.
_NAME_HANDLES = """
for (const slider of this.closest('.exhausted-panel').querySelectorAll('.widget-slider'))
  for (const part of slider.querySelectorAll('[role=slider], .widget-readout'))
    part.setAttribute('aria-label', slider.querySelector('label').title)
"""
# "Working" waits a moment, so that quick redraws do not make it blink.
_STYLE = f"""<style onload="{_NAME_HANDLES}">
@keyframes exhausted-wait {{ from {{ opacity: 0 }} to {{ opacity: 0 }} }}
.exhausted-working {{ animation: exhausted-wait 0.12s }}
.NAME {{ display: none }}
</style>"""


class _Exact:
    """For sliders without steps. A browser sends back each value that it is given, sometimes late
    and with a rounding error. Those echoes are ignored."""

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self._recent = deque([traits["value"]], maxlen=20)
        self.observe(lambda change: self._recent.append(change.new), "value")  # type: ignore[attr-defined]

    def set_state(self, state: dict[str, Any]) -> None:
        value = state.get("value", nan)
        if not any(
            value != known and isclose(value, known, rel_tol=1e-12) for known in self._recent
        ):
            super().set_state(state)  # type: ignore[misc]


class _ExactSlider(_Exact, ui.FloatSlider):
    pass


class _ExactLogSlider(_Exact, ui.FloatLogSlider):
    pass


class _BudgetSlider(_ExactSlider):
    """It stretches to take any larger value that a program gives it."""

    max: float

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "value":
            self.max = max(self.max, number("C", value))
        super().__setattr__(name, value)


def _kind(slider: Slider) -> type:
    if slider.step:
        return ui.FloatSlider
    return {"linear": _ExactSlider, "log": _ExactLogSlider, "open": _BudgetSlider}[slider.scale]


class Panel:
    """Rows of controls, a reset button, and the picture with its caption."""

    WORKING = '<span role="status" class="exhausted-working">Working…</span>'

    def __init__(self, reset_label: str, reset: Callable[[], None]) -> None:
        self.controls: dict[str, Any] = {}
        self._name, self._has_still = f"exhausted-{uuid4().hex}", False
        self.button = ui.Button(description=reset_label, layout={"width": "auto"})
        self.button.on_click(lambda _: reset())
        self.status, self.picture = ui.HTML(), ui.HTML()
        self._rows: list[ui.Box] = []
        self._style = ui.HTML(layout={"display": "none"})
        self._footer = ui.HBox([self.button, self.status]), self.picture, self._style
        self.widget = ui.VBox().add_class("exhausted-panel")

    @staticmethod
    def slider(slider: Slider, name: str, moved: Callable[[str, float], None]) -> Any:
        """A control that calls `moved` with `name` and its value, all through a drag."""
        step = slider.step
        scale = log10 if slider.scale == "log" else float
        low, high = scale(slider.low), scale(slider.high)
        control = _kind(slider)(
            value=slider.value,
            min=low,
            max=high,
            step=step or ((high - low) / 200 if _SEVEN else None),  # 7 insists on a step
            description=slider.label,
            readout_format=".4g" if step is None else ".0f" if step == 1 else ".2f",
            **{_TOOLTIP: f"{slider.label}, {slider.meaning}"},
            **_LOOK,
        )
        # Steps of 0.1 add up to 0.30000000000000004.
        control.observe(lambda c: moved(name, round(c.new, 9) if step else c.new), "value")
        return control

    @staticmethod
    def menu(label: str, options: Sequence[str], value: int, chosen: Callable[[int], None]) -> Any:
        """A control whose value is the number of one of `options`, counted from 1."""
        if len(options) > _LONGEST_MENU:
            control = ui.BoundedIntText(value, min=1, max=len(options), description=label, **_LOOK)
        else:
            numbered = [(option, k) for k, option in enumerate(options, 1)]
            control = ui.Dropdown(options=numbered, value=value, description=label, **_LOOK)
        control.observe(lambda change: chosen(change.new), "value")
        return control

    def arrange(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Show these controls. One that stays in its row keeps the keyboard's focus."""
        self._rows = self._rows or [ui.Box(layout={"flex_flow": "row wrap"}) for _ in rows]
        for box, row in zip(self._rows, rows, strict=True):
            box.children = tuple(row.values())
            self.controls.update(row)
        self._style.value = ""  # loading it again names any new handles
        self._style.value = _STYLE.replace("NAME", self._name)
        self.widget.children = (*self._rows, *self._footer)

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
