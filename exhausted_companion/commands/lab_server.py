"""JupyterLab with two additions: it opens at notebook 01, and saves no dead sliders."""

from pathlib import Path
from typing import Any

from jupyter_server import serverapp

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


class ServerApp(serverapp.ServerApp):
    """Both additions come after the user's options and files are read, and give way to them.

    The class keeps its parent's name, by which options such as --port find it.
    """

    def init_configurables(self) -> None:
        super().init_configurables()
        self.contents_manager.register_pre_save_hook(drop_controls)  # beside the user's own
        first = lessons()[0].name
        if chosen := self.cli_config.ServerApp.get("default_url"):
            self.default_url = chosen
        elif "default_url" not in self.config.LabApp and Path(self.root_dir, first).is_file():
            self.default_url = f"/lab/tree/{first}"
