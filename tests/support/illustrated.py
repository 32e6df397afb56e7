"""A Markdown cell with a picture in each way that a lecturer may put one there."""

import base64
import io

from nbformat import v4
from PIL import Image

FILES = {
    "beside.png": "![a](beside.png)",
    "img/below.png": '![a [b]](./img/below.png "A title")',
    "two words.png": "![a](two%20words.png)",
    "Größe (1).png": "![a](<Größe (1).png>)",
    "tag.png": '<img width="200" src="tag.png?raw=true">',
    "named.png": "![a][name]\n\n[name]: named.png",
    "folded.png": "<details><summary>Hint</summary>\n\n![a](folded.png)\n\n</details>",
}
PASTED = {
    "image.png": "![image.png](attachment:image.png)",
    "image.png.png": '<img src="attachment:image.png.png" width="200">',
    "Screen shot.png": "![a](attachment:Screen%20shot.png)",
}


def png(width):
    Image.new("RGB", (width, 9)).save(content := io.BytesIO(), "png")
    return content.getvalue()


def cell(folder):
    """The cell, and the widths of its pictures. Their files are written to `folder`."""
    widths = {name: width for width, name in enumerate(FILES | PASTED, 10)}
    (folder / "img").mkdir()
    for name in FILES:
        (folder / name).write_bytes(png(widths[name]))
    pasted = {n: {"image/png": base64.encodebytes(png(widths[n])).decode()} for n in PASTED}
    text = "\n\n".join([*(FILES | PASTED).values(), "Code shows none: `![a](none.png)`"])
    return v4.new_markdown_cell(text, attachments=pasted), list(widths.values())
