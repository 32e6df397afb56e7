"""`exhausted lab`, through the server's own interface."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from http.client import HTTPConnection

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from exhausted_companion.commands import lab
from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.views import widgets
from study import wait_until

VIEW = "application/vnd.jupyter.widget-view+json"
OWN_HOOK = """
def sign(model, **_):
    model["content"]["metadata"]["signed"] = True
c.FileContentsManager.pre_save_hook = sign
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

    with subprocess.Popen(command, env=os.environ | private) as server:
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
