"""The live figures, moved from Python. test_browser.py moves them by hand."""

import base64
import gc
import io
import itertools
import json
import re
import subprocess
import sys
from dataclasses import replace

import matplotlib
import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.artist import Artist
from matplotlib.legend import Legend
from matplotlib.text import Text
from nbclient import NotebookClient
from PIL import Image

import exhausted as ex
from exhausted.released import plots
from exhausted_companion.paper import experiments
from exhausted_companion.paper.settings import Fig4, Fig5
from exhausted_companion.views import widgets
from exhausted_companion.views.live.stage import room
from exhausted_companion.views.still import allocation, charts, diagrams, paper_figures
from exhausted_companion.views.style import BLUE, GREEN, ORANGE, SKY, drawing
from exhausted_companion.views.text.captions import outcome, probability
from live_figures import MAKERS, TEAM, shared
from saved_outputs import same_picture

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def share_of(colour, png):
    return (pixels(png) == list(bytes.fromhex(colour[1:]))).all(axis=-1).mean()


@pytest.mark.parametrize(
    ("name", "values", "numbers"),
    [
        ("fig4", {}, ["utility 1.7201", "Left out: nobody"]),
        ("fig4", {"q": 0.7}, ["utility 1.3398", "Left out: worker 10."]),
        ("fig5", {}, ["Worker 1 switches at 0.24743", "Worker 2 switches at 0.14932"]),
        ("fig6", {}, ["utility 1.1447", "Given p = 1: workers 1, 2, 3"]),
        ("timed", {}, ["1.3543 (+18.3%)", "ceiling is 2.1000"]),
        ("worker", {"lam": 0.5, "p_s": 0.1}, ["p ≈ 0.36 beats both with 0.1903"]),
        ("worker", {"lam": 0.1, "mu": 10}, ["p = 1 beats p = 0 at every p_s"]),
        ("simplices", {"round": 0}, ["1 triangle in play, 100.0% of the area"]),
    ],
)
def test_gives_the_known_numbers(name, values, numbers):
    text = shared(name).frame(**values).text
    assert all(number in text for number in numbers), text


@pytest.mark.parametrize("name", MAKERS)
def test_every_control_changes_the_picture_and_reset_undoes_it(name):
    live = MAKERS[name]()
    start = live.frame()
    for key in list(live.controls):
        control, before = live.controls[key], live.shown
        if key == "worker":
            control.value = 3
        else:
            control.value += control.step if control.step == 1 else control.value / 5 + 0.1
        assert live.shown.png != before.png, key
    live.panel.button.click()
    assert live.shown == start


@pytest.mark.parametrize("name", MAKERS)
def test_corners_of_the_ranges(name):
    live, rng = shared(name), np.random.default_rng(0)
    corners = list(itertools.product(*((s.low, s.high) for s in live.sliders.values())))
    for corner in corners[0], corners[-1], *rng.choice(corners, 2).tolist():
        frame = live.frame(**dict(zip(live.sliders, corner, strict=True)))
        assert not re.search(r"\bnan\b|\binf\b|= -", frame.text + frame.alt), frame.text


@pytest.mark.parametrize("name", ["water", "fig6", "explore"])
def test_the_quick_redraw_is_the_picture_that_is_saved(name, tmp_path):
    live = MAKERS[name]()
    live.frame()
    live.controls["C"].value = live.controls["C"].max
    live.save(str(tmp_path / "mine.png"))
    assert live.frame() == live.shown
    full = pixels(live.picture().render())
    assert np.abs(full.astype(int) - pixels(live.shown.png)).mean() < 0.5
    saved = (tmp_path / "mine.png").read_bytes()
    above_the_changes = pixels(saved)[: len(full) * 3 // 2]
    assert share_of(BLUE, saved) * len(pixels(saved)) == pytest.approx(
        share_of(BLUE, live.picture().render(dpi=300)) * len(above_the_changes), rel=0.02
    )


def test_fig6_keeps_its_axes_and_the_papers_curve_when_the_utility_halves():
    live = shared("fig6")
    paper, halved = live.frame().png, live.frame(p_s=0.2).png
    assert np.array_equal(pixels(paper)[:, :105], pixels(halved)[:, :105])  # the utility's axis
    assert share_of("#CCCCCC", halved) > share_of("#CCCCCC", paper) > 0


@given(st.floats(1e-30, 1e30), st.floats(0, 1e30))
def test_an_axis_holds_still_until_the_data_leave_it(home, value):
    end = room(home, [0, value])
    assert end == home if value <= home else value <= end <= 2.5001 * value


def test_a_huge_dry_step_leaves_the_water_in_view():
    live = shared("water")
    usual = share_of(SKY, live.frame().png)
    assert share_of(SKY, live.frame(lam=0.1, mu=5).png) == pytest.approx(usual, rel=0.05)
    still = charts.water_level(ex.water_fill(ex.Workers([4, 2, 1.4, 0.1], [1, 1, 1, 5]), 0.3))
    assert share_of(SKY, still.render()) > 0.01


def test_the_water_level_opens_mostly_full():
    live = shared("water")
    image, box = pixels(live.frame().png), live.picture().axes[0].bbox.extents.astype(int)
    inside = image[::-1][box[1] : box[3], box[0] : box[2]]
    assert (inside != 255).any(axis=-1).mean() > 0.55


def drawn_points(ax):
    """Where the data lie, as shares of the axes. A line right across them is no datum."""
    paths = [line.get_path() for line in ax.lines if line.get_transform() == ax.transData]
    paths += [path for collection in ax.collections for path in collection.get_paths()]
    to_shares = ax.transData + ax.transAxes.inverted()
    return np.concatenate([to_shares.transform(path.vertices) for path in paths])


@pytest.mark.parametrize("name", ["fig4", "fig6", "timed", "explore"])
def test_a_figure_opens_with_its_data_filling_the_axes(name):
    for ax in shared(name).picture().axes:
        assert (drawn_points(ax).max(axis=0) >= 0.6).all()


@pytest.mark.parametrize(
    ("name", "sliders"),
    [
        ("water", "C lam mu"),
        ("fig4", "C p_s"),
        ("fig5", "p_s"),
        ("fig6", "C p_s"),
        ("timed", "C p_s"),
        ("explore", "C"),
    ],
)
def test_axes_hold_still_while_a_value_moves_by_a_quarter(name, sliders):
    live = shared(name)
    start = [ax.viewLim.bounds for ax in live.picture().axes]
    for slider, factor in itertools.product(sliders.split(), (0.75, 1.25)):
        picture = live.picture(**{slider: factor * live.values[slider]})
        assert [ax.viewLim.bounds for ax in picture.axes] == start, slider


@pytest.mark.parametrize("name", ["water", "worker", "fig4", "fig6", "timed", "explore"])
def test_the_data_stay_within_the_axes_over_every_sliders_range(name):
    live = shared(name)
    for slider in live.sliders.keys() - {"lam2", "mu2", "lam3", "mu3"}:
        for end in live.sliders[slider].low, live.sliders[slider].high:
            # The close-up may be under water.
            for ax in live.picture(**{slider: end}).axes[name == "water" :]:
                assert np.abs(drawn_points(ax) - 0.5).max() <= 0.501, slider


@given(st.floats(0, 1) | st.floats(0.999, 1))
def test_only_a_p_of_1_is_written_as_1(p):
    assert float(probability(p)) == pytest.approx(p, rel=5e-3, abs=0)
    assert (float(probability(p)) == 1) == (p == 1)


def test_a_p_just_under_1_is_shown_as_such():
    nearly = replace(ex.solve(TEAM, 3), p=np.full(3, 0.9996))
    picture = allocation.who_gets_what(nearly)
    assert [text.get_text() for text in picture.axes[0].texts].count("0.9996") == 3
    assert "p = 0.9996." in picture.alt and "p = 0.9996." in outcome(nearly)


def test_a_picture_does_not_round_to_1_a_p_that_its_caption_tells_from_1():
    team = ex.Workers([3, 20], [5, 1], 0.2)
    for picture in shared("fig5").picture(lam1=3), ex.explore(team, 10).picture():
        assert any(text.get_text().endswith("0.995") for text in picture.axes[0].texts)


def test_fig6_heads_its_bars_with_each_p_to_three_digits():
    best = ex.solve(ex.Workers([3, 3, 3], 5, 0.05), 20)
    assert best.p.round(2) != pytest.approx(best.p, abs=5e-4)  # two digits would not do
    rates = {"lam1": 3, "lam2": 3, "lam3": 3, "mu1": 5, "mu2": 5, "mu3": 5}
    (heading,) = shared("fig6").picture(**rates, p_s=0.05, C=20).axes[1].texts
    shown = [float(p) for p in heading.get_text().removeprefix("p = ").split(",")]
    assert shown == pytest.approx(best.p, abs=5e-4)


def on_a_phone(picture, points):
    """So many points of `picture` in CSS pixels, on a screen of 390 with margins of 16."""
    return points / 72 * 358 / picture.get_figwidth()


def test_three_switches_in_quick_succession_can_be_told_apart():
    picture = shared("fig5").picture(lam1=1, mu1=1, lam2=2, mu2=2, C=3)
    x = picture.axes[0].transData.transform([(s, 0) for s in (0.15979, 0.16586, 0.17278)])[:, 0]
    assert on_a_phone(picture, np.diff(x).min() / picture.dpi * 72) > 4


@pytest.mark.parametrize("p_s", [0, 0.2, 0.7, 1])
def test_timed_probing_stands_clear_of_the_poisson_policy(p_s):
    picture = shared("timed").picture(p_s=p_s)
    ax, workers = picture.axes[0], ex.Workers([2.5, 3, 3.5], 1, p_s)
    marked = (line for line in ax.lines if line.get_markevery() is not None)
    at = {line.get_color(): line.get_xydata()[line.get_markevery()][0] for line in marked}
    assert at[GREEN][1] == pytest.approx(
        ex.schedule(workers, 10).utility / ex.ceiling(workers).sum()
    )
    assert ax.texts[0].get_text() == f"{at[BLUE][1]:.3f} and {at[GREEN][1]:.3f} at C = 10"
    gap = (ax.transData.transform(at[GREEN]) - ax.transData.transform(at[BLUE]))[1]
    assert on_a_phone(picture, gap / picture.dpi * 72) > 6


STILLS = {
    "timeline": lambda: diagrams.timeline(TEAM, 1, 0.5, 24, seed=19),
    "still water": lambda: charts.water_level(ex.water_fill(TEAM, 1)),
    "lines": lambda: charts.lines([0, 1], {"one": [0, 1], "other": [1, 0]}, "x"),
}


@pytest.mark.parametrize("name", [*MAKERS, *STILLS][1:])
def test_a_picture_can_be_read_on_a_phone_and_spells_no_underscore(name):
    picture = STILLS[name]() if name in STILLS else shared(name).picture()
    picture.render(dpi=picture.dpi)
    (legend,) = picture.findobj(Legend)
    assert on_a_phone(picture, legend.get_texts()[0].get_fontsize()) > 8.5
    assert picture.bbox.containsx(legend.get_window_extent().x0)
    assert picture.bbox.containsx(legend.get_window_extent().x1)
    for text in picture.findobj(Text):
        assert "_" not in re.sub(r"\$.*?\$", "", text.get_text())


CROWDED = {
    "fig4": lambda: shared("fig4").picture(n=20),
    "water": lambda: shared("water").picture(mu=0.1),
    "still water": lambda: charts.water_level(
        ex.water_fill(ex.Workers(np.geomspace(0.5, 8, 12), 1), 3)
    ),
    "still fig4": lambda: paper_figures.fig4(experiments.fig4(Fig4(n=20_000, q=(0.9999,)))),
}


@pytest.mark.parametrize("name", CROWDED)
def test_the_workers_numbers_stand_apart(name):
    picture = CROWDED[name]()
    picture.render(dpi=picture.dpi)
    for ax in picture.axes:
        numbers = [text for text in (*ax.get_xticklabels(), *ax.texts) if text.get_text()]
        boxes = [text.get_window_extent().padded(picture.dpi / 150) for text in numbers]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_fig4s_caption_says_of_each_kind_of_bar_whom_it_leaves_out():
    live, values = shared("fig4"), {"q": 0.6, "C": 3}
    crosses = {line.get_color(): line.get_xdata() for line in live.picture(**values).axes[0].lines}
    plain, hatched = (", ".join(f"{x:.0f}" for x in crosses[colour]) for colour in (BLUE, ORANGE))
    assert plain != hatched
    words = rf"blue bars.* Left out: workers? {plain}\. .*hatched bars.* out workers? {hatched}\.$"
    assert re.search(words, live.frame(**values).text)


def test_one_workers_curves_never_all_lie_on_the_axis():
    for lam, mu, p_s in itertools.product((0.1, 10, 20), (0.1, 0.3, 1, 10), (0, 0.11, 1)):
        ax = shared("worker").picture(lam=lam, mu=mu, p_s=p_s).axes[0]
        assert 1 / 3 < drawn_points(ax)[:, 1].max() < 1.001, (lam, mu, p_s)
    picture = shared("worker").picture(lam=20, mu=0.1, p_s=0)  # with the longest numbers
    picture.render(dpi=picture.dpi)
    assert picture.axes[0].yaxis.label.get_window_extent().x0 >= 0


def test_explore_states_each_value_once():
    live = ex.explore(ex.Workers([2.537, 4], 1.125, 0.625), 6.25)
    frame = live.frame()
    words = [frame.text, frame.setting, *(t.get_text() for t in live.picture().findobj(Text))]
    assert [" ".join(words).count(value) for value in ("2.537", "1.125", "0.625", "6.25")] == [
        1
    ] * 4


def test_a_change_of_style_inside_drawing_takes_effect_and_ends_with_it():
    before = dict(matplotlib.rcParams.copy())
    with drawing("") as (_, ax):
        ours = ax.text(0, 0, "ours")
        with matplotlib.rc_context({"font.size": 20}):
            theirs = ax.text(0, 0, "theirs")
    assert (ours.get_fontsize(), theirs.get_fontsize()) == (8, 20)
    assert dict(matplotlib.rcParams.copy()) == before


def test_a_figure_written_as_the_second_release_described():
    from exhausted_companion.views.live.figure import Live
    from exhausted_companion.views.picture import BLUE, drawing

    from exhausted_companion.views.live.sliders import Slider
    from exhausted_companion.views.live.stage import Stage, bars, heading, legend_on_top, room

    with drawing("") as (picture, ax):
        ax.fill([], [], label="mine")
        legend_on_top(picture, 1)
    stage = Stage(picture)

    def draw(x):
        stage.clear("A bar.")
        bars(ax, [0.5], [x], 0.5, fc=BLUE)
        heading(ax, f"x = {x}")
        ax.set_ylim(0, room(5, x))
        return stage, f"It is {x:g} high."

    live = Live(draw, [{"x": Slider("x", "height", 1, 0, 5, 1)}], None, {})
    low = share_of(BLUE, live.frame().png)
    live.controls["x"].value = 4
    assert share_of(BLUE, live.shown.png) == pytest.approx(4 * low, rel=0.05)
    assert live.shown.text == "It is 4 high."


def test_an_allocation_is_drawn_by_name_from_the_highest_rate_down():
    names = ["same", "same", "张伟", "a name that is much too long", "$x$\xa0y\u3000z"]
    best = ex.solve(ex.Workers([2, 3, 0.01, 1.5, 6], [1, 1, 1, 1, 2], 0, names=names), 2)
    (ax,) = allocation.who_gets_what(best).axes
    order = np.argsort(-best.alpha)
    shown = ["same (no. 1)", "same (no. 2)", "张伟 (no. 3)", "a name tha… long (no. 4)", "$x$ y z"]
    assert [name.get_text() for name in ax.get_yticklabels()] == [shown[i] for i in order]
    assert [bar.vertices[:, 0].max() for bar in ax.collections[0].get_paths()] == [
        *best.alpha[order]
    ]
    assert ax.lines[0].get_xydata().tolist() == [[0, 4]]  # the cross of the one left out


def test_a_crowd_is_drawn_from_its_highest_rate_to_its_lowest():
    best = ex.water_fill(ex.Workers(np.linspace(0.2, 8, 1000), 1), 30)
    (ax,) = allocation.who_gets_what(best).axes
    lengths = [bar.vertices[:, 0].max() for bar in ax.collections[0].get_paths()]
    assert (best.alpha == 0).any()
    assert (lengths[0], lengths[-1]) == (best.alpha.max(), best.alpha[best.alpha > 0].min())


@pytest.mark.parametrize(
    ("budget", "says"), [(40, "ranks are skipped"), (0.01, "the highest rates")]
)
def test_a_picture_of_some_workers_says_which(budget, says):
    best = ex.water_fill(ex.Workers(np.linspace(1, 8, 45), 1), budget)
    (ax,) = allocation.who_gets_what(best).axes
    rates = best.alpha[[int(name.get_text()) - 1 for name in ax.get_yticklabels()]]
    ranks = [int(text.get_text()) for text in ax.texts[-20:]]
    assert rates.tolist() == [sorted(best.alpha)[-rank] for rank in ranks]
    assert ax.get_ylabel().startswith("20 of 45 workers") and ax.get_ylabel().endswith(says)
    assert (ranks == [*range(1, 21)]) == ("highest" in says)


def test_each_triangle_shows_a_bound_that_holds_in_it_and_decides_its_fate():
    ax = shared("simplices").picture().axes[0]
    *numbers, heading = ax.texts
    best = float(re.search(r"so far ([\d.]+),", heading.get_text())[1])
    pair, weights = ex.Workers([2, 8], 1, 0.5), np.random.default_rng(0).dirichlet([0.3] * 3, 30)
    for kept, triangles in enumerate(ax.collections):
        assert triangles.get_paths()
        for path in triangles.get_paths():
            (bound,) = (
                float(n.get_text()) for n in numbers if path.contains_point(n.get_position())
            )
            assert (bound > best) == kept
            assert max(ex.utility(pair, z, 1).sum() for z in weights @ path.vertices[:3]) < bound


def test_the_released_picture_of_one_worker():
    picture = plots.utility_slices(0.5, 1, 0.1, 2)
    assert "the best p is 0.36" in picture.alt and picture.render("pdf").startswith(b"%PDF")


def test_fig4_reports_what_section_iv_adds():
    gain = ex.utility(ex.Workers([2] * 10, 1, 0.7), 1, 1).sum() - 40 / 23
    assert f"would add {gain:.4f}" in shared("fig4").frame(q=1).text


@pytest.mark.parametrize("C", [0.5, 3, 20])
def test_live_fig5_finds_the_static_figures_switches(C):
    text = shared("fig5").frame(C=C).text
    for i, own in enumerate(experiments.fig5_switches(Fig5(C=C)), 1):
        assert f"Worker {i} switches {', '.join(f'at {s:.5f}' for s in own)}." in text


def test_live_fig5_finds_a_switch_that_is_soon_undone():
    text = shared("fig5").frame(lam1=1, mu1=1, lam2=2, mu2=2, C=3).text
    assert "Worker 1 switches at 0.15979, at 0.16586, at 0.17278." in text
    for switch in 0.15979, 0.16586, 0.17278:
        sides = (ex.Workers([1, 2], [1, 2], switch + d) for d in (-2e-4, 2e-4))
        before, after = (ex.exhaustive_search(w, 3, alpha_steps=3000, p_steps=1) for w in sides)
        assert before.p[0] != after.p[0]


def test_fig5_draws_a_p_between_0_and_1():
    grid, p = np.array([0, 0.5, 1]), np.array([[0.3], [0.8], [1]])
    curve = experiments.Curve(grid, grid, p, p)
    picture = paper_figures.fig5(
        experiments.Experiment("p_s", {experiments.CERTIFIED: curve}), [[0.7]]
    )
    assert picture.axes[0].lines[0].get_ydata().tolist() == [0.3, 0.8, 1]
    assert "between 0 and 1" in picture.alt
    assert "Worker 1's p takes values between 0 and 1" in shared("fig5").frame(lam1=2).text


@pytest.mark.parametrize("p_s", [0.211, 0.214, 0.216, 0.219])
def test_fig5_draws_a_jump_upright_and_on_the_right_side_of_the_marker(p_s):
    line = shared("fig5").picture(lam1=0.5, p_s=p_s).axes[1].lines[1]
    x, p = line.get_data()
    assert {*p} == {0, 1} and not np.diff(x)[np.diff(p) != 0].any()
    assert np.interp(p_s, x, p) == ex.solve(Fig5(lam=(0.5, Fig5().lam[1])).workers(p_s), 10).p[1]


@pytest.mark.parametrize("mistake", [TEAM, [2, 3], "false", 10, None])
def test_fig6_points_to_explore(mistake):
    with pytest.raises(ValueError, match=r"ex\.explore"):
        widgets.fig6(mistake)


def test_moves_leave_nothing_behind():
    def artists():
        gc.collect()
        return sum(isinstance(thing, Artist) for thing in gc.get_objects())

    live = widgets.fig6()
    live.controls["C"].value = 1
    before = artists()
    for budget in range(2, 6):
        live.controls["C"].value = budget
    assert artists() <= before


def test_alt_text_gives_a_curves_course():
    curves = {"hill": [0, 4, 1], "$p=0$": [3, 2, 1], "ceiling": 5}
    assert charts.lines([1, 2, 3], curves, "x", "y").alt == (
        "y against x: hill goes from 0 by a peak of 4 at 2 to 1; p=0 falls from 3 to 1; "
        "ceiling stays at 5."
    )


@pytest.mark.parametrize("name", MAKERS)
def test_the_pages_can_rebuild_it(name):
    live = shared(name)
    again = widgets.rebuild(json.loads(json.dumps(live.description)))
    starts = {key: slider.value for key, slider in again.page_sliders.items()}
    assert again.frame(**starts) == live.frame() and 1 <= len(starts) <= 2
    for slider in again.page_sliders.values():
        assert slider.value in slider.stops and sorted(set(slider.stops)) == list(slider.stops)
        assert slider.low <= slider.stops[0] and slider.stops[-1] <= slider.high


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_explore_changes_only_what_is_moved(unit):
    team = ex.Workers(TEAM.lam * unit, TEAM.mu * unit, TEAM.p_s, names=TEAM.names)
    live = ex.explore(team, unit / 3)
    live.controls["worker"].value = 2
    assert (live.workers, live.budget) == (team, unit / 3)
    assert [live.controls[k].value for k in ("lam", "mu", "p_s")] == [team.lam[1], team.mu[1], 0.7]

    live.controls["mu"].value = unit / 7
    live.controls["worker"].value = 3
    live.controls["C"].value = 12 * unit  # past the slider's end
    moved = ex.Workers(team.lam, [team.mu[0], unit / 7, team.mu[2]], team.p_s, names=team.names)
    assert (live.workers, live.budget) == (moved, 12 * unit)
    assert live.allocation.utility == ex.solve(moved, 12 * unit).utility
    assert "worker B has" in live.shown.setting


@pytest.mark.parametrize(("n", "budget"), [(1, 0), (1, 2), (10_000, 5000)])
def test_explore_at_any_size(n, budget):
    live = ex.explore(ex.Workers(np.linspace(1, 8, n), 1, 0.3), budget)
    live.controls["worker"].value = n
    live.controls["p_s"].value = 1
    live.controls["C"].value = live.controls["C"].max
    assert live.workers.p_s[-1] == 1 and live.budget > 0
    assert f"Worker {n} gets α = {live.allocation.alpha[-1]:.4g} and p = 1." in live.shown.text


@pytest.mark.parametrize("worker", [1, 20, 21, 45])
def test_explore_points_at_the_chosen_workers_name(worker):
    live = ex.explore(ex.Workers(np.linspace(1, 8, 45), 1, 0.3), 10)
    ax = live.picture(worker=worker).axes[0]
    (row,) = (y for line in ax.lines if line.get_marker() == "<" for y in line.get_ydata())
    assert ax.get_yticklabels()[row].get_text() == str(worker)


def test_explore_keeps_to_the_minimum_rates():
    live = ex.explore(ex.Workers([2, 9, 6], [1, 1, 4], [0.7, 0.3, 0.1]), 3, min_rate=0.8)
    assert live.allocation.utility == pytest.approx(0.7479372412, rel=1e-6)
    live.controls["C"].value = 0
    assert live.allocation.alpha == pytest.approx([0.8] * 3)


@pytest.mark.parametrize(
    ("workers", "budget", "least", "message"),
    [([2, 3], 1, 0, r"Workers\("), (TEAM, -1, 0, "budget must be"), (TEAM, 1, 2, "6.*1")],
)
def test_explore_refuses_bad_input(workers, budget, least, message):
    with pytest.raises(ValueError, match=message):
        ex.explore(workers, budget, min_rate=least)


def test_explore_keeps_names_as_text(tmp_path):
    names = [r"$\broken{$", "张伟 😀", "שלום नमस्ते", "a\nb\0", "W" * 5000, "", "same", "same"]
    live = ex.explore(ex.Workers(2, 1, names=names), 3)
    live.controls["worker"].value = 8
    live.save(tmp_path / "names.pdf")
    assert live.controls["worker"].options[0] == (f"{names[0]} (no. 1)", 1)


def test_explore_is_loaded_on_first_use_and_needs_little():
    script = """import sys, exhausted as ex
assert "matplotlib" not in sys.modules and "explore" in dir(ex)
ex.explore(ex.Workers([0.5, 3], 1), 2)._ipython_display_()
assert not {"scipy", "sympy", "ipywidgets", "matplotlib.pyplot"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-X", "utf8", "-c", script], check=True)


# As if every file of the views had been edited. A failed reload is only printed.
AUTORELOAD = """import sys
get_ipython().run_line_magic("load_ext", "autoreload")
reloader = get_ipython().magics_manager.registry["AutoreloadMagics"]._reloader
edited = [name for name in sys.modules if name.startswith("exhausted_companion.views.")]
reloader.modules_mtimes.update(dict.fromkeys(edited, 0))
reloader.check(check_all=True, do_reload=True)
plt.close(plt.figure())
for figure in live, widgets.chain():
    figure.controls["p"].box.value = "1/2"
    assert "p = 0.5." in figure.panel.picture.value"""


# What `%matplotlib widget` does to IPython's formatters. ipympl is not installed.
AS_WITH_IPYMPL = """from unittest.mock import patch
from IPython.core.pylabtools import select_figure_formats
with patch("matplotlib.get_backend", return_value="widget"):
    select_figure_formats(get_ipython(), "png")
diagrams.chain()"""


def test_outputs_without_jupyterlab():
    sources = [
        "from exhausted_companion import diagrams, widgets\ndiagrams.chain()",
        "import matplotlib.pyplot as plt\nplt.close(plt.figure())\ndiagrams.chain()",
        AS_WITH_IPYMPL,
        "widgets.chain()",
        "import os\nos.environ['VOILA_BASE_URL'] = '/'\nlive = widgets.chain()\nlive",
        "live.controls['p'].value = 1\nassert 'p = 1.' in live.panel.picture.value",
        AUTORELOAD,
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, timeout=120).execute()
    before, after_pyplot, with_ipympl, (still, caption), (voila, *_), _, reloaded = (
        c.outputs for c in notebook.cells
    )
    assert before == after_pyplot == with_ipympl
    frame = widgets.rebuild(still.metadata.exhausted).frame()
    assert same_picture(base64.b64decode(still.data["image/png"]), frame.png)
    assert caption.metadata.exhausted == {"caption": True}
    assert frame.text in caption.data["text/html"] and "Run All Cells" in caption.data["text/html"]
    assert "application/vnd.jupyter.widget-view+json" in voila.data
    assert not reloaded
