"""Our pictures in the user's own Python, figure and files."""

import io
import sys
from types import FunctionType
from xml.etree import ElementTree

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import exhausted as ex
from exhausted_companion.views.still import allocation, charts, diagrams
from live_figures import MAKERS, TEAM, shared

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PLOTS = {
    "allocation": lambda **ax: allocation.who_gets_what(ex.solve(TEAM, 3, min_rate=0.1), 0.1, **ax),
    "water": lambda **ax: charts.water_level(ex.water_fill(TEAM, 1), **ax),
    "chain": lambda **ax: diagrams.chain(True, ex.stationary(TEAM, 1)[0], **ax),
    "lines": lambda **ax: charts.lines([0, 1], {"a": [0, 1e-200], "b": 2}, "x", **ax),
}


def test_nothing_of_ours_stands_in_another_library():
    MAKERS["chain"]().controls["p"].value = 1
    theirs = "matplotlib", "ipywidgets", "traitlets", "IPython", "numpy", "PIL", "warnings"
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(theirs)]
    things = [thing for module in modules for thing in vars(module).values()]
    things += [part for kind in things if isinstance(kind, type) for part in vars(kind).values()]
    code = [thing for thing in things if isinstance(thing, type | FunctionType)]
    assert not [thing for thing in code if str(thing.__module__).startswith("exhausted")]


@pytest.mark.parametrize("name", [*PLOTS, "explore", "worker", "fig4"])
def test_the_users_settings_change_no_picture_and_are_left_as_they_were(name):
    def picture(make):
        return PLOTS[name]().render(dpi=40) if name in PLOTS else make(name).frame()

    usual, backend = picture(shared), dict.get(matplotlib.rcParams, "backend")
    theirs = {"text.color": "w", "font.size": 20, "axes.grid": True, "savefig.bbox": "tight"}
    try:
        with matplotlib.rc_context(theirs | {"backend": "pdf"}), np.errstate(all="raise"):
            before = dict(matplotlib.rcParams.copy()), np.geterr()
            assert picture(lambda name: MAKERS[name]()) == usual
            assert (dict(matplotlib.rcParams.copy()), np.geterr()) == before
    finally:
        dict.update(matplotlib.rcParams, backend=backend)


@pytest.mark.parametrize("name", PLOTS)
def test_given_ax_a_plot_draws_there_in_the_users_style_and_touches_nothing_else(name):
    with matplotlib.style.context(["ggplot", {"font.family": "serif", "font.size": 9}]):
        figure = Figure((9, 3), dpi=50)
        mine, other = figure.subplots(1, 2)

        def pixels():
            figure.savefig(file := io.BytesIO(), format="png")
            return np.asarray(Image.open(file))

        before, place = pixels(), mine.get_position(original=True).bounds
        assert PLOTS[name](ax=mine) is mine
        changed = (pixels() != before).any(axis=(0, 2)).nonzero()[0]
    assert len(changed) and changed.max() < other.get_tightbbox().x0
    assert mine.get_position(original=True).bounds == place
    assert (figure.axes, figure.legends, figure.texts) == ([mine, other], [], [])
    assert {text.get_family()[0] for text in [*mine.texts, mine.xaxis.label]} == {"serif"}
    if name == "lines":
        assert mine.lines[0].get_color() == "#E24A33"  # the first of that style
    with pytest.raises(TypeError, match="one matplotlib Axes; got ndarray"):
        PLOTS[name](ax=np.array([mine, other]))


def test_savefig_embeds_no_type_3_font_and_keeps_the_users_resolution(tmp_path):
    picture = PLOTS["lines"]()
    with matplotlib.rc_context({"pdf.fonttype": 3, "savefig.dpi": 50}):
        picture.savefig(tmp_path / "x.pdf")
        picture.savefig(tmp_path / "x.png")
    pdf = (tmp_path / "x.pdf").read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert Image.open(io.BytesIO((tmp_path / "x.png").read_bytes())).size == (200, 120)


def test_an_svg_is_the_same_on_every_run():
    first, second = (PLOTS["water"]().render("svg") for _ in range(2))
    assert first == second and ElementTree.fromstring(first).tag.endswith("svg")


def test_a_saved_what_if_lists_what_was_changed(tmp_path):
    live = ex.explore(ex.Workers([2.5, 3], 1, 0.7, names=["Ann", "$B$"]), 10)
    live.save(tmp_path / "given.svg")
    live.controls["worker"].value = 2
    live.controls["lam"].value = 5
    live.controls["C"].value = 12
    live.save(tmp_path / "what-if.svg")
    said = "Changed: C = 12 (was 10); λ of worker $B$ = 5 (was 3)."
    assert said in (tmp_path / "what-if.svg").read_text(encoding="utf-8")
    assert "Changed" not in (tmp_path / "given.svg").read_text(encoding="utf-8")
    assert not live.picture().texts  # the next picture is without the list
    with pytest.raises(ValueError, match=r"\.pdf, \.png or \.svg; got 'jpg'"):
        live.save(tmp_path / "mine.jpg")


@pytest.mark.parametrize("name", ["mine.PDF", "mine.png", "mine.svg"])
def test_running_again_keeps_a_saved_what_if(name, tmp_path):
    live, again, path = MAKERS["chain"](), MAKERS["chain"](), tmp_path / name
    path.write_bytes(b"any other file is replaced")
    live.save(path)
    untouched = path.read_bytes()
    live.controls["alpha"].value = 2
    live.save(path)
    what_if = path.read_bytes()
    with pytest.warns(UserWarning, match=f"{name} is kept: it holds a what-if"):
        again.save(path)
    assert path.read_bytes() == what_if != untouched and b"/Type3" not in what_if
    live.reset()
    live.save(path)
    assert path.read_bytes() == untouched
