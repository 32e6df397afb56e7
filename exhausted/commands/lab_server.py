"""JupyterLab with two additions: it opens at notebook 01, and saves no dead sliders."""

from pathlib import Path
from typing import Any

from jupyter_server import serverapp
from jupyterlab.labapp import LabApp

from exhausted.commands.notebooks import lessons

_VIEW = "application/vnd.jupyter.widget-view+json"


def _is_controls(output: dict[str, Any], second_after: dict[str, Any]) -> bool:
    """A live figure is three outputs: a widget, the picture, and a caption that is marked ours."""
    mark = second_after.get("metadata", {}).get("exhausted")
    return _VIEW in output.get("data", {}) and mark == {"caption": True}


def drop_controls(model: dict[str, Any], **_: Any) -> None:
    """A pre-save hook. Saved, a live figure's controls would open as "model not found"."""
    if model["type"] == "notebook":
        for cell in model.get("content", {}).get("cells", []):
            if outputs := cell.get("outputs"):
                shifted: list[dict[str, Any]] = [*outputs[2:], {}, {}]
                pairs = zip(outputs, shifted, strict=False)
                cell["outputs"] = [one for one, later in pairs if not _is_controls(one, later)]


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


if __name__ == "__main__":
    LabApp.serverapp_class = ServerApp
    LabApp.launch_instance()
