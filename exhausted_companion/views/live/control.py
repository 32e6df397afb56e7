"""One value's control: a handle to drag, and a box to type in.

The value lives in Python alone. A browser rounds what a slider is given and sends that back, which
nothing can tell from a move. So the handle holds only the number of a notch, and the box only text.
"""

import html
from contextlib import suppress
from math import isfinite
from typing import Any

import ipywidgets as ui
import numpy as np
from traitlets import CFloat, observe, validate

from exhausted.model.workers import number
from exhausted_companion.files.numerals import number_reader
from exhausted_companion.views.live.sliders import Slider, notches
from exhausted_companion.views.text.captions import exact

LOOK = {"style": {"description_width": "4.2em"}, "layout": {"width": "19em"}}
_TOOLTIP = "description_tooltip" if ui.__version__.startswith("7.") else "tooltip"

# ipywidgets gives a screen reader no names, and would have it read out the notch's number, which it
# writes back whenever it draws the handle.
_READ_ALOUD = """<style data-value="{}" onload="
const control = this.closest('.exhausted-control'), name = control.querySelector('label').title;
for (const part of control.querySelectorAll('[role=slider], input')) part.ariaLabel = name;
const handle = control.querySelector('[role=slider]') ?? this, value = this.dataset.value;
const say = () => handle.ariaValueText == value || handle.setAttribute('aria-valuetext', value);
handle.keeper?.disconnect();
handle.keeper = new MutationObserver(say);
handle.keeper.observe(handle, {{attributeFilter: ['aria-valuetext']}});
say()
"></style>"""


def _read(text: str) -> float | None:
    """The number in 0.25, 0,25, 25% or 1/4. There is none in 1,234, which reads two ways."""
    top, slash, bottom = (part.strip() for part in text.partition("/"))
    read = number_reader(".", stated=False)
    with suppress(ValueError, ZeroDivisionError):
        value = read(top) / (read(bottom) if slash else 1)
        return value if isfinite(value) else None
    return None


class Control(ui.Box, ui.ValueWidget):
    """Set or observe its `value`, which is kept between `min` and `max` and never rounded."""

    value = CFloat()

    def __init__(self, slider: Slider) -> None:
        self._slider, self._notches = slider, notches(slider)
        self.description, self.step = slider.label, slider.step
        self.min, self.max = slider.low, slider.high
        self.handle = ui.IntSlider(
            max=len(self._notches) - 1,
            description=slider.label,
            readout=False,
            **{_TOOLTIP: f"{slider.label}, {slider.meaning}"},
            **LOOK,
        )
        self.box = ui.Text(continuous_update=False, layout={"width": "6.5em"})
        self.note = ui.HTML(layout={"margin": "0"})
        layout = {"width": "26.5em", "flex_flow": "row wrap", "align_content": "flex-start"}
        super().__init__([self.handle, self.box, self.note], layout=layout)
        self.add_class("exhausted-control")
        self.put(slider.value)
        self.handle.observe(self._dragged, "value")
        self.box.observe(self._typed, "value")

    def put(self, value: float, note: str = "") -> None:
        """Take `value`, with a `note` on why it is not what was typed."""
        try:
            self.value = value
        finally:  # also if the value is the same as before, or cannot be drawn
            self._show(note=note)

    @validate("value")
    def _within_range(self, proposal: Any) -> float:
        if self._slider.scale == "open":
            return max(number(self.description, proposal.value), self.min)
        return float(min(max(proposal.value, self.min), self.max))

    def _nearest(self) -> int:
        return int(np.abs(np.subtract(self._notches, self.value)).argmin())

    @observe("value")
    def _show(self, _: Any = None, note: str = "") -> None:
        if self._slider.scale == "open" and self.value != self._notches[self.handle.value]:
            self.max = max(self._slider.high, self.value)  # but a drag never changes its own scale
            self._notches = notches(self._slider._replace(high=self.max))
        self.handle.value, self.box.value = self._nearest(), exact(self.value)
        note = note and f'<div role="alert" style="line-height:1.4">{html.escape(note)}</div>'
        self.note.value = note + _READ_ALOUD.format(self.box.value)

    def _dragged(self, change: Any) -> None:
        if change.new != self._nearest():
            self.value = self._notches[change.new]

    def _typed(self, change: Any) -> None:
        if change.new == (shown := exact(self.value)):
            return
        if (typed := _read(change.new)) is None:
            why = f"“{change.new:.30}” is not clearly one number, like 0.25, 25% or 1/4"
            return self.put(self.value, f"Kept {shown}: {why}.")
        value, why = typed, ""
        if self.step == 1 and not typed.is_integer():
            value, why = round(typed), "takes whole numbers"
        if value < self.min:
            value, why = self.min, "goes no lower here"
        if value > self.max and self._slider.scale != "open":
            value, why = self.max, "goes no higher here"
        self.put(
            value, why and f"Used {exact(value)}, not {exact(typed)}: {self.description} {why}."
        )
