"""`exhausted handout`: the notebooks without their solutions."""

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


def _without_solutions(path: Path) -> dict[str, bytes]:
    """The notebook, and the pictures that it then shows."""
    notebook = read_notebook(path)
    notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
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
