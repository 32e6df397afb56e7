"""The one reader of notebooks, for the pages, the handout and a sweep."""

import re
import warnings

import nbformat
from nbformat import NotebookNode

from exhausted.tables import printable


def parse_notebook(name: str, data: bytes) -> NotebookNode:
    """The notebook in a file's bytes, or a ValueError that gives the file's `name`."""
    text = data.decode("utf-8-sig", "replace")
    # Git puts its marks between the lines of the JSON, and nbdime inside a cell.
    if mark := re.search(r'(?m)^( *"(<span .*<b>)?)?<{7} ', text):
        line = text.count("\n", 0, mark.start()) + 1
        problem = f"{name} has the marks of a merge conflict in line {line}"
        if not mark[1]:
            raise ValueError(f"{problem}; resolve it first")
        warnings.warn(problem, stacklevel=1)
    try:
        return nbformat.reads(data.decode("utf-8-sig"), 4)
    except Exception as error:  # nbformat fails in many ways, and names the file in none
        raise ValueError(f"{name} is not a readable notebook: {printable(error):.200}") from None
