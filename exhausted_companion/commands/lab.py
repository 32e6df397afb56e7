"""`exhausted lab`: open the notebooks in JupyterLab."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from jupyterlab.labapp import LabApp

from exhausted_companion.commands.lab_server import ServerApp
from exhausted_companion.commands.notebooks import FOLDER, IN_CHECKOUT, shipped
from exhausted_companion.files.replacing import offer_file

_ROOT_OPTIONS = ("--ServerApp.root_dir", "--ServerApp.notebook_dir", "--notebook-dir")


def copy_missing(folder: Path) -> None:
    """Copy the notebooks that `folder` lacks. Whatever is there is the user's, and stays."""
    for notebook in shipped():
        copy = folder / notebook.name
        if offer_file(copy, notebook.read_bytes()) == "different":
            print(f"Keeping your {copy}. Rename it to get a fresh copy.", file=sys.stderr)


def open_lab(folder: Path | None, options: Sequence[str] = ()) -> int:
    """Serve `folder`: by default a checkout's own notebooks, or else ./exhausted-notebooks."""
    folder = folder or (FOLDER if IN_CHECKOUT else Path("exhausted-notebooks"))
    copy_missing(folder)
    if not any(option.startswith(_ROOT_OPTIONS) for option in options):  # twice is an error
        options = [f"--ServerApp.root_dir={folder.resolve()}", *options]
    # The kernel is whichever "python" comes first on the PATH, so put this one there.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.environ.update(PATH=path, JUPYTER_PREFER_ENV_PATH="1")
    LabApp.serverapp_class = ServerApp
    LabApp.launch_instance(list(options))  # in this process, so that Ctrl-C and signals reach it
    return 0
