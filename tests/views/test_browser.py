"""JupyterLab in a real Chromium. Screenshots go to build/screenshots."""

import base64
import os
import random
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import exhausted as ex
from exhausted_companion.views import widgets

SCREENSHOTS = Path(__file__).parents[2] / "build/screenshots"
PATIENCE = 60_000  # ms
NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
CELLS = [
    "import exhausted as ex\nfrom exhausted_companion.views import widgets",
    "widgets.fig4()",
    "widgets.fig6(timed=True)",
    """names = ["Ann", "<b>$x$</b>", "Cy"]
lam, mu = [2.537e-3, 1 / 300, 7e-3], [1e-3, 1.1e-3, 0.9e-3]
team = ex.Workers(lam, mu, [1 / 3, 0.7, 0.123], names=names)
live = ex.explore(team, 0.01 / 3)
live""",
    "import ipywidgets as ui\ntrio = ex.Workers([2.5, 3, 3.5], 1, 0.7)",
    "what_if = ex.explore(trio, 10)\nwhat_if",
]
WALKS = {  # the other figures, each with a control and what to type into it
    "widgets.fig4()": ("C, probe", {"0.72": "0.72", "2,5": "2.5"}),
    "widgets.chain()": ("α, probe", {"2.537": "2.537", "1/2": "0.5"}),
    "widgets.one_worker()": ("p_s, chance", {"70%": "0.7", "0.247": "0.247"}),
    "widgets.simplices()": ("round, rounds", {"7": "7", "12": "12"}),
    "widgets.fig5()": ("p_s, chance", {"70%": "0.7", "0.247": "0.247"}),
    "widgets.fig6()": ("C, probe", {"0.72": "0.72", "2,5": "2.5"}),
}
MOVES = int(os.environ.get("MOVES", "3"))  # of each of those; test_controls.py makes 400
CELLS += [source for source in WALKS if source not in CELLS]
# Each shows `ex.explore(trio, 5)`. A place that is a command is given to its cell after the run.
PLACES = {
    "Output": "with (out := ui.Output()):\n    display(ex.explore(trio, 5))\nout",
    "Tab": "with (page := ui.Output()):\n    display(ex.explore(trio, 5))\nui.Tab([page])",
    "its widget in a Tab": "ui.Tab([ex.explore(trio, 5).panel.widget])",
    "interact": "ui.interact(lambda more: ex.explore(trio, 5 + 3 * more), more=False);",
    "duplicate-below": "ex.explore(trio, 5)",
    "copy-cell, paste-cell-below": "ex.explore(trio, 5)",
    "move-cell-up": "ex.explore(trio, 5)",
}
CELLS += [f"{code}  # {place}." for place, code in PLACES.items()]
CELLS += ["display(widgets.water_level())\nprint('after')\ndisplay('last')"]
expect.set_options(timeout=PATIENCE)


@contextmanager
def serving(command, home, subshells=None):
    """A server of our own, which reads none of the user's settings. Yields its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root"]
    options += ["--IdentityProvider.token=test", "--expose-app-in-browser"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    private = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    settings = home / "CONFIG/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    if subshells:  # widgets then get a thread of their own
        threads = f'{{"commsOverSubshells": "{subshells}"}}'
        (settings / "kernels-settings.jupyterlab-settings").write_text(threads)
    server = subprocess.Popen([sys.executable, "-m", *command, *options], env=os.environ | private)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(60)


class Tab:
    """One notebook, open in JupyterLab."""

    def __init__(self, browser, address, path):
        self.path = path
        self.page = browser.new_page(viewport={"width": 1150, "height": 950})
        self.page.set_default_timeout(PATIENCE)
        self.page.goto(f"{address}/doc/tree/{path.name}?token=test")
        self.wait_until_idle()

    def wait_until_idle(self):
        self.page.wait_for_function(
            f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'"
        )

    def command(self, name):
        self.page.evaluate("name => jupyterapp.commands.execute(name).then(() => null)", name)

    def python(self, code):
        """Run `code` in the kernel, outside any cell. It must not fail."""
        reply = self.page.evaluate(f"""code => {NOTEBOOK}.sessionContext.session.kernel
            .requestExecute({{code}}).done.then(reply => reply.content)""", code)  # fmt: skip
        assert reply["status"] == "ok", reply["evalue"]

    @contextmanager
    def busy(self, meanwhile="pass"):
        """The kernel runs a cell, which repeats `meanwhile`, until the block ends."""
        sign = self.path.with_name("busy")
        code = f"""import os, time
open({str(sign)!r}, "w").close()
while os.path.exists({str(sign)!r}):
    {meanwhile}
    time.sleep(0.001)"""
        self.page.evaluate(f"""code => void {NOTEBOOK}.sessionContext.session.kernel
            .requestExecute({{code}})""", code)  # fmt: skip
        deadline = time.monotonic() + PATIENCE / 1000
        while not sign.exists():
            assert time.monotonic() < deadline, "the cell never started"
            self.page.wait_for_timeout(10)
        try:
            yield
        finally:
            sign.unlink()

    def run_new_cell(self, source):
        self.page.evaluate(f"""source => void {NOTEBOOK}.model.sharedModel
            .insertCell(0, {{cell_type: "code", source}})""", source)  # fmt: skip
        cell = self.cell(source)
        self.command("notebook:run-cell")
        return cell

    def cell(self, text):
        """Scroll to the first cell that holds `text`, and make it the active one."""
        self.page.evaluate(f"""text => {{
            const cells = {NOTEBOOK}.content;
            const index = cells.widgets.findIndex(c => c.model.sharedModel.source.includes(text));
            cells.activeCellIndex = index;
            return cells.scrollToItem(index, "start");
        }}""", text)  # fmt: skip
        return self.page.locator(".jp-Cell.jp-mod-active")

    def grab(self, cell, name):
        """Press on the slider of that accessible name. Returns a function that drags it."""
        handle = cell.get_by_role("slider", name=name)
        handle.hover()
        box = handle.bounding_box()
        self.page.mouse.down()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        return lambda pixels: self.page.mouse.move(x + pixels, y)

    def drag(self, cell, name, pixels):
        self.grab(cell, name)(pixels)
        self.page.mouse.up()

    def saved_outputs(self, text):
        self.command("docmanager:save")
        return next(c.outputs for c in nbformat.read(self.path, 4).cells if text in c.source)

    def reopen(self, kernel):
        if kernel == "new":
            self.page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")
        self.page.reload()
        self.wait_until_idle()


def shown_png(cell):
    return base64.b64decode(cell.locator("img:visible").get_attribute("src").partition(",")[2])


def assert_follows_the_budget(tab, cell):
    """`cell` shows one picture of `trio`, and it and its numbers go with the slider to its end."""
    picture = cell.locator("img:visible")
    expect(cell.get_by_role("slider", name="C, probe budget")).to_be_visible()
    expect(picture).to_have_count(1)
    before = picture.get_attribute("src")
    end = 4 * float(cell.get_by_role("textbox", name="C, probe budget").input_value())
    tab.drag(cell, "C, probe budget", 300)
    utility = ex.solve(ex.Workers([2.5, 3, 3.5], 1, 0.7), end).utility
    expect(cell.locator("p:visible", has_text="Utility")).to_contain_text(f"{utility:.6g}")
    expect(picture).not_to_have_attribute("src", before)
    expect(cell.get_by_text("To get sliders").locator("visible=true")).to_have_count(0)


@pytest.fixture(scope="module")
def plain_lab(browser, tmp_path_factory):
    """CELLS, run in a JupyterLab that has nothing of ours. The tests below share it, in order."""
    home = tmp_path_factory.mktemp("plain")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, home / "live.ipynb")
    with serving(["jupyterlab", f"--ServerApp.root_dir={home}"], home, "perCommTarget") as address:
        tab = Tab(browser, address, home / "live.ipynb")
        tab.command("notebook:run-all-cells")
        yield tab
        tab.page.close()


def test_the_picture_follows_a_drag_and_leaves_no_backlog(plain_lab):
    tab, cell = plain_lab, plain_lab.cell("fig6(timed")
    picture = cell.get_by_role("img", name="the best utility rises from 0")
    source = picture.get_attribute("src")
    move = tab.grab(cell, "μ₁, exhaustion rate of worker 1")
    move(10)
    expect(picture).not_to_have_attribute("src", source)  # and the button is still down

    # Sixty moves at once, each of which would take a slow redraw.
    tab.page.evaluate("""() => {
        window.seen = [];
        new MutationObserver(() => {
            const cell = document.querySelector(".jp-Cell.jp-mod-active");
            seen.push([cell.querySelector("em").textContent, cell.innerText.includes("Working")]);
        }).observe(document.body, {childList: true, subtree: true});
    }""")
    handle = cell.get_by_role("slider", name="μ₁").bounding_box()
    tab.page.evaluate("""async ({x, y}) => {
        for (let k = 1; k <= 60; k++) {
            const move = {clientX: x + 5 * k, clientY: y, buttons: 1, bubbles: true};
            document.documentElement.dispatchEvent(new MouseEvent("mousemove", move));
            await new Promise(resolve => queueMicrotask(resolve));
        }
    }""", handle)  # fmt: skip
    tab.page.mouse.up()
    expect(cell).to_contain_text("μ₁ = 10,")
    settings, working = zip(*tab.page.evaluate("seen"), strict=True)
    assert len(set(settings)) <= 8 and any(working)
    assert shown_png(cell) == widgets.fig6(timed=True).frame(mu1=10).png
    cell.get_by_text("Back to the paper's values").click()
    expect(picture).to_have_attribute("src", source)


def test_explore_rounds_nothing_in_a_browser(plain_lab):
    tab, cell = plain_lab, plain_lab.cell("ex.explore")
    cell.get_by_role("combobox", name="worker").select_option(index=1)
    expect(cell).to_contain_text("Worker <b>$x$</b> gets")
    tab.drag(cell, "λ, recovery rate", -40)
    expect(cell).not_to_contain_text("λ = 0.00333333")
    cell.locator(".jp-Cell-outputArea").screenshot(path=SCREENSHOTS / "explore.png")
    tab.python("""
assert (live.workers.lam != team.lam).tolist() == [False, True, False], live.workers
assert (live.workers.mu == team.mu).all() and (live.workers.p_s == team.p_s).all()
assert live.budget == live.controls["C"].value == 0.01 / 3, live.budget
live.controls["C"].value = 1 / 7""")
    expect(cell).to_contain_text("Here C = 0.142857")
    expect(cell.get_by_role("textbox", name="C, probe budget")).to_have_value("0.142857")
    tab.drag(cell, "p_s", 300)  # any echo of the budget arrives before this
    expect(cell).to_contain_text("p_s = 1.")
    tab.python("assert live.budget == 1 / 7, live.budget")


def walk(tab, cell, name, typed, moves, rng):
    """Real moves of one control, with returns. After each, all that shows its value must agree."""
    handle, box = (cell.get_by_role(role, name=name) for role in ("slider", "textbox"))
    label, seen = name.partition(",")[0], {}
    for move in rng.sample(["type", "keys", "mouse"] * (moves // 3), moves // 3 * 3):
        if move == "type":
            for text, value in rng.choices(list(typed.items()), k=2):
                box.fill(text)
                box.press("Enter")
                expect(box).to_have_value(value)
        else:
            before, notch = box.input_value(), handle.get_attribute("aria-valuenow")
            if move == "keys":  # two away and one back, so that it ends where it has just been
                away, back = ("ArrowRight", "ArrowLeft")[:: 1 if float(notch) < 5 else -1]
                for key in away, away, back:
                    handle.press(key)
            else:
                tab.drag(cell, name, 25 if float(notch) < 5 else -25)
            expect(box).not_to_have_value(before)
        tab.page.wait_for_function(AGREES, arg=[box.element_handle(), label])
        if move != "type":
            notch = handle.get_attribute("aria-valuenow")
            assert seen.setdefault(notch, box.input_value()) == box.input_value()


# The kernel has answered every move, and the box, the handle and the caption give one value.
AGREES = f"""([box, label]) => {{
    const panel = box.closest(".exhausted-panel"), control = box.closest(".exhausted-control");
    const caption = panel.querySelector("em").textContent.replace(/[,;.]( |$)/g, " ");
    return {NOTEBOOK}.sessionContext.session.kernel.status == "idle"
        && !panel.innerText.includes("Working") && caption.includes(`${{label}} = ${{box.value}} `)
        && control.querySelector("[role=slider]").ariaValueText == box.value;
}}"""


def test_a_control_and_its_picture_agree_after_any_moves(plain_lab):
    tab, cell, rng = plain_lab, plain_lab.cell("what_if"), random.Random(0)
    for text, utility in ("5", "1.05151"), ("2.5", "1.14467"):
        cell.get_by_role("textbox", name="λ").fill(text)
        tab.page.keyboard.press("Enter")
        expect(cell).to_contain_text(f"Utility {utility}")
    walk(tab, cell, "λ, recovery", {"5": "5", "2,5": "2.5", "1/3": "0.333333"}, 6, rng)
    walk(tab, cell, "C, probe", {"100": "100", "0.72": "0.72"}, 3, rng)
    box = cell.get_by_role("textbox", name="C, probe")
    tab.python(f"assert what_if.budget == {box.input_value()} and what_if.shown == what_if.frame()")

    cell = tab.cell("water_level()")
    walk(tab, cell, "C, probe", {"0.247": "0.247", "70%": "0.7"}, 6, rng)
    cell.get_by_role("textbox", name="C, probe").fill("100")
    tab.page.keyboard.press("Enter")
    expect(cell.get_by_role("alert")).to_have_text("Used 3, not 100: C goes no higher here.")
    expect(cell).to_contain_text("C = 3.")
    cell.locator(".jp-Cell-outputArea").screenshot(path=SCREENSHOTS / "typed.png")


@pytest.mark.parametrize("source", WALKS)
def test_so_do_those_of_every_other_figure(plain_lab, source):
    tab, cell = plain_lab, plain_lab.cell(source)
    start = cell.locator("em:visible").text_content()
    walk(tab, cell, *WALKS[source], MOVES, random.Random(source))
    cell.get_by_role("button", name=re.compile("Reset|Back to")).click()
    expect(cell.locator("em:visible")).to_have_text(start)


def test_a_redraw_waits_for_a_running_cell_and_so_leaves_it_alone(plain_lab):
    tab, cell = plain_lab, plain_lab.cell("what_if")
    busy = """import threading, time
threads, frame = [], what_if.frame
what_if.frame = lambda: threads.append(threading.current_thread()) or frame()
what_if.panel.button.description = "A cell runs"
for _ in range(6000):
    if what_if.budget != 7:
        time.sleep(0.01)
during = what_if.budget, len(threads)"""
    tab.page.evaluate(f"""code => void {NOTEBOOK}.sessionContext.session.kernel
        .requestExecute({{code}})""", busy)  # fmt: skip
    expect(cell).to_contain_text("A cell runs")
    for text in "6", "7":
        cell.get_by_role("textbox", name="C, probe").fill(text)
        tab.page.keyboard.press("Enter")
        expect(cell.get_by_role("slider", name="C, probe")).to_have_attribute(
            "aria-valuetext", text
        )
    expect(cell).to_contain_text("Here C = 7;")
    tab.python(
        "assert during == (7, 0) and threads == [threading.main_thread()], (during, threads)"
    )


@pytest.mark.parametrize("place", PLACES)
def test_the_picture_follows_its_sliders_in_any_place(plain_lab, place):
    tab, cell = plain_lab, plain_lab.cell(f"# {place}.")
    expect(cell.locator("img:visible")).to_have_count(1)
    if PLACES[place].startswith("ex.explore"):
        for command in place.split(", "):
            tab.command(f"notebook:{command}")  # which leaves the copy as the active cell
    if place == "interact":  # the next figure is made in a widget's callback
        cell.get_by_role("checkbox").check()
        expect(cell.locator("em:visible")).to_contain_text("C = 8;")
    assert_follows_the_budget(tab, cell)
    if place == "duplicate-below":  # the limit that the docs state
        tab.command("docmanager:save")
        both = [c.outputs[-1] for c in nbformat.read(tab.path, 4).cells if place in c.source]
        assert [re.search(r"C = (\d+)", o.data["text/plain"])[1] for o in both] == ["20", "5"]


def test_a_figure_that_interact_makes_waits_for_a_running_cell_too(plain_lab):
    tab, cell = plain_lab, plain_lab.cell("# interact.")
    # ipykernel 7.4 gives a widget's first move to the main thread, so it must have had one.
    expect(cell.get_by_role("checkbox")).to_be_checked()
    tab.python("import matplotlib; sizes = set()")
    with tab.busy("sizes.add(matplotlib.rcParams['font.size'])"):
        cell.get_by_role("checkbox").uncheck()
        tab.page.wait_for_timeout(1500)  # time in which it must not draw
    expect(cell.locator("em:visible")).to_contain_text("C = 5;")
    tab.python("assert sizes == {matplotlib.rcParams['font.size']}, sizes")

    # The cell waits for a thread of the user's, so that thread must not wait for the cell.
    tab.python("""from concurrent.futures import ThreadPoolExecutor
assert ThreadPoolExecutor().submit(what_if.frame).result(30).png""")


def test_a_figure_hides_no_output_but_its_own_still(plain_lab):
    cell = plain_lab.cell("print('after')")
    expect(cell.get_by_role("slider", name="C, probe budget")).to_be_visible()
    expect(cell.locator("img:visible")).to_have_count(1)
    for text in "after", "'last'":
        expect(cell.locator(".jp-OutputArea-output", has_text=text)).to_be_visible()


def test_a_plain_jupyterlab_saves_the_picture_as_it_was_left(plain_lab):
    tab, cell = plain_lab, plain_lab.cell("fig4()")
    expect(cell.get_by_text("To get sliders")).to_be_hidden()
    tab.drag(cell, "q, each", -300)
    expect(cell).to_contain_text("q = 0.5,")
    cell.locator(".jp-Cell-outputArea").screenshot(path=SCREENSHOTS / "live-fig4.png")
    left = widgets.fig4().frame(q=0.5)
    _, picture, caption = tab.saved_outputs("fig4()")
    assert base64.b64decode(picture.data["image/png"]) == left.png
    assert left.text in caption.data["text/plain"] and "q = 0.5," in caption.data["text/plain"]
    assert tab.page.locator("[data-mime-type*=stderr]").count() == 0

    # Under the same kernel the sliders come back, and still move the one picture.
    tab.reopen(kernel="same")
    cell = tab.cell("fig4()")
    tab.drag(cell, "q, each", 300)
    expect(cell).to_contain_text("q = 1,")
    assert shown_png(cell) == widgets.fig4().frame(q=1).png
    assert tab.saved_outputs("fig4()")[1:] == [picture, caption]  # the limit that the docs state

    tab.reopen(kernel="new")
    cell = tab.cell("fig4()")
    expect(cell.get_by_text("model not found")).to_be_attached()
    expect(cell.get_by_text("model not found")).to_be_hidden()
    expect(cell.get_by_text("To get sliders")).to_be_visible()
    assert shown_png(cell) == left.png and "q = 0.5," in cell.inner_text()
    tab.page.screenshot(path=SCREENSHOTS / "reopened.png")


@pytest.fixture(scope="module")
def default_lab(browser, tmp_path_factory):
    """Notebook 04 in `exhausted lab`, with JupyterLab's default settings."""
    home = tmp_path_factory.mktemp("default")
    with serving(["exhausted", "lab", home / "mine", "--"], home) as address:
        tab = Tab(browser, address, home / "mine/04_moderately_efficient.ipynb")
        yield tab
        tab.page.close()


def test_a_move_that_waits_for_a_running_cell_says_so(default_lab):
    tab = default_lab
    cell = tab.run_new_cell(
        "from exhausted import Workers, explore\nexplore(Workers([2, 3], 1), 5)"
    )
    sign, caption = cell.get_by_text("Working…").locator("visible=true"), cell.locator("em:visible")
    box = cell.get_by_role("textbox", name="C, probe")

    def enter(text):
        box.fill(text)
        box.press("Enter")

    moves = [
        (lambda: tab.drag(cell, "C, probe", 300), "C = 20;"),
        (lambda: enter("7"), "C = 7;"),
        (lambda: enter("many"), "C = 7;"),
        (lambda: enter("many"), "C = 7;"),  # which gets the very same answer
        (lambda: cell.get_by_role("combobox").select_option(index=1), "worker 2 has"),
        (lambda: cell.get_by_role("slider", name="p_s").press("ArrowRight"), "p_s = 0.01."),
        (cell.get_by_role("button", name="Back to").click, "C = 5;"),
    ]
    for k, (move, result) in enumerate(moves):
        before = caption.text_content()
        with tab.busy():
            expect(sign).to_have_count(0)
            move()
            expect(sign).to_have_count(1)
            assert caption.text_content() == before
            if k == 0:
                expect(sign.locator("../..")).to_have_css("opacity", "1")
                tab.page.screenshot(path=SCREENSHOTS / "waiting.png")
        expect(caption).to_contain_text(result)
        expect(sign).to_have_count(0)


def test_a_control_does_in_a_browser_what_a_slider_did(default_lab):
    tab = default_lab
    cell = tab.run_new_cell("""import ipywidgets as ui
from exhausted_companion import widgets
chain, play = widgets.chain(), ui.Play(4, max=10, step=3, interval=30)
alpha, p = chain.controls["alpha"], chain.controls["p"]
ui.jslink((play, "value"), (alpha, "value"))
chain.controls["mu"].disabled, p.continuous_update = True, False
display(play, chain)""")
    caption, sign = cell.locator("em:visible"), cell.get_by_text("Working…").locator("visible=true")
    expect(caption).to_contain_text("α = 4,")
    cell.locator(".widget-play button").first.click()
    expect(caption).to_contain_text("α = 10,")
    expect(cell.get_by_role("textbox", name="α")).to_have_value("10")
    tab.drag(cell, "α, probe", -300)
    expect(caption).to_contain_text("α = 0,")
    expect(cell.get_by_role("textbox", name="μ")).to_be_disabled()
    tab.drag(cell, "μ, exhaustion", 50)

    tab.grab(cell, "p, chance")(300)
    tab.python("assert chain.values['p'] == 0")
    assert sign.count() == 0
    tab.page.mouse.up()
    expect(caption).to_contain_text("μ = 1, α = 0, p = 1.")

    tab.python("lam = chain.controls['lam']; lam.value = 4.47")
    tab.python("lam.step = 2")  # the handle's old notch is past its new end
    expect(cell.get_by_role("slider", name="λ")).to_have_attribute("aria-valuenow", "2.0")
    tab.python("assert chain.values['lam'] == 4.47, chain.values")
    expect(sign).to_have_count(0)


def test_an_edited_parameter_and_a_saved_drag_in_notebook_04(default_lab):
    tab = default_lab
    expect(tab.cell("widgets.one_worker()")).to_contain_text("Run All Cells")

    tab.page.evaluate(f"""() => {{
        const cells = {NOTEBOOK}.content.widgets.map(cell => cell.model);
        const text = cells.find(c => c.getMetadata("tags")?.includes("parameters")).sharedModel;
        text.source = text.source.replace(/^C = \\S+/m, "C = 2");
    }}""")
    tab.cell("\nC = 2 ")
    tab.command("notebook:run-cell")
    for source in "import exhausted as ex", "widgets.one_worker()":
        tab.cell(source)
        tab.command("notebook:run-cell")
    yours = tab.cell("ex.solve(run.workers")
    expect(yours).to_contain_text("1.14467")
    tab.command("notebook:run-cell")
    expect(yours).to_contain_text("0.58053")

    tab.cell("**Exercise 1**")
    expect(tab.page.locator("details", has_text="Solution 1").locator("p").first).to_be_hidden()
    cell = tab.cell("widgets.one_worker()")
    tab.drag(cell, "p_s", -100)
    expect(cell).to_contain_text("p_s = 0,")
    assert "widget-view" not in str(tab.saved_outputs("widgets.one_worker()"))
    tab.reopen(kernel="new")
    cell = tab.cell("widgets.one_worker()")
    expect(cell.get_by_text("To get sliders")).to_be_visible()
    assert shown_png(cell) == widgets.one_worker().frame(p_s=0).png
