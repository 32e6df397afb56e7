"""JupyterLab with three additions.

It opens at the first lesson, saves no dead sliders, and has terminals in which the commands that
the notebooks suggest work.
"""

import os
from pathlib import Path
from typing import Any

from jupyter_server import serverapp
from jupyter_server_terminals.terminalmanager import TerminalManager

from exhausted_companion.commands.notebooks import lessons

_CONTROLS = {"exhausted": {"controls": True}}  # the metadata with which a panel shows itself


def drop_controls(model: dict[str, Any], **_: Any) -> None:
    """A pre-save hook. Saved, a live figure's controls would open as "model not found"."""
    if model["type"] == "notebook":
        for cell in model.get("content", {}).get("cells", []):
            if outputs := cell.get("outputs"):
                cell["outputs"] = [
                    output for output in outputs if output.get("metadata") != _CONTROLS
                ]


class NotebookTerminals(TerminalManager):
    """Terminals that start among the notebooks.

    Jupyter looks for a terminal's folder from its working directory, and not from the folder that
    it serves. Changing directory would mend that too, but break relative paths in the options.
    """

    def create(self, **options: Any) -> dict[str, Any]:
        here, root = Path.cwd(), Path(self.extra_env["JUPYTER_SERVER_ROOT"]).resolve()
        folder = Path(options.get("cwd") or here)
        if folder == here or (folder.is_relative_to(here) and not folder.is_relative_to(root)):
            meant = root / folder.relative_to(here)
            options["cwd"] = str(meant if meant.is_dir() else folder)
        return super().create(**options)


class ServerApp(serverapp.ServerApp):
    """The additions come after the user's options and files are read, and give way to them.

    The class keeps its parent's name, by which options such as --port find it.
    """

    def init_configurables(self) -> None:
        super().init_configurables()
        self.contents_manager.register_pre_save_hook(drop_controls)  # beside the user's own
        for terminals in self.extension_manager.extension_apps.get("jupyter_server_terminals", ()):
            if terminals.terminal_manager_class is TerminalManager:
                terminals.terminal_manager_class = NotebookTerminals
        if os.name != "nt":
            # With its output in a file, Jupyter would start a login shell, which sets PATH anew.
            self.terminado_settings.setdefault("shell_command", [os.environ.get("SHELL") or "sh"])
        present = (path.name for path in lessons() if Path(self.root_dir, path.name).is_file())
        if chosen := self.cli_config.ServerApp.get("default_url"):
            self.default_url = chosen
        elif "default_url" not in self.config.LabApp and (first := next(present, None)):
            self.default_url = f"/lab/tree/{first}"
