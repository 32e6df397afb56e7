"""`exhausted handout`: the notebooks without their solutions."""

import os
from pathlib import Path

import nbformat

from exhausted.commands.notebooks import shipped


def write_handout(folder: Path) -> str:
    """Write the notebooks that `folder` lacks, and return a report of what was done."""
    folder.mkdir(parents=True, exist_ok=True)
    missing = [path for path in shipped() if not os.path.lexists(folder / path.name)]
    for path in missing:
        notebook = nbformat.read(path, 4)
        notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
        nbformat.write(notebook, folder / path.name)
    return f"Wrote {len(missing)} of {len(shipped())} notebooks to {folder}."
