"""The offline pages in a real Chromium. Screenshots go to build/screenshots.

Only the tests named "shipped" use the real pages, which are built once. The rest use stand-ins.
"""

import base64
import io
import json
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbformat import v4
from PIL import Image
from playwright.sync_api import expect

import illustrated
from exhausted_companion.commands.cli import main
from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.commands.pages import build, folder, frames
from exhausted_companion.commands.pages.links import PAPER
from exhausted_companion.views.widgets import rebuild

SCREENSHOTS = Path(__file__).parents[2] / "build/screenshots"
SIMPLICES = {"figure": "simplices"}
PHONE = {"width": 375, "height": 667}
each_notebook = pytest.mark.parametrize("notebook", shipped(), ids=lambda path: path.stem)


@pytest.fixture(scope="module", autouse=True)
def _draw_in_this_process():
    """Starting the processes costs more than these few frames. The test of a script starts them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frames, "ProcessPoolExecutor", lambda *_: ThreadPoolExecutor(1))
        yield


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return build.build_pages(tmp_path_factory.mktemp("site") / "week #1", stops=2).parent


@pytest.fixture(scope="module")
def pages(site):
    return {path.name: _parsed(path) for path in site.glob("*.html")}


@pytest.fixture
def visit(browser):
    """Open a page on a phone with no network. Any error or request fails the test."""
    contexts, troubles = [], []

    def visit(path, scripts=True):
        contexts.append(
            browser.new_context(offline=True, viewport=PHONE, java_script_enabled=scripts)
        )
        page = contexts[-1].new_page()
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or troubles.append(r.url))
        page.on("pageerror", lambda error: troubles.append(error))
        if scripts:
            page.on("requestfailed", lambda request: troubles.append(request.url))
        page.goto(path.as_uri())
        if scripts:
            page.evaluate("MathJax.startup.promise")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert troubles == []


@pytest.fixture
def build_from(tmp_path, monkeypatch):
    """Build tmp_path/out from notebooks given as lists of cells, and return the parsed pages."""

    def build_from(*lessons, stops=None):
        paths = [tmp_path / f"{number}.ipynb" for number in range(1, len(lessons) + 1)]
        for path, cells in zip(paths, lessons, strict=True):
            cells = [v4.new_markdown_cell(c) if isinstance(c, str) else c for c in ["# T", *cells]]
            nbformat.write(v4.new_notebook(cells=cells), path)
        monkeypatch.setattr(build, "shipped", lambda: paths)
        build.build_pages(tmp_path / "out", stops=stops)
        return [_parsed(tmp_path / "out" / f"{path.stem}.html") for path in paths]

    return build_from


def _parsed(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


def _file(url):
    return Path(url2pathname(urlparse(url).path))


def _pixels(content):
    return np.asarray(Image.open(io.BytesIO(content)).convert("RGB"), int)


def _descriptions(notebook):
    outputs = [o for cell in nbformat.read(notebook, 4).cells for o in cell.get("outputs", [])]
    return [d for o in outputs if "figure" in (d := o.get("metadata", {}).get("exhausted", {}))]


def _live_cell(description):
    """A cell with the two outputs of a live figure."""
    picture = v4.new_output("display_data", {"image/png": ""})
    if description:
        picture.metadata["exhausted"] = description
    words = {"text/plain": "Here C = 2.", "text/html": "To get sliders, Run All Cells."}
    caption = v4.new_output("display_data", words, metadata={"exhausted": {"caption": True}})
    return v4.new_code_cell("figure()", outputs=[picture, caption])


def _assert_shows(figure, frame):
    picture = figure.locator("img")
    expect(figure).to_have_attribute("data-picture", "shown")
    expect(figure.locator("[role=status]")).to_have_text(frame.text)
    expect(picture).to_have_attribute("alt", frame.alt)
    shown = _file(picture.evaluate("image => image.decode().then(() => image.currentSrc)"))
    assert abs(_pixels(shown.read_bytes()) - _pixels(frame.png)).max() <= 2


def _assert_follows_the_keyboard(page, figure, live):
    """Take each slider to its other stop, and compare with a live figure of its own."""
    _assert_shows(figure, start := live.frame())
    values = {}
    height = figure.bounding_box()["height"]
    controls = figure.locator("input[type=range]").all()
    for control, (name, slider) in zip(controls, live.page_sliders.items(), strict=True):
        expect(control).to_have_accessible_name(f"{slider.label}, {slider.meaning}")
        control.press("ArrowRight" if control.input_value() == "0" else "ArrowLeft")
        shown = control.get_attribute("aria-valuetext")
        assert control.locator("..").locator(".value").text_content() == shown
        (stop,) = (stop for stop in slider.stops if f"{stop:g}" == shown)
        assert stop != slider.value
        values[name] = stop
        _assert_shows(figure, live.frame(**values))
        assert figure.bounding_box()["height"] == pytest.approx(height, abs=0.01)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # Reset
    _assert_shows(figure, start)


def _assert_prints_the_questions_and_the_opened_solution(page):
    page.get_by_text("Solution 2", exact=True).click()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 640, "height": 900})  # A4 within its margins
    text = page.locator("body").inner_text()
    assert "Exercise 1" in text
    assert re.findall(r"Solution \d", text) == ["Solution 2"]
    assert "Contents" not in text and "←" not in text and page.locator("input:visible").count() == 0
    assert "Loading" not in text
    hint = page.locator(".exercise details > p").first
    assert hint.evaluate("hint => hint.checkVisibility()")
    assert page.evaluate("document.documentElement.scrollWidth") <= 640


def _assert_formulas_can_be_read(page):
    """None has shrunk much, and each can be seen whole or scrolled to both of its ends."""
    faults = page.evaluate("""() => [...document.querySelectorAll("mjx-container > svg[width$=ex]")]
        .filter(svg => svg.checkVisibility()).flatMap(svg => {
            const frame = svg.parentElement, edges = () => svg.getBoundingClientRect();
            const [scale, left] = [edges().width / svg.width.baseVal.value, edges().left];
            frame.scrollLeft = 1e6;
            const hidden = left < 0 || edges().right > innerWidth && !svg.closest("table");
            frame.scrollLeft = 0;
            return scale < 0.84 || hidden ? [[frame.textContent, scale, hidden]] : [];
        })""")
    assert faults == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@each_notebook
def test_a_shipped_page_works_offline_on_a_phone(visit, site, notebook):
    page = visit(site / f"{notebook.stem}.html")
    assert page.locator("[data-mjx-error], [data-mml-node=mtext][fill=red]").count() == 0
    assert page.locator("details[open]").count() == 0
    _assert_formulas_can_be_read(page)
    assert page.locator("nav").bounding_box()["height"] < PHONE["height"] / 10
    page.screenshot(path=SCREENSHOTS / f"phone-{notebook.stem}.png")
    images = page.evaluate("[...document.images].map(i => [i.alt.length, i.naturalWidth])")
    assert images and all(alt > 20 and width > 600 for alt, width in images)

    figures = page.locator("figure.live").all()
    for figure, description in zip(figures, _descriptions(notebook), strict=True):
        _assert_follows_the_keyboard(page, figure, rebuild(description))
    if notebook.name.startswith("03"):
        _assert_prints_the_questions_and_the_opened_solution(page)

    page.evaluate(
        "document.querySelectorAll('pre, mjx-container, script').forEach(e => e.remove())"
    )
    text = page.locator("main").text_content()
    assert not [mark for mark in ("$", "\\", "**", "To get sliders", "Your turn:") if mark in text]


@each_notebook
def test_a_shipped_page_has_every_live_figure_and_says_what_needs_jupyterlab(pages, notebook):
    page, cells = pages[f"{notebook.stem}.html"], nbformat.read(notebook, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert len(page.select("figure.live")) == len(re.findall(r"\b(widgets\.\w+|explore)\(", code))
    answers = [cell for cell in cells if "answer" in cell.metadata.get("tags", [])]
    assert page.text.count("This exercise needs JupyterLab") == len(answers)
    assert "The code here is only to read" in page.text


def test_every_link_of_the_shipped_pages_leads_somewhere(site, pages):
    ids = {name: [tag["id"] for tag in page.find_all(id=True)] for name, page in pages.items()}
    assert pages.keys() == {"index.html", *(f"{notebook.stem}.html" for notebook in shipped())}
    for name, page in pages.items():
        addresses = {link["href"] for link in page.find_all("a")}
        assert PAPER in addresses
        assert {link["href"] for link in page.nav.find_all("a")} >= pages.keys() - {"index.html"}
        for link in map(urlparse, addresses):
            if not link.scheme:
                assert (site / (link.path or name)).is_file(), (name, link)
                assert not link.fragment or ids[link.path or name].count(link.fragment) == 1, link


def test_the_shipped_links_to_the_next_page_lead_through_the_lessons_to_both_tools(pages):
    route = ["01_introduction.html"]
    while onward := pages[route[-1]].select('.neighbours a:-soup-contains("→")'):
        assert onward[-1]["href"] not in route
        route.append(onward[-1]["href"])
    assert set(route) >= pages.keys() - {"index.html", "appendix_certified_optimum.html"}
    assert all(page.select(".neighbours a") for page in pages.values())


def test_wide_formulas_scroll_and_a_link_lands_on_its_theorem_below_them(
    build_from, visit, tmp_path
):
    wide = "+".join(["x^2"] * 30)
    formulas = [f"$${wide}$$", f"So ${wide}$.", f"> $${wide}$$", r"$$\frac{\frac12}{\frac34}$$"] * 4
    build_from(["[Theorem 1](2.ipynb)"], [*formulas, "> **Theorem 1.** So.", *formulas])
    page = visit(tmp_path / "out/1.html")
    page.get_by_role("link", name="Theorem 1").click()
    page.wait_for_url("**/2.html#theorem-1")
    page.evaluate("MathJax.startup.promise")
    assert 0 <= page.get_by_text("Theorem 1.").bounding_box()["y"] < 40
    _assert_formulas_can_be_read(page)


def test_a_reader_opens_the_contents_follows_a_link_and_saves_the_notebook(
    build_from, visit, tmp_path
):
    build_from([], ['λ, "</script>" and \\n'])
    page, notebook = visit(tmp_path / "out/index.html"), tmp_path / "2.ipynb"
    page.get_by_text("Contents").press("Enter")
    page.get_by_role("navigation").get_by_role("link").last.click()
    page.wait_for_url("**/2.html")
    with page.expect_download() as download:
        page.get_by_role("link", name=notebook.name).first.click()
    assert download.value.suggested_filename == notebook.name
    assert download.value.path().read_bytes() == notebook.read_bytes()
    assert (tmp_path / "out" / notebook.name).read_bytes() == notebook.read_bytes()


def test_without_javascript_a_live_figure_is_a_picture_with_its_numbers(
    build_from, visit, tmp_path
):
    build_from([_live_cell(SIMPLICES)], stops=1)
    page = visit(tmp_path / "out/1.html", scripts=False)
    figure, frame = page.locator("figure.live"), rebuild(SIMPLICES).frame()
    expect(figure.get_by_role("img", name=frame.alt)).to_be_visible()
    expect(figure).to_contain_text(frame.text)
    assert page.get_by_role("slider").count() == page.get_by_role("button").count() == 0
    text = page.locator("main").inner_text()
    assert "JavaScript is off" in text and not re.search("Loading|loaded", text)


def test_on_a_poor_connection_a_slider_never_stands_over_another_picture(
    build_from, browser, tmp_path
):
    (parsed,) = build_from([_live_cell(SIMPLICES)], stops=4)
    described = json.loads(parsed.figure.script.string)
    drawn, start = described["frames"], described["sliders"][0]["start"]
    moved, late, lost = (i for i in range(4) if i != start)
    held = {}

    def move_to(stop):
        page.locator("input").fill(str(stop))

    def answer(name):
        """The request for a file, once the page has made it."""
        while name not in held:
            assert time.monotonic() < deadline, f"{name} was never asked for"
            page.wait_for_timeout(10)
        return held.pop(name)

    def assert_state(stop, words=None):
        expect(page.get_by_role("status")).to_have_text(drawn[stop]["text"])
        expect(page.locator(".value")).to_have_text(described["sliders"][0]["stops"][stop])
        expect(page.locator(".picture p:visible")).to_contain_text([words] if words else [])
        if not words:
            expect(page.locator("img")).to_have_attribute("src", drawn[stop]["src"])
            expect(page.locator("img")).to_be_visible()

    deadline = time.monotonic() + 120
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        for name in "sliders.js", drawn[late]["src"], drawn[lost]["src"]:
            page.route(f"**/{name}", lambda route, _, name=name: held.update({name: route}))
        page.goto((tmp_path / "out/1.html").as_uri(), wait_until="commit")
        move_to(moved)
        answer("sliders.js").continue_()
        assert_state(moved)

        move_to(late)
        assert_state(late, "Loading")
        move_to(lost)
        assert_state(lost, "Loading")
        answer(drawn[lost]["src"]).abort()
        assert_state(lost, "could not be loaded")
        with page.expect_event("requestfinished"):
            answer(drawn[late]["src"]).continue_()  # after its turn, so it must change nothing
        page.wait_for_timeout(200)
        assert_state(lost, "could not be loaded")
        expect(page.locator("img")).to_be_hidden()

        move_to(start)
        assert_state(start)
        move_to(lost)  # another try
        answer(drawn[lost]["src"]).continue_()
        assert_state(lost)


def test_mentions_lead_to_what_they_name(build_from):
    exercises = ["## Exercises", "**Exercise 1** (a).", "**Exercise 2** (b)."]
    mentions = {
        "Notebook 1 shows it.": ["1.html"],
        "See exercise 2.": ["#exercise-2"],
        "See exercise 2 of notebook 1.": ["1.html#exercise-2", "1.html"],
        "See exercise 1 of the last notebook.": ["1.html#exercise-1"],
        "([notebook 1](1.ipynb), exercise 2)": ["1.html", "1.html#exercise-2"],
        "[exercise 2 of notebook 1](1.ipynb#Exercises)": ["1.html#exercise-2"],
        "[a cell](1.ipynb#cell-id=My_cell)": ["1.html#cell-id-my-cell"],
        "[there](1.ipynb#Balance:-equations-(1)-to-(5))": ["1.html#balance-equations-1-to-5"],
        "Theorem 1, Fig. 5, and Theorem 1 again": ["1.html#theorem-1", "1.html#fig-5-risk"],
        "[Theorem 1](1.ipynb), [it, Theorem 1](1.ipynb#Exercises)": ["1.html#theorem-1"] * 2,
        "[Fig. 5](1.ipynb), [(6)](1.ipynb)": ["1.html#fig-5-risk", "1.html#equation-6"],
        "[Theorem 2](1.ipynb), not Theorem 2": ["1.html#theorem-2", "#theorem-2"],
        "[Theorem 1's check](1.ipynb#cell-id=My_cell)": ["1.html#cell-id-my-cell"],
        "[the method](1.ipynb#The_Method)": ["1.html#the-method"],
        "By (3) and (6).": ["1.html#balance-equations-1-to-5", "1.html#equation-6"],
        "In *Your system*, as in arXiv:2504.01186.": ["#your-system", PAPER],
        "Not exercise 7, notebook 9, f(3), $2 (3)$ or `Fig. 5`.": [],
    }
    first = ["## Balance: equations (1) to (5)", r"$$U \quad \text{(6)}$$", "> **Theorem 1.** So."]
    first.append(v4.new_markdown_cell("Decided here.", id="My_cell"))
    first.append('<a id="The_Method"></a>Pour.')
    exercises.append("**Theorem 2.** On both pages.")
    before, page = build_from(
        [*first, "## Fig. 5: risk", *exercises], [*mentions, "## Your system", *exercises]
    )
    found = [[link["href"] for link in cell.select("a")] for cell in page.select(".prose")]
    assert dict(zip(mentions, found[1:], strict=False)) == mentions
    assert before.find(id="cell-id-my-cell").text.strip() == "Decided here."
    assert before.find(id="the-method").parent.text == "Pour."


def test_a_workers_name_stays_text(build_from, visit, tmp_path):
    team = {"figure": "explore", "lam": [2, 3], "mu": 1, "p_s": 0.5, "budget": 2, "min_rate": 0}
    team["names"] = ['</script>"<b>', "$x$ & Fig. 5"]
    build_from([_live_cell(team)], stops=2)
    page = visit(tmp_path / "out/1.html")
    _assert_follows_the_keyboard(page, page.locator("figure"), rebuild(team))
    assert "</script>" in page.get_by_role("status").text_content()
    assert page.locator("figcaption b, mjx-container").count() == 0


def test_a_figure_saved_from_jupyterlab_stays_still_and_the_builder_says_so(build_from):
    with pytest.warns(UserWarning, match="1.ipynb gets no sliders"):
        (page,) = build_from([_live_cell(None)])
    assert "Here C = 2." in page.text and "To get sliders" not in page.text


def _shown(*outputs):
    return v4.new_code_cell("show()", execution_count=1, outputs=list(outputs))


@pytest.mark.parametrize("how", ["all", "all but the counts", "one cell"])
def test_stripped_outputs_are_refused_before_anything_is_written(
    how, tmp_path, monkeypatch, capsys
):
    notebook = nbformat.read(shipped()[0], 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    stripped = [cell for cell in code if cell.outputs][-1:] if how == "one cell" else code
    for cell in stripped:
        cell.update(outputs=[], execution_count=1 if "counts" in how else None)
    nbformat.write(notebook, path := tmp_path / "01.ipynb")
    monkeypatch.setattr(build, "shipped", lambda: [path])
    assert main(["html", "--out", str(tmp_path / "out")]) == 1
    number = [cell.id for cell in notebook.cells].index(stripped[0].id) + 1
    assert f"01.ipynb lacks the outputs of cell {number}." in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_readers_pictures_show_in_every_format(build_from, visit, tmp_path):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="9"><text>λ</text></svg>'
    bundles = [{"image/svg+xml": svg}]
    for width, kind in enumerate(["png", "jpeg", "gif", "webp"], 31):
        Image.new("RGB", (width, 9), "red").save(content := io.BytesIO(), kind)
        bundles.append({f"image/{kind}": base64.encodebytes(content.getvalue()).decode()})
    outputs = [v4.new_output("display_data", data | {"text/plain": "<Figure>"}) for data in bundles]
    bare = svg.replace(' xmlns="http://www.w3.org/2000/svg"', "").replace("30", "35")
    outputs.append(v4.new_output("display_data", {"image/svg+xml": bare}))  # as people type it
    about = {"image/jpeg": {"alt": '"Red" <b>', "width": 64}}
    outputs.append(v4.new_output("execute_result", bundles[2], metadata=about))
    (parsed,) = build_from([_shown(*outputs)])
    assert "None" not in str(parsed.main)
    page = visit(tmp_path / "out/1.html")
    images = page.evaluate("[...document.images].map(i => [i.alt, i.naturalWidth, i.width])")
    plain = [["A picture without a description", width, width] for width in range(30, 36)]
    assert images == [*plain, ['"Red" <b>', 32, 64]]


def test_linked_and_pasted_pictures_show(build_from, visit, tmp_path):
    cell, widths = illustrated.cell(tmp_path)
    build_from([cell])
    shutil.move(tmp_path / "out", elsewhere := tmp_path / "far" / "away")
    page = visit(elsewhere / "1.html")
    assert page.evaluate("[...document.images].map(i => i.naturalWidth)") == widths


@pytest.mark.parametrize("address", ["lost.png", "attachment:lost.png", "../lost.png"])
def test_a_picture_that_cannot_be_had_is_named(build_from, address):
    with pytest.warns(UserWarning, match="lost.png' of 1.ipynb is left out"):
        build_from([f"![a]({address})"])


def test_a_notebook_with_a_merge_conflict_is_named(build_from, tmp_path):
    build_from([], ["Ours."])
    (path := tmp_path / "2.ipynb").write_bytes(b"{\n<<<<<<< HEAD\n" + path.read_bytes()[2:])
    with pytest.raises(ValueError, match=r"2\.ipynb has the marks of a merge conflict in line 2"):
        build.build_pages(tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_notebook_without_a_title_takes_its_files_name(tmp_path, monkeypatch):
    nbformat.write(v4.new_notebook(), path := tmp_path / "bare.ipynb")
    monkeypatch.setattr(build, "shipped", lambda: [path])
    assert _parsed(build.build_pages(tmp_path / "out")).title.text == "bare · exhausted"


def test_a_terminals_codes_are_not_shown_as_text(build_from):
    red = "\x1b[1;31m<red>\x1b[0m"
    outputs = [
        v4.new_output("stream", text=f"{red}\n10%"),
        v4.new_output("stream", text="\r100%"),
        v4.new_output("display_data", {"text/plain": red, "application/javascript": "go()"}),
        v4.new_output("error", ename="Oops", evalue=red, traceback=[red]),
    ]
    (page,) = build_from([_shown(*outputs)])
    assert [pre.text for pre in page.select(".output pre")] == [
        "<red>\n100%",
        "<red>",
        "Oops: <red>",
    ]


def test_a_script_without_a_main_guard_builds_pages_and_forks_nothing(tmp_path):
    cells = [v4.new_markdown_cell("# T"), _live_cell(SIMPLICES)]
    nbformat.write(v4.new_notebook(cells=cells), tmp_path / "1.ipynb")
    (tmp_path / "script.py").write_text(
        "import os, pathlib\n"
        "from exhausted_companion.commands.pages import build\n"
        "if hasattr(os, 'register_at_fork'):  # Windows cannot fork\n"
        "    os.register_at_fork(before=lambda: print('forked'))\n"
        "build.shipped = lambda: [pathlib.Path('1.ipynb')]\n"
        "print(build.build_pages(pathlib.Path('out'), stops=1).name)\n"
    )
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert printed == "index.html\n"
    assert len(list((tmp_path / "out/frames").iterdir())) == 1


@pytest.mark.usefixtures("symlinks")
def test_a_page_that_was_moved_and_linked_is_rebuilt_where_it_lies(build_from, tmp_path):
    build_from(["Old words."])
    link = tmp_path / "out/1.html"
    link.symlink_to(link.rename(tmp_path / "moved.html"))
    build_from(["New words."])
    assert link.is_symlink() and "New words." in (tmp_path / "moved.html").read_text("utf-8")


def test_a_rebuild_removes_stale_frames_and_nothing_of_the_users(build_from, tmp_path, capsys):
    out = tmp_path / "out"
    build_from([_live_cell(SIMPLICES)], stops=3)
    assert "3/3" in capsys.readouterr().err
    assert len(list((out / "frames").iterdir())) == 3
    mine = [out / name for name in ("1.ipynb", "notes.html", "frames/0123456789abcdef.webp")]
    for path in mine:
        path.write_text("mine")

    (page,) = build_from(["New words.", _live_cell(SIMPLICES)], stops=1)
    assert "New words." in page.text
    assert set((out / "frames").iterdir()) == {out / page.img["src"], mine[-1]}
    assert all(path.read_text("utf-8") == "mine" for path in mine)
    assert f"Keeping your {mine[0]}" in capsys.readouterr().err


@pytest.mark.usefixtures("symlinks")
def test_a_users_own_index_and_links_stay(build_from, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "index.html").write_text("mine")
    (out / "1.ipynb").symlink_to(tmp_path / "elsewhere")
    build_from([])
    assert build.build_pages(out) == out / "1.html"
    assert (out / "index.html").read_text("utf-8") == "mine"
    assert (out / "1.ipynb").is_symlink() and not (tmp_path / "elsewhere").exists()


def test_the_first_releases_pages_are_replaced(build_from, release, tmp_path):
    (out := tmp_path / "out").mkdir()
    shutil.copyfile(next(release.rglob("page.html.j2")), out / "index.html")
    shutil.copyfile(next(release.rglob("style.css")), out / "style.css")
    build_from([])
    assert (out / "index.html").read_bytes() == (out / "1.html").read_bytes()
    assert ".sliders" in (out / "style.css").read_text("utf-8")


def test_a_build_that_was_cut_short_is_mended_by_the_next(tmp_path, monkeypatch):
    def fail_on_the_page(path, content, replace=folder.replace_file):
        if path.name == "page.html":
            raise OSError("the disk is full")
        replace(path, content)

    folder.prepare(tmp_path)
    folder.write(tmp_path, {"frames/a": b"1", "style.css": b"1", "page.html": b"1"})
    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(folder, "replace_file", fail_on_the_page)
        folder.write(tmp_path, {"frames/b": b"2", "style.css": b"2", "page.html": b"2"})
    last = {"frames/c": b"3", "style.css": b"3", "page.html": b"3"}
    assert not folder.write(tmp_path, last)
    assert all((tmp_path / name).read_bytes() == content for name, content in last.items())
    assert [path.name for path in (tmp_path / "frames").iterdir()] == ["c"]
