"""One value's control: a handle to drag, and a box to type in.

A browser rounds what a slider is given and sends that back, which nothing can tell from a move.
So the handle holds only the number of a notch, and the box only text. The value belongs to the
frame around them, which no browser rounds.
"""

import html
from math import inf, isfinite
from typing import Any

import ipywidgets as ui
import numpy as np
from traitlets import Bool, CFloat, TraitError, Unicode, link, validate

from exhausted.model.workers import number
from exhausted_companion.files.numerals import typed_number
from exhausted_companion.views.live.sliders import Slider, notches
from exhausted_companion.views.text.captions import exact

LOOK = {"style": {"description_width": "4.2em"}, "layout": {"width": "19em"}}
_TOOLTIP = "description_tooltip" if ui.__version__.startswith("7.") else "tooltip"
# ipywidgets 7 lacks the last of these.
_OF_THE_HANDLE = "description", "disabled", "continuous_update", "orientation", "behavior"

# ipywidgets gives a screen reader no names, and would have it read out the notch's number, which it
# writes back whenever it draws the handle. The notch is there for waiting.js.
_READ_ALOUD = """<style data-value="{}" data-notch="{}" data-continuous="{}" onload="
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
    """The finite number that was typed, if there is one."""
    try:
        value = typed_number(text)
    except ValueError:
        return None
    return value if isfinite(value) else None


class Control(ui.Box, ui.ValueWidget):
    """Set, observe or link its `value`, which is kept between `min` and `max` and never rounded.

    It has the traits of ipywidgets' FloatSlider. `step` is that of a drag, and `readout` shows the
    box. `readout_format` has no effect, since the box must show what was typed.
    """

    # `jslink` can reach only a trait that is synced with the browser.
    value = CFloat().tag(sync=True)
    min = CFloat(-inf).tag(sync=True)
    max = CFloat(inf).tag(sync=True)
    step = CFloat(None, allow_none=True).tag(sync=True)
    description = Unicode().tag(sync=True)
    disabled = Bool(False).tag(sync=True)
    continuous_update = Bool(True).tag(sync=True)
    orientation = Unicode("horizontal").tag(sync=True)
    behavior = Unicode("drag-tap").tag(sync=True)
    readout = Bool(True).tag(sync=True)
    readout_format = Unicode(".6g").tag(sync=True)

    def __init__(self, slider: Slider) -> None:
        self._slider, self._notches = slider, notches(slider)
        self.min, self.max, self.step = slider.low, slider.high, slider.step
        self.description, self.value = slider.label, slider.value
        self.handle = ui.IntSlider(
            readout=False, **{_TOOLTIP: f"{slider.label}, {slider.meaning}"}, **LOOK
        )
        self.box = ui.Text(continuous_update=False, layout={"width": "6.5em"})
        self.note = ui.HTML(layout={"margin": "0"})
        layout = {"width": "26.5em", "flex_flow": "row wrap", "align_content": "flex-start"}
        super().__init__([self.handle, self.box, self.note], layout=layout)
        self.add_class("exhausted-control")
        for name in filter(self.handle.has_trait, _OF_THE_HANDLE):
            link((self, name), (self.handle, name))
        link((self, "disabled"), (self.box, "disabled"))
        self._show()
        self.observe(self._follow, ["value", "continuous_update", "readout"])
        self.observe(self._rescale, ["min", "max", "step"])
        self.handle.observe(self._dragged, "value")
        self.box.observe(self._typed, "value")

    @property
    def style(self) -> Any:
        """The handle's colour and the label's width."""
        return self.handle.style

    @style.setter
    def style(self, style: Any) -> None:
        self.handle.style = style

    def put(self, value: float, note: str = "") -> None:
        """Take `value`, with a `note` on why it is not what was typed."""
        try:
            self.value = value
        finally:  # also if the value is the same as before, or cannot be drawn
            self._show(note)

    @validate("value")
    def _within_range(self, proposal: Any) -> float:
        if self._slider.scale == "open":
            return max(number(self.description, proposal.value), self.min)
        return float(min(max(proposal.value, self.min), self.max))

    @validate("min", "max")
    def _in_order(self, proposal: Any) -> float:
        ends = {"min": self.min, "max": self.max, proposal.trait.name: proposal.value}
        if ends["min"] > ends["max"]:
            raise TraitError(f"min must not exceed max; got {ends['min']:g} and {ends['max']:g}")
        if self._slider.scale == "log" and proposal.value <= 0:
            raise TraitError(f"the ends of a log scale must be above 0; got {proposal.value:g}")
        return proposal.value

    def _nearest(self) -> int:
        return int(np.abs(np.subtract(self._notches, self.value)).argmin())

    def _show(self, note: str = "") -> None:
        # In one message, or the browser would fit the old notch to the new end and send that back.
        with self.handle.hold_sync(), self.handle.hold_trait_notifications():
            self.handle.max, self.handle.value = len(self._notches) - 1, self._nearest()
        self.box.value = exact(self.value)
        self.box.layout.display = None if self.readout else "none"
        note = note and f'<div role="alert" style="line-height:1.4">{html.escape(note)}</div>'
        known = self.box.value, self.handle.value, self.continuous_update
        self.note.value = note + _READ_ALOUD.format(*known)

    def _follow(self, _: Any) -> None:
        if self._slider.scale == "open" and self.value != self._notches[self.handle.value]:
            self.max = max(self._slider.high, self.value)  # but a drag never changes its own scale
        self._show()

    def _rescale(self, _: Any) -> None:
        if self.max != self.value:  # so it was set, and not stretched by `_follow`
            self._slider = self._slider._replace(high=self.max)
        self._notches = notches(self._slider._replace(low=self.min, high=self.max, step=self.step))
        self._show()
        self.value = min(self.value, self.max)

    def _dragged(self, change: Any) -> None:
        if change.new != self._nearest():
            self.value = self._notches[change.new]

    def _typed(self, change: Any) -> None:
        if change.new == (shown := exact(self.value)):
            return
        self.note.value = ""  # so that the browser sees an answer even if the same note follows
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
