import gc
import html
import io

import pytest
from matplotlib.figure import Figure
from PIL import Image

import exhausted as ex
from exhausted.views import widgets

MAKERS = {
    "chain": widgets.chain,
    "water": widgets.water_level,
    "worker": widgets.one_worker,
    "fig4": widgets.fig4,
    "fig5": widgets.fig5,
    "fig6": widgets.fig6,
    "timed": lambda: widgets.fig6(timed=True),
}


def opened(name):
    live = MAKERS[name]()
    assert live.widget.children
    return live


def shown(live):
    return bytes(live.image.value), html.unescape(live.readout.value)


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("fig4", ["utility 1.7201", "Left out: nobody"]),
        ("fig5", ["Worker 1 switches at 0.24743", "Worker 2 switches at 0.14932"]),
        ("fig6", ["utility 1.1447", "Given p = 1: workers 1, 2, 3"]),
        ("timed", ["1.3543 (+18.3%)", "ceiling is 2.1000"]),
    ],
)
def test_starts_at_the_static_figures_numbers(name, numbers):
    _, text = shown(opened(name))
    assert all(number in text for number in numbers)


@pytest.mark.parametrize("name", MAKERS)
def test_every_slider_acts_at_both_ends_and_reset_undoes_it(name):
    live = opened(name)
    start = shown(live)
    for control in live.controls.values():
        results = {start}
        for end in control.min, control.max:
            control.value = end
            picture, text = shown(live)
            assert (live.image.layout.visibility == "hidden") == (
                "λ < μ for" in text and "Raise" in text
            )
            assert "nan" not in text and Image.open(io.BytesIO(picture)).size[0] > 600
            results.add((picture, text))
        assert len(results) > 1
        live.button.click()
        assert shown(live) == start and live.image.layout.visibility == "visible"


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("end", ["min", "max"])
def test_all_sliders_at_one_end(name, end):
    live = opened(name)
    for control in live.controls.values():
        control.value = getattr(control, end)
    assert live.image.layout.visibility == "visible" and "nan" not in shown(live)[1]


def test_fig4_reports_what_section_iv_adds_where_it_applies():
    live = opened("fig4")
    live.controls["q"].value, live.controls["p_s"].value = 1, 0.7
    workers = ex.Workers([2] * 10, 1, 0.7)
    assert f"would add {ex.utility(workers, 1, 1).sum() - 40 / 23:.4f}" in shown(live)[1]
    live.controls["q"].value = 0.7
    assert "Left out: worker 10." in shown(live)[1] and "does not apply" in shown(live)[1]


def test_moves_leave_no_figures_behind():
    def figures():
        gc.collect()
        return sum(isinstance(thing, Figure) for thing in gc.get_objects())

    live = opened("fig6")
    before = figures()
    for budget in range(1, 6):
        live.controls["C"].value = budget
    assert figures() <= before
