"""`exhausted lab`, through the server's own interface."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from unittest.mock import Mock

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from exhausted_companion.commands import handout, lab
from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.views import widgets
from study import wait_until

VIEW = "application/vnd.jupyter.widget-view+json"
OWN_HOOK = """
def sign(model, **_):
    model["content"]["metadata"]["signed"] = True
c.FileContentsManager.pre_save_hook = sign
"""
# A shell that notes where it is and which Python it finds. A login shell sets PATH anew.
SHELL = """#!/bin/sh
test "$1" = -l && PATH=/usr/bin:/bin
echo "$(pwd -P);$(command -v python)" >>"$0.notes"
"""


@contextlib.contextmanager
def serving(home, *options, config=""):
    """A function that sends a request to `exhausted lab HOME/mine`, and returns the response."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (home / "CONFIG").mkdir()
    (home / "CONFIG/jupyter_server_config.py").write_text(config)
    private = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options += "--ip=127.0.0.1", f"--port={port}", "--no-browser", "--allow-root"
    options += "--IdentityProvider.token=test", "--LabApp.extension_manager=readonly"
    command = [sys.executable, "-m", "exhausted", "lab", home / "mine", "--", *options]

    def request(method, path, body=None):
        with contextlib.closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            connection.request(method, path, body, {"Authorization": "token test"})
            return connection.getresponse()

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    surroundings = os.environ | private | {"SHELL": str(home / "shell")}
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, cwd=home, env=surroundings, stdout=log) as server,
    ):
        try:
            wait_until(lambda: server.poll() is not None or is_listening())
            yield request
        finally:
            server.terminate()


def outputs_in_jupyterlab(live, monkeypatch):
    outputs = []

    def display(data, metadata=None, **_):
        data = {kind: "" if kind == "image/png" else value for kind, value in data.items()}
        outputs.append(new_output("display_data", data, metadata=metadata or {}))

    monkeypatch.setattr("exhausted_companion.views.live.base.at_keyboard", lambda: True)
    for module in "outputs", "panel":
        monkeypatch.setattr(f"exhausted_companion.views.live.{module}.display", display)
    live._ipython_display_()
    return outputs


def test_lab_opens_the_first_lesson_and_saves_all_but_our_controls(tmp_path, monkeypatch):
    controls, *ours = outputs_in_jupyterlab(widgets.chain(), monkeypatch)
    assert VIEW in controls.data
    # Like that of ipympl, this widget of the user's carries a picture.
    theirs = new_output("display_data", {VIEW: {"model_id": "mine"}, "image/png": ""})
    cell = new_code_cell(outputs=[theirs, controls, *ours, theirs])
    model = {"type": "notebook", "content": new_notebook(cells=[cell])}

    with serving(tmp_path, config=OWN_HOOK) as request:
        home = request("GET", "/").headers["Location"]
        assert request("PUT", "/api/contents/saved.ipynb", json.dumps(model)).status == 201
    assert home.rstrip("?") == "/lab/tree/01_introduction.ipynb"
    saved = nbformat.read(tmp_path / "mine/saved.ipynb", 4)
    assert saved.cells[0].outputs == [theirs, *ours, theirs]
    assert saved.metadata.signed


def test_the_users_own_options_win(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / shipped()[0].name).touch()
    config = "c.LabApp.default_url = '/doc'"
    with serving(tmp_path, f"--ServerApp.root_dir={elsewhere}", config=config) as request:
        assert request("GET", "/").headers["Location"].rstrip("?") == "/doc"
        assert request("GET", f"/api/contents/{shipped()[1].name}").status == 404


@pytest.mark.usefixtures("symlinks")
def test_lab_never_overwrites_a_notebook(tmp_path):
    edited = tmp_path / shipped()[0].name
    edited.write_text("mine")
    (tmp_path / shipped()[1].name).symlink_to("nowhere")
    lab.copy_missing(tmp_path)
    assert edited.read_text() == "mine"
    assert sorted(os.listdir(tmp_path)) == sorted(path.name for path in shipped())


@pytest.mark.skipif(os.name == "nt", reason="the shell is a POSIX script")
def test_a_handout_opens_at_its_lesson_and_terminals_start_beside_it(tmp_path, handouts):
    lesson = shipped()[1].name
    for folder in "mine/run", "run":
        (tmp_path / folder).mkdir(parents=True)
    shutil.copy(handouts["today"] / lesson, tmp_path / "mine")
    (tmp_path / "shell").write_text(SHELL)
    (tmp_path / "shell").chmod(0o700)
    (notes := tmp_path / "shell.notes").touch()
    with serving(tmp_path) as request:
        assert request("GET", "/").headers["Location"].rstrip("?") == f"/lab/tree/{lesson}"
        for count, wish in enumerate([{}, {"cwd": ""}, {"cwd": "run"}], 1):  # as JupyterLab asks
            assert request("POST", "/api/terminals", json.dumps(wish)).status == 200
            wait_until(lambda count=count: notes.read_text().count("\n") == count)
    mine, python = (tmp_path / "mine").resolve(), Path(sys.executable).with_name("python")
    assert notes.read_text().splitlines() == [f"{f};{python}" for f in (mine, mine, mine / "run")]
    assert sorted(os.listdir(mine)) == [lesson, "run"]


@pytest.fixture(scope="module")
def handouts(releases, tmp_path_factory):
    """A folder from today's command, and one from that of each release that has it."""
    folders = {v: tmp_path_factory.mktemp("handout") for v in ["today", *releases] if v != "0.1.0"}
    for version, folder in folders.items():
        if version == "today":
            handout.write_handout(folder)
        else:
            command = [sys.executable, "-m", "exhausted", "handout", folder]
            subprocess.run(command, cwd=releases[version], check=True, capture_output=True)
    return folders


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0", "0.4.0", "today"])
@pytest.mark.parametrize("place", ["{}", "my answers.ipynb", "week 2/{}"])
def test_nothing_is_copied_in_beside_a_handout(handouts, version, place, tmp_path, capsys):
    given = sorted(handouts[version].glob("*.ipynb" if version == "today" else "[0a]*.ipynb"))
    assert len(given) >= 6
    for notebook in given:
        kept = tmp_path / notebook.stem / place.format(notebook.name)
        kept.parent.mkdir(parents=True)
        shutil.copy(notebook, kept)
        lab.copy_missing(tmp_path / notebook.stem)
        assert files_in(tmp_path / notebook.stem) == [kept]
        said = capsys.readouterr().err
        assert f"{kept} is from a handout" in said and "Rename" not in said


def test_a_handout_counts_if_it_is_broken_or_lies_beside_solutions(handouts, tmp_path):
    shutil.copy(shipped()[1], tmp_path)  # last week's solutions, now handed out too
    text = (handouts["0.4.0"] / shipped()[2].name).read_bytes()
    (tmp_path / shipped()[2].name).write_bytes(b"<<<<<<< HEAD\n" + text)
    lab.copy_missing(tmp_path)
    assert len(files_in(tmp_path)) == 2


def test_a_folder_of_any_releases_own_copies_is_filled_up(releases, tmp_path):
    for version, release in releases.items():
        shutil.copytree(release / "notebooks", tmp_path / version)
        (tmp_path / version / shipped()[1].name).unlink()
        lab.copy_missing(tmp_path / version)
        assert all((tmp_path / version / path.name).is_file() for path in shipped())


@pytest.mark.parametrize("in_handout", [True, False])
def test_without_a_folder_a_handout_is_opened_where_it_is(
    handouts, in_handout, tmp_path, monkeypatch
):
    if in_handout:
        shutil.copy(handouts["0.4.0"] / shipped()[1].name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(lab, "IN_CHECKOUT", False)
    monkeypatch.setattr(lab, "LabApp", app := Mock())
    lab.open_lab(None)
    served = tmp_path if in_handout else tmp_path / "exhausted-notebooks"
    app.launch_instance.assert_called_once_with([f"--ServerApp.root_dir={served.resolve()}"])
    assert len(files_in(tmp_path)) == (1 if in_handout else len(shipped()))
