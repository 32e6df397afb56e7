"""The controls, moved by the messages that a browser sends. test_browser.py sends real ones."""

import html
import random
import re
import runpy
import subprocess
import sys

import ipywidgets as ui
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from traitlets import TraitError

import exhausted as ex
from exhausted_companion.views.live.control import Control
from exhausted_companion.views.live.sliders import Slider, budget, notches, success
from live_figures import MAKERS, TEAM, shared


def send(widget, **state):
    widget.set_state(state)


def note(control):
    return html.unescape(re.sub(r"(?s)<style.*|<.*?>", "", control.note.value))


@pytest.fixture
def waiting(monkeypatch):
    """The redraws that wait for the main thread, as they do while a cell runs."""
    monkeypatch.setattr("exhausted_companion.views.live.base.on_main_thread", (tasks := []).append)
    return tasks


def move(control, visited, rng):
    """Drag, press an arrow key, type or return. Gives the value that the user then expects."""
    handle, low, high = control.handle, control.min, control.max
    how = rng.choice(["drag", "key", "type", "return", "return"])
    if how in ("type", "return"):
        value = rng.choice(visited[-3:]) if how == "return" else rng.uniform(low, high)
        value = round(value) if control.step == 1 else value
        send(control.box, value=repr(value))
        return value
    notch = rng.randint(0, handle.max) if how == "drag" else handle.value + rng.choice([-1, 1])
    if notch == handle.value or not 0 <= notch <= handle.max:
        return control.value
    send(handle, value=notch)
    return low + notch * control.step if control.step else float(control.box.value)


@pytest.mark.parametrize("name", MAKERS)
def test_a_long_walk_with_returns_keeps_controls_values_and_picture_together(name, waiting):
    live, rng, visited = shared(name), random.Random(0), {}
    for _ in range(400):
        key = rng.choice(list(live.controls))
        control = live.controls[key]
        if key == "worker":
            send(control, index=rng.randrange(3))
            continue
        wanted = move(control, visited.setdefault(control, [control.value]), rng)
        if key in live.values:
            taken = live.values[key]
        else:
            taken = getattr(live.workers, key)[live.controls["worker"].value - 1]
        visited[control].append(float(taken))
        assert taken == control.value == pytest.approx(wanted, rel=1e-12 if control.step else 1e-5)
        assert float(control.box.value) == pytest.approx(taken, rel=1e-5) and not note(control)
        scale = np.log if name == "explore" and key in ("lam", "mu") else float
        place = (scale(taken) - scale(control.min)) / (scale(control.max) - scale(control.min))
        assert abs(control.handle.value - place * control.handle.max) <= 1.5

    assert "Working" in live.panel.status.value and len(waiting) > 200
    waiting.pop(0)()
    shown = live.shown
    for task in waiting:
        task()
    assert live.shown is shown and not live.panel.status.value  # one redraw served them all
    assert shown == live.frame(**{key: live.controls[key].value for key in live.values})
    live.reset()
    waiting[-1]()
    assert [c.value for c in visited] == [values[0] for values in visited.values()]


@pytest.mark.parametrize(
    ("slider", "text", "value", "says"),
    [
        (success(0.2), "70%", 0.7, ""),
        (success(0.2), " 1 / 3 ", 1 / 3, ""),
        (success(0.2), "0.247", 0.247, ""),
        (success(0.2), "1e-3", 0.001, ""),
        (budget(10), "2,5", 2.5, ""),
        (budget(10), "2.537", 2.537, ""),
        (budget(10), "0.72", 0.72, ""),
        (budget(10)._replace(scale="open"), "100", 100, ""),
        (budget(10)._replace(scale="open"), "-1", 0, "Used 0, not -1: C goes no lower here."),
        (budget(10), "100", 20, "Used 20, not 100: C goes no higher here."),
        (success(1), "70", 1, "Used 1, not 70: p_s goes no higher here."),
        (Slider("n", "", 5, 1, 20, 1), "2.7", 3, "Used 3, not 2.7: n takes whole numbers."),
        *(
            (budget(10), text, 10, f"Kept 10: “{text}” is not clearly one number")
            for text in ("", "1,234", "1/0", "1/", "nan", "1e999", "2 apples", "<b>$1$")
        ),
    ],
)
def test_a_typed_number_is_taken_as_it_is_or_the_control_says_why_not(slider, text, value, says):
    control = Control(slider)
    send(control.box, value=text)
    assert control.value == value and float(control.box.value) == pytest.approx(value, rel=1e-5)
    assert note(control).startswith(says) and bool(note(control)) == bool(says)
    send(control.handle, value=1)
    assert not note(control)


def test_reset_takes_away_every_note_on_a_refused_value(waiting):
    live = ex.explore(TEAM, 6)
    controls = [live.controls["C"], live.controls["p_s"]]
    for control in controls:
        send(control.box, value="many")
    send(live.controls["worker"], index=1)  # which hides the first worker's controls
    assert all(map(note, controls))
    live.panel.button.click()
    assert not any(map(note, controls))


# What a program could do with a control while it was one of ipywidgets' sliders.
AS_A_SLIDER = """import ipywidgets as ui
from exhausted.views import widgets

live, seen = widgets.chain(), []
control = live.controls["alpha"]
changes = dict(
    value=2.5, max=2, min=1.5, step=0.25, description="mine", disabled=True, readout=False,
    continuous_update=False, orientation="vertical", behavior="drag", readout_format=".3f",
)
seen += [getattr(control, name) for name in changes if name != "readout_format"]
for name, value in changes.items():
    control.observe(lambda change: seen.append((change.name, change.new)), name)
    ui.jslink((control, name), (ui.FloatSlider(), name))
for name, value in [*changes.items(), ("max", 50), ("value", 30), ("min", 40), ("value", 0)]:
    setattr(control, name, value)
    seen.append(live.values["alpha"])
control.style.handle_color = "red"
control.set_state({"value": 45})  # as a Play button sends it
seen = sorted(map(str, [*seen, live.shown.text, control.style.handle_color]))
print(*seen, sep="\\n")"""


def test_a_control_does_what_the_third_releases_slider_did(releases, tmp_path, capsys):
    (script := tmp_path / "script.py").write_text(AS_A_SLIDER)
    now = runpy.run_path(script)
    command = [sys.executable, "-Xutf8", "-c", AS_A_SLIDER]  # finds the package in its folder first
    then = subprocess.check_output(command, cwd=releases["0.3.0"], encoding="utf-8")
    assert capsys.readouterr().out == then

    control = now["control"]
    assert not set(ui.FloatSlider().keys) - {"style", "description_allow_html"} - set(control.keys)
    for name in "description", "disabled", "continuous_update", "orientation", "behavior", "style":
        assert getattr(control.handle, name) == getattr(control, name)
    assert control.box.disabled and control.box.layout.display == "none"
    send(control.handle, value=1)
    assert (control.value, control.handle.max) == (40.25, 40)


def test_a_controls_range_can_be_set_to_anything_that_makes_sense():
    control = Control(budget(6, 24)._replace(step=None, scale="open"))
    control.max = 50
    control.value = 70
    control.value = 7
    assert control.max == 50
    control.step = 1e-12
    send(control.handle, value=control.handle.max // 2)
    assert control.value == pytest.approx(25, abs=1e-3)
    control.step, control.min = None, 50
    assert control.value == 50
    with pytest.raises(TraitError, match="min must not exceed max; got 50 and 3"):
        control.max = 3
    with pytest.raises(TraitError, match="log scale must be above 0"):
        Control(Slider("λ", "", 1, 0.1, 10, None, "log")).min = 0


def test_a_typed_value_between_two_notches_reaches_the_picture():
    live = MAKERS["fig5"]()
    send(live.controls["p_s"].box, value="0.247")  # worker 1 switches at 0.24743
    assert "At p_s = 0.247:" in live.shown.text and "Given p = 1: worker 2." in live.shown.text


def test_the_budgets_slider_stretches_for_a_typed_value_but_not_under_a_drag(waiting):
    live = ex.explore(TEAM, 6)
    control = live.controls["C"]
    send(control.box, value="100")
    assert (live.budget, control.handle.value) == (100, 100)
    send(control.handle, value=10)
    assert (live.budget, control.max) == (10, 100)
    live.reset()
    assert (live.budget, control.max, control.handle.value) == (6, 24, 25)


@given(st.floats(1e-12, 1e12), st.floats(1.01, 1e6), st.floats(0, 1), st.booleans())
def test_notches_rise_and_hold_the_start_and_both_ends(low, ratio, place, log):
    high = low * ratio
    start = min(low + place * (high - low), high)
    values = notches(Slider("x", "", start, low, high, None, "log" if log else "linear"))
    assert values == sorted(set(values)) and len(values) == 101
    assert (values[0], values[-1]) == (low, high) and start in values


def test_a_value_that_cannot_be_drawn_is_reported_and_the_next_one_is_drawn():
    live = ex.explore(TEAM, 6)
    with pytest.raises((ArithmeticError, ValueError, RuntimeWarning)):
        send(live.controls["C"].box, value="1.7e308")
    assert "Not redrawn" in live.panel.status.value
    send(live.controls["C"].box, value="7")
    assert live.shown.setting.startswith("C = 7;") and not live.panel.status.value
