"""A live figure's picture and caption, as two outputs of a cell.

They are not widgets, so a notebook is saved with the picture as it was left.
"""

import html
import os
from base64 import b64encode
from typing import Any, Literal, NamedTuple

from IPython import get_ipython
from IPython.display import display

from exhausted.tables import as_html

_HOW = "To get sliders, open this notebook in JupyterLab and choose Run ▸ Run All Cells."
# Saved controls outlive their kernel as a bare error message. Show how to get new ones instead.
_STYLE = """<style>
.jp-OutputArea:has(.exhausted-caption) .jp-OutputArea-output.jupyter-widgets:not(:has(*)),
:is(.jp-OutputArea, .output):has(.exhausted-panel) .exhausted-how { display: none }
</style>"""


class Frame(NamedTuple):
    png: bytes
    alt: str
    text: str  # the sentence of numbers
    setting: str  # the controls' values
    width: int  # on screen, in CSS pixels
    height: int


def _request() -> dict[str, Any]:
    """The message that the kernel is now answering, if there is a kernel."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent() if kernel else {}


def front_end() -> Literal["notebook", "voila", "headless"]:
    """papermill, nbconvert and Voilà tell the kernel that nobody can type; JupyterLab does not."""
    if _request().get("content", {}).get("allow_stdin"):
        return "notebook"
    return "voila" if "VOILA_BASE_URL" in os.environ else "headless"


def image(frame: Frame) -> str:
    """The picture as HTML, with its alt text."""
    return (
        f'<img src="data:image/png;base64,{b64encode(frame.png).decode()}" '
        f'alt="{html.escape(frame.alt)}" width="{frame.width}" height="{frame.height}" '
        'style="max-width:100%;height:auto">'
    )


def caption(frame: Frame, note: str = "") -> str:
    """The sentence of numbers and the values that gave it, as HTML."""
    return f"<p>{as_html(frame.text)}</p><p><em>Here {as_html(frame.setting)}.{note}</em></p>"


class Outputs:
    """Shows `frame` in the running cell. Only `live` outputs can be updated."""

    def __init__(self, frame: Frame, live: bool, description: dict[str, Any] | None = None) -> None:
        self._live, self._description = live, description
        self._session = _request().get("header", {}).get("session")
        self._handles = [
            display(bundle, metadata=about, raw=True, display_id=live or None)
            for bundle, about in self._bundles(frame)
        ]

    def _bundles(self, frame: Frame) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        about: dict[str, Any] = {"image/png": {"alt": frame.alt, "width": frame.width}}
        if self._description:
            about["exhausted"] = self._description
        picture = {"image/png": frame.png, "text/plain": frame.alt}
        if self._live:
            picture["text/html"] = image(frame)  # JupyterLab ignores a PNG's alt text
            words = caption(frame, f' <span class="exhausted-how">{_HOW}</span>')
            words = f'<div class="exhausted-caption">{words}{_STYLE}</div>'
        else:
            words = caption(frame, f" {_HOW}")
        plain = f"{frame.text} Here {frame.setting}."
        return [
            (picture, about),
            ({"text/html": words, "text/plain": plain}, {"exhausted": {"caption": True}}),
        ]

    def update(self, frame: Frame) -> None:
        for handle, (bundle, about) in zip(self._handles, self._bundles(frame), strict=True):
            handle.update(bundle, metadata=about, raw=True)

    def in_reach(self) -> bool:
        """False if a control was moved on a page opened since: updates no longer find these."""
        header = _request().get("header", {})
        return header.get("msg_type") != "comm_msg" or header.get("session") == self._session
