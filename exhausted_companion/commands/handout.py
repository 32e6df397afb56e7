"""`exhausted handout`: the notebooks without their solutions, and how to know one again."""

import contextlib
from pathlib import Path

import nbformat

from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.commands.sources import linked_pictures, read_notebook
from exhausted_companion.files.replacing import offer_file

_REPORT = {
    "written": "Wrote {}",
    "same": "Kept {}, which is the handout already",
    "different": "Kept {}, which differs from the handout",
}
_MARK = "exhausted_handout"  # in a notebook's metadata
_LESSON_1 = "8188c7e3"  # the id of its first cell, in every release


def _without_solutions(path: Path) -> dict[str, bytes]:
    """The notebook, and the pictures that it then shows."""
    notebook = read_notebook(path)
    notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    notebook.metadata[_MARK] = True
    # Gaps in the counts would look like a notebook that was run out of order.
    executed = (cell for cell in notebook.cells if cell.get("execution_count"))
    for count, cell in enumerate(executed, 1):
        for part in cell, *cell.outputs:
            if "execution_count" in part:
                part.execution_count = count
    return {path.name: f"{nbformat.writes(notebook)}\n".encode()} | linked_pictures(path, notebook)


def write_handout(folder: Path) -> str:
    """Write the files that `folder` lacks, and return a report with a line for each."""
    files: dict[str, bytes] = {}
    for path in shipped():  # all are read before any is written
        files |= _without_solutions(path)
    found = {name: offer_file(folder / name, content) for name, content in files.items()}
    report = [_REPORT[state].format(folder / name) for name, state in found.items()]
    if "different" in found.values():
        report.append("A file that differs may hold solutions. Move it away to get a fresh one.")
    return "\n".join(report)


def _telling_words(path: Path) -> set[str]:
    """Which of a few JSON strings a notebook holds. Unlike a parser, this reads a broken one."""
    content = b""
    with contextlib.suppress(OSError):
        content = path.read_bytes() if path.is_file() else b""
    return {w for w in (_MARK, _LESSON_1, "exercise", "solution") if f'"{w}"'.encode() in content}


def find_handout(folder: Path) -> Path | None:
    """A notebook from a handout, under any name, in `folder` or a folder directly inside it.

    Before 0.5 a handout had no mark. Its lessons have exercises and no solutions, except lesson 1,
    which has neither. That counts as a handout unless a notebook beside it has solutions.
    """
    paths = [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("[!.]*/*.ipynb"))]
    words = {path: _telling_words(path) for path in paths}
    with_solutions = {path.parent for path, found in words.items() if "solution" in found}
    for path, found in words.items():
        unsolved = "exercise" in found and "solution" not in found
        if _MARK in found or unsolved or (_LESSON_1 in found and path.parent not in with_solutions):
            return path
    return None
