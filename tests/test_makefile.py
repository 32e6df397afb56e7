"""Whether make keeps a .venv, installs into it again, or replaces it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no make")


def make(folder, python="echo python"):
    """What make does for a command. pip is left out, and so is `venv` unless `python` is given."""
    command = ["make", "--silent", ".venv/has-core", f"PYTHON={python}"]
    command += ["INSTALL=echo install", "COMPILE="]
    environment = os.environ | {"MAKEFLAGS": ""}  # or the VENV of `make test` would arrive here
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return [step for step in ("venv --clear", "install") if step in done.stdout]


def test_a_venv_is_made_again_when_it_is_copied_or_moved_or_loses_its_python(tmp_path):
    first = tmp_path / "Zoë's folder"
    (first / "exhausted").mkdir(parents=True)
    for name in "Makefile", "pyproject.toml", "requirements.lock", "exhausted/__init__.py":
        shutil.copy(Path(__file__).parents[1] / name, first / name)
    assert make(first, sys.executable) == ["install"]
    assert make(first) == []

    (first / ".venv/made-for").unlink()  # as if it had been made by hand
    assert make(first) == ["install"]

    copy = shutil.copytree(first, tmp_path / "copy", symlinks=True)
    assert make(copy) == ["venv --clear", "install"]

    moved = first.rename(tmp_path / "moved")
    record = (moved / ".venv/made-for").read_bytes()
    assert make(moved) == ["venv --clear", "install"]
    (moved / ".venv/made-for").write_bytes(record)
    moved.rename(first)
    make(first)

    for python in first.glob(".venv/bin/python*"):
        python.unlink()
        python.symlink_to("uninstalled")
    assert make(first)[0] == "venv --clear"


def test_make_lab_hands_its_options_to_jupyterlab():
    command = ["make", "--dry-run", "lab", "ARGS=--allow-root --port 9000"]
    steps = subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True)
    assert "exhausted lab -- --allow-root --port 9000\n" in steps
