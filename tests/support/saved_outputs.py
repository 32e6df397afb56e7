"""The outputs committed in the notebooks: `make notebooks` runs this file to refresh them."""

import base64
import io
import re
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
from PIL import Image

from exhausted_companion.commands.executing import execute
from exhausted_companion.commands.notebooks import shipped

NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
WROTE = re.compile(r"Wrote .* and result\.json to .*\s*")


def refresh(path):
    """Replace a notebook's outputs with a fresh run's, without its times and paths."""
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        execute(path, Path(folder, path.name), cwd=Path(folder))
        fresh = nbformat.read(Path(folder, path.name), 4)
    for cell, run in zip(notebook.cells, fresh.cells, strict=True):
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "jupyter")}
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = run.outputs, run.execution_count
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    nbformat.write(notebook, path)


def same_text(saved, fresh):
    """Equal, except that a number with decimals may be off by one in its last place."""
    saved, fresh = NUMBER.split(saved), NUMBER.split(fresh)
    if len(saved) != len(fresh) or saved[::2] != fresh[::2]:
        return False
    for one, other in zip(saved[1::2], fresh[1::2], strict=True):
        places = re.search(r"\.(\d+)(?:e(.*))?", max(one, other, key=len))
        unit = 10.0 ** (int(places[2] or 0) - len(places[1])) if places else 0
        if abs(float(one.replace(",", "")) - float(other.replace(",", ""))) > 1.5 * unit:
            return False
    return True


def same_picture(saved, fresh):
    """Equal once blurred, which forgives another machine's smoothing but not a moved curve."""
    one, other = (Image.open(io.BytesIO(png)).convert("RGB") for png in (saved, fresh))
    if one.size != other.size:
        return False
    return np.abs(np.asarray(one.reduce(10), int) - np.asarray(other.reduce(10), int)).max() < 40


def _same_output(saved, fresh):
    one, other = (output.get("data", {"": output.get("text", "")}) for output in (saved, fresh))
    return one.keys() == other.keys() and all(
        same_picture(base64.b64decode(one[kind]), base64.b64decode(other[kind]))
        if kind == "image/png"
        else same_text(one[kind], other[kind])
        for kind in one
    )


def stale_cells(saved, fresh):
    """The ids of the code cells whose saved outputs a fresh run does not give.

    A run with an `output_dir` also says what it wrote there.
    """
    runs = {
        cell.id: [
            out for out in cell.get("outputs", []) if not WROTE.fullmatch(out.get("text", ""))
        ]
        for cell in fresh.cells
    }
    return [
        cell.id
        for cell in saved.cells
        if cell.cell_type == "code"
        and not (
            cell.execution_count
            and len(cell.outputs) == len(runs[cell.id])
            and all(map(_same_output, cell.outputs, runs[cell.id]))
        )
    ]


if __name__ == "__main__":
    for notebook_path in shipped():
        if notebook_path.name.startswith(tuple(sys.argv[1:]) or ""):
            print(notebook_path.name)
            refresh(notebook_path)
