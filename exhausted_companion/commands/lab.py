"""`exhausted lab`: open the notebooks in JupyterLab."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from jupyterlab.labapp import LabApp

from exhausted_companion.commands.handout import find_handout
from exhausted_companion.commands.lab_server import ServerApp
from exhausted_companion.commands.notebooks import FOLDER, IN_CHECKOUT, shipped
from exhausted_companion.files.replacing import offer_file

_ROOT_OPTIONS = ("--ServerApp.root_dir", "--ServerApp.notebook_dir", "--notebook-dir")


def copy_missing(folder: Path) -> None:
    """Copy the notebooks that `folder` lacks. Whatever is there is the user's, and stays.

    A folder that holds a handout gets nothing. Our notebooks have the solutions, and even without
    those a later lesson gives away the results of earlier exercises.
    """
    if handout := find_handout(folder):
        print(
            f"Copying no notebooks, since {handout} is from a handout. "
            "For a set of your own, name a new folder.",
            file=sys.stderr,
        )
        return
    for notebook in shipped():
        copy = folder / notebook.name
        if offer_file(copy, notebook.read_bytes()) == "different":
            print(f"Keeping your {copy}. Rename it to get a fresh copy.", file=sys.stderr)


def _default_folder() -> Path:
    """A checkout's own notebooks, or else ./exhausted-notebooks, but no new one in a handout."""
    if IN_CHECKOUT:
        return FOLDER
    here, copies = Path(), Path("exhausted-notebooks")
    return here if not copies.exists() and find_handout(here) else copies


def open_lab(folder: Path | None, options: Sequence[str] = ()) -> int:
    """Serve `folder`, with `options` for JupyterLab, until the server is stopped."""
    folder = folder or _default_folder()
    copy_missing(folder)
    if not any(option.startswith(_ROOT_OPTIONS) for option in options):  # twice is an error
        options = [f"--ServerApp.root_dir={folder.resolve()}", *options]
    # The kernel is whichever "python" comes first on the PATH, so put this one there.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.environ.update(PATH=path, JUPYTER_PREFER_ENV_PATH="1")
    LabApp.serverapp_class = ServerApp
    LabApp.launch_instance(list(options))  # in this process, so that Ctrl-C and signals reach it
    return 0
