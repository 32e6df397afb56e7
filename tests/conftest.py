import contextlib
import gc
import importlib.util
import os
import runpy
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import released

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

if os.name == "nt" and "WINEPREFIX" in os.environ:
    wine = Path(__file__).parent / "support" / "wine"
    runpy.run_path(str(wine / "sitecustomize.py"))
    os.environ["PYTHONPATH"] = str(wine)  # for the processes that tests start


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all that the tests have imported


def _need(found, what):
    if not found:
        (pytest.fail if os.environ.get("REQUIRE_ALL") else pytest.skip)(f"{what} is missing")
    return found


@pytest.fixture
def needs():
    """Skip a test whose optional package is missing. In CI, fail it."""
    return lambda module: _need(importlib.util.find_spec(module), module)


@pytest.fixture(scope="session")
def symlinks(tmp_path_factory):
    link = tmp_path_factory.mktemp("links") / "link"
    with contextlib.suppress(OSError):
        link.symlink_to("anywhere")
    _need(link.is_symlink(), "The right to make symbolic links")


@pytest.fixture(scope="session")
def chromium():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    return _need(next(filter(None, map(shutil.which, names)), None), "Chromium (or set CHROMIUM)")


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """For each released version, a folder with its package, notebooks, figures and docs."""
    return {
        version: _need(
            released.check_out(version, tmp_path_factory.mktemp("release")), "Git history"
        )
        for version in released.RELEASES
    }


@pytest.fixture(scope="session")
def release(releases):
    """The first of them."""
    return releases["0.1.0"]


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:  # without a graphics card, imitating one is slow
        yield playwright.chromium.launch(executable_path=chromium, args=[*quiet, "--disable-gpu"])
