"""A live figure's picture and caption: as HTML for its widget, and as a still in its cell.

The widget's picture follows the sliders wherever the widget goes, but a notebook cannot save it.
The still is saved. So there are both, and the widget hides the still while it is on the page.
"""

import html
from base64 import b64encode
from typing import Any, NamedTuple

from IPython.display import display

from exhausted.tables import as_html

_HOW = " To get sliders, open this notebook in JupyterLab and choose Run ▸ Run All Cells."
# Saved controls outlive their kernel as a bare error message; `_HOW` says more. And a still that
# was pasted where its widget does not show must not be hidden by the original's.
_WITHOUT_WIDGET = """<style>
.jp-Cell:has(.exhausted-still) .jp-OutputArea-output.jupyter-widgets:not(:has(*)) { display: none }
.jp-Cell:not(:has(.exhausted-panel)) .exhausted-still { display: block }
</style>"""


class Frame(NamedTuple):
    png: bytes
    alt: str
    text: str  # the sentence of numbers
    setting: str  # the controls' values
    width: int  # on screen, in CSS pixels
    height: int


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


def show_still(
    frame: Frame, description: dict[str, Any] | None = None, name: str = "", update: bool = False
) -> None:
    """Two outputs. Those with a `name` can be updated, and have it as their class in CSS."""
    picture = {"image/png": frame.png, "text/plain": frame.alt}
    about: dict[str, Any] = {"image/png": {"alt": frame.alt, "width": frame.width}}
    if description:
        about["exhausted"] = description
    words = {"text/html": caption(frame, _HOW), "text/plain": f"{frame.text} Here {frame.setting}."}
    if name:
        still = f'<div class="exhausted-still {name}">'
        picture["text/html"] = f"{still}{image(frame)}</div>"
        words["text/html"] = f"{still}{words['text/html']}{_WITHOUT_WIDGET}</div>"
    for k, (data, metadata) in enumerate(
        [(picture, about), (words, {"exhausted": {"caption": True}})]
    ):
        display(data, metadata=metadata, raw=True, display_id=name and f"{name}-{k}", update=update)
