"""JupyterLab in a real Chromium. Screenshots go to build/screenshots."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from exhausted.commands.notebooks import shipped

SCREENSHOTS = Path(__file__).parents[1] / "build/screenshots"
PATIENCE = 300_000  # ms


@pytest.fixture
def lab(tmp_path, chromium):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root"]
    options += [
        "--IdentityProvider.token=test",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
    ]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly"]
    private = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    settings = tmp_path / "CONFIG/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    server = subprocess.Popen(
        [sys.executable, "-m", "exhausted", "lab", tmp_path / "mine", "--", *options],
        env=os.environ | private,
    )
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


def test_sliders_change_the_figures_in_jupyterlab(browser, lab, tmp_path):
    name = shipped()[4].name
    page = browser.new_page(viewport={"width": 1150, "height": 950})
    page.set_default_timeout(PATIENCE)
    page.goto(f"{lab}/doc/tree/{name}?token=test")
    notebook = "window.jupyterapp?.shell.currentWidget"
    page.wait_for_function(f"{notebook}?.sessionContext?.session?.kernel?.status === 'idle'")
    assert "model not found" not in page.content()
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")

    def scroll_to(text):
        page.evaluate(f"""text => {{
            const cells = {notebook}.content;
            const index = cells.widgets.findIndex(c => c.model.sharedModel.source.includes(text));
            return cells.scrollToItem(index, "start");
        }}""", text)  # fmt: skip
        return page.locator(".jp-Cell", has_text=text)

    for figure, labels in (
        (4, ["mean λ", "μ", "C", "q"]),
        (5, ["λ₁", "μ₂", "C", "p_s"]),
        (6, ["λ₃", "μ₁", "C", "p_s"]),
    ):
        cell = scroll_to(f"widgets.fig{figure}()")
        image, text = cell.locator("img.widget-image"), cell.locator(".widget-html-content")
        expect(text).to_contain_text("utility", timeout=PATIENCE)
        start = text.text_content()
        page.set_default_timeout(60_000)
        for label in labels:
            before = image.screenshot()
            slider = cell.locator(".widget-slider").filter(has=page.get_by_text(label, exact=True))
            source = image.get_attribute("src")
            handle = slider.locator(".noUi-handle")
            handle.hover()
            box = handle.bounding_box()
            page.mouse.down()
            page.mouse.move(
                box["x"] + box["width"] / 2 + (-25 if label == "q" else 8), box["y"], steps=3
            )
            page.mouse.up()
            expect(image).not_to_have_attribute("src", source, timeout=60_000)
            expect(image).to_be_visible()
            assert image.screenshot() != before
        cell.locator(".jp-OutputArea-output").screenshot(path=SCREENSHOTS / f"live-fig{figure}.png")
        cell.get_by_text("Back to the paper's values").click()
        expect(text).to_have_text(start, timeout=60_000)

    scroll_to("**Exercise 1**")
    expect(page.get_by_text("Workers 9 and 10 are left out").last).to_be_hidden()
    expect(page.locator(".jp-InputPlaceholder", has_text="Solution 1")).to_be_visible()
    page.screenshot(path=SCREENSHOTS / "exercises.png")
    assert page.locator("[data-mime-type*=stderr]").count() == 0

    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    saved = (tmp_path / "mine" / name).read_text(encoding="utf-8")
    assert "VBox" not in saved and "widget-view" not in saved and "has sliders" not in saved
