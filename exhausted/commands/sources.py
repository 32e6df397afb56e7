"""A lecturer's notebook and its pictures, as the pages and the handout need them."""

import os
import re
import warnings
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
from bs4 import BeautifulSoup
from nbconvert.filters.markdown_mistune import markdown2html_mistune
from nbformat import NotebookNode

from exhausted.tables import printable


def read_notebook(path: Path) -> NotebookNode:
    """The notebook, or a ValueError that names it."""
    text = path.read_text("utf-8-sig", "replace")
    # Git puts its marks between the lines of the JSON, and nbdime inside a cell.
    if mark := re.search(r'(?m)^( *"(<span .*<b>)?)?<{7} ', text):
        line = text.count("\n", 0, mark.start()) + 1
        problem = f"{path} has the marks of a merge conflict in line {line}"
        if not mark[1]:
            raise ValueError(f"{problem}; resolve it first")
        warnings.warn(problem, stacklevel=1)
    try:
        return nbformat.reads(path.read_text("utf-8-sig"), 4)
    except Exception as error:  # nbformat fails in many ways, and names the file in none
        raise ValueError(f"{path} is not a readable notebook: {printable(error):.200}") from None


def with_pasted_pictures(cell: NotebookNode) -> str:
    """A Markdown cell's text, with each pasted picture written out. nbconvert finds only some."""
    text = cell.source
    for name, forms in cell.get("attachments", {}).items():
        for kind, content in forms.items():
            address = f"attachment:({re.escape(name)}|{re.escape(quote(name))})(?=[\\s\"')>]|$)"
            text = re.sub(address, f"data:{kind};base64,{''.join(content.split())}", text)
    return re.sub(r"(?<=[(\"'<])attachment:", "", text)  # a lost one is then a missing file


def linked_pictures(path: Path, notebook: NotebookNode) -> dict[str, bytes]:
    """The files that its Markdown cells show, by their paths from its folder."""
    cells = (with_pasted_pictures(c) for c in notebook.cells if c.cell_type == "markdown")
    html = "".join(
        markdown2html_mistune(text) for text in cells if re.search(r"(?i)!\[|<img", text)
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
