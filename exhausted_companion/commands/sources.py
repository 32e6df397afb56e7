"""A lecturer's notebook and its pictures, as the pages and the handout need them."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from bs4 import BeautifulSoup
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

from exhausted_companion.files.notebook_file import parse_notebook


def read_notebook(path: Path) -> NotebookNode:
    """The notebook, or a ValueError that names it."""
    return parse_notebook(str(path), path.read_bytes())


def markdown_as_html(text: str, pasted: Mapping[str, Mapping[str, str]] | None = None) -> str:
    """nbconvert would find a `pasted` picture only in Markdown's own syntax, under a plain name."""
    for name, forms in (pasted or {}).items():
        address = f"attachment:({re.escape(name)}|{re.escape(quote(name))})(?=[\\s\"')>]|$)"
        for kind, content in forms.items():
            text = re.sub(address, f"data:{kind};base64,{''.join(content.split())}", text)
    text = re.sub(r"(?<=[(\"'<])attachment:", "", text)  # a lost one is then a missing file
    return MarkdownWithMath(IPythonRenderer(escape=False, exclude_anchor_links=True)).render(text)


def linked_pictures(path: Path, notebook: NotebookNode) -> dict[str, bytes]:
    """The files that its Markdown cells show, by their paths from its folder."""
    html = "".join(
        markdown_as_html(cell.source, cell.get("attachments"))
        for cell in notebook.cells
        if cell.cell_type == "markdown" and re.search(r"(?i)!\[|<img", cell.source)
    )
    files = {}
    for picture in BeautifulSoup(html, "html.parser").select("img[src]"):
        address = urlsplit(str(picture["src"]))
        if address.netloc or address.scheme == "data":
            continue
        file = Path(os.path.normpath(path.parent / unquote(address.path)))
        if file.is_relative_to(path.parent) and file.is_file():
            files[file.relative_to(path.parent).as_posix()] = file.read_bytes()
        else:
            warnings.warn(
                f"the picture {unquote(address.path)!r} of {path.name} is left out: "
                "it is not in that notebook's folder or below it",
                stacklevel=1,
            )
    return files
