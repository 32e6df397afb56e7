"""`exhausted handout`: the notebooks without their solutions."""

from pathlib import Path

import nbformat

from exhausted.commands.notebooks import shipped


def _without_solutions(path: Path) -> bytes:
    notebook = nbformat.read(path, 4)
    notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    # Gaps in the counts would look like a notebook that was run out of order.
    executed = (cell for cell in notebook.cells if cell.get("execution_count"))
    for count, cell in enumerate(executed, 1):
        for part in cell, *cell.outputs:
            if "execution_count" in part:
                part.execution_count = count
    return f"{nbformat.writes(notebook)}\n".encode()


def _create(path: Path, content: bytes) -> bool:
    """Write a new file. False if the name is taken, even by a link that leads nowhere."""
    try:
        file = path.open("xb")  # the system tests and creates in one step, so no race is lost
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # the next run would keep half a notebook as the user's
        raise
    return True


def write_handout(folder: Path) -> str:
    """Write the notebooks that `folder` lacks, and return a report with a line for each."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise ValueError(f"{folder} is not a folder") from None
    report, differing = [], False
    for source in shipped():
        path, content = folder / source.name, _without_solutions(source)
        if _create(path, content):
            report.append(f"Wrote {path}")
        elif path.is_file() and path.read_bytes() == content:
            report.append(f"Kept {path}, which is the handout already")
        else:
            report.append(f"Kept {path}, which differs from the handout")
            differing = True
    if differing:
        report.append("A file that differs may hold solutions. Move it away to get a fresh one.")
    return "\n".join(report)
