"""`exhausted reproduce` on small stand-ins for the notebooks."""

import io
import os
import sys
from pathlib import Path

import pytest

from exhausted_companion.commands import notebooks, reproduce
from exhausted_companion.commands.cli import main
from study import alive, wait_until, write_notebook

# Each notebook signs in, and goes on only when a second one has.
MEET = """
import os, pathlib, time
out = pathlib.Path(output_dir)
pathlib.Path(f"kernel-{os.getpid()}").touch()
while len(list(pathlib.Path().glob("kernel-*"))) < 2:
    time.sleep(0.05)
"""
CLAIMS = """
import shutil
shutil.copy({!r}, out)
(out / "fig1.png").write_text("new")
(out / "result.json").write_text("no figure")
""".format(str(notebooks.FOLDER.parent / "figures/claims.csv"))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Reproduce with these notebooks, over an old fig1.png."""

    def run(sources):
        for name, source in sources.items():
            write_notebook(tmp_path / f"{name}.ipynb", "output_dir = None", MEET, source)
        return main(["reproduce", "--out", str(tmp_path), "--jobs", "2", "--timeout", "120"])

    monkeypatch.setattr(notebooks, "FOLDER", tmp_path)
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/fig1.png").write_text("old")
    return run


def test_notebooks_run_side_by_side_and_a_pipe_gets_utf_8(run, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert run({"01_a": CLAIMS, "workbench": "(out / 'fig1.pdf').touch()"}) == 0
    assert "π".encode() in printed.getvalue() and b"Figures are in" in printed.getvalue()
    assert sorted(os.listdir(tmp_path / "figures")) == ["claims.csv", "fig1.png"]
    assert (tmp_path / "figures/fig1.png").read_text() == "new"
    assert sorted(os.listdir(tmp_path / "build/notebooks")) == ["01_a.ipynb", "workbench.ipynb"]


def test_a_failure_stops_the_others_and_spares_the_old_figures(run, tmp_path, capsys):
    assert run({"01_broken": CLAIMS + "1 / 0", "02_slow": "time.sleep(600)"}) == 1
    err = capsys.readouterr().err
    assert "01_broken.ipynb, cell 4 (In [4]): ZeroDivisionError" in err
    assert "ZeroDivisionError" in Path(err.splitlines()[-1][4:-1]).read_text("utf-8")
    assert (tmp_path / "figures/fig1.png").read_text() == "old"
    kernels = [int(path.name[7:]) for path in tmp_path.glob("build/kernel-*")]
    assert len(kernels) == 2
    wait_until(lambda: not any(map(alive, kernels)))


def test_a_figure_held_open_is_named_and_the_rest_are_replaced(run, tmp_path, capsys, monkeypatch):
    def write_figures(build, staging, *_):
        (staging / "01_a").mkdir()
        for name in "fig1.png", "fig2.png":
            (staging / "01_a" / name).write_text("new")

    def replace_as_windows(source, target):
        if target.name == "fig1.png":
            raise PermissionError(13, "Access is denied")
        os.replace(source, target)

    monkeypatch.setattr(reproduce, "_run_all", write_figures)
    monkeypatch.setattr(Path, "replace", replace_as_windows)
    assert run({"01_a": ""}) == 1
    assert "cannot replace fig1.png in" in capsys.readouterr().err
    found = {path.name: path.read_text() for path in (tmp_path / "figures").iterdir()}
    assert found == {"fig1.png": "old", "fig2.png": "new"}
