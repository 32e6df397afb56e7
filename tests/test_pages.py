"""The offline pages in a real Chromium. Screenshots go to build/screenshots."""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from exhausted.commands.notebooks import shipped
from exhausted.commands.pages.build import build_pages

SCREENSHOTS = Path(__file__).parents[1] / "build/screenshots"


def test_pages_work_offline_on_a_phone(browser, tmp_path):
    build_pages(tmp_path)
    context = browser.new_context(offline=True, viewport={"width": 375, "height": 800})
    page, troubles = context.new_page(), []
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or troubles.append(r.url))
    page.on("requestfailed", lambda request: troubles.append(request.url))
    page.on("pageerror", lambda error: troubles.append(error))
    for path in ["index.html", *(f"{notebook.stem}.html" for notebook in shipped())]:
        page.goto((tmp_path / path).as_uri())
        page.evaluate("MathJax.startup.promise")
        assert page.locator("mjx-container svg").count() > 5
        assert page.locator("[data-mjx-error], [data-mml-node=mtext][fill=red]").count() == 0
        assert page.locator("details[open]").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.screenshot(path=SCREENSHOTS / f"phone-{Path(path).stem}.png", full_page=True)

        images = page.evaluate("[...document.images].map(i => [i.alt.length, i.naturalWidth])")
        assert images and all(alt > 20 and width > 600 for alt, width in images)
        for link in map(urlparse, page.evaluate("[...document.links].map(a => a.href)")):
            assert link.scheme == "file" and Path(url2pathname(link.path)).is_file()
            assert not link.fragment or page.locator(f"[id='{link.fragment}']").count() == 1
        page.evaluate("document.querySelectorAll('pre, mjx-container').forEach(e => e.remove())")
        text = page.locator("main").text_content()
        assert not [mark for mark in ("$", "\\", "**") if mark in text]
    assert troubles == []
