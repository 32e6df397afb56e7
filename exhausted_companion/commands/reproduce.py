"""`exhausted reproduce`: run every notebook at the paper's values."""

import csv
import shutil
import tempfile
from functools import partial
from pathlib import Path

from tqdm import tqdm

from exhausted_companion.commands.executing import CELL_TIMEOUT, NotebookError
from exhausted_companion.commands.executing.runner import Runner
from exhausted_companion.commands.executing.side_by_side import side_by_side
from exhausted_companion.commands.notebooks import lessons, shipped
from exhausted_companion.files.replacing import replace_file
from exhausted_companion.paper.claims import Claim, claims_table


def _run_all(build: Path, staging: Path, at_once: int | None, timeout: int) -> None:
    """Each notebook writes to a folder of its own name in `staging`. A failure stops them all."""

    def run(notebook: Path, runner: Runner) -> str:
        parameters = {"output_dir": f"{staging.name}/{notebook.stem}"}
        (staging / notebook.stem).mkdir()
        return runner.run(notebook, build / "notebooks" / notebook.name, parameters, build, timeout)

    # The longest should start first, and a file's size is a fair guess at its time.
    notebooks = sorted(shipped(), key=lambda path: path.stat().st_size, reverse=True)
    look = "Notebooks {bar:24} {n}/{total} {elapsed} {desc}"
    with (
        side_by_side({path.name: partial(run, path) for path in notebooks}, at_once) as ended,
        tqdm(total=len(notebooks), bar_format=look) as progress,
    ):
        for name, error in ended:
            if error.startswith(f"{name}, cell"):
                raise NotebookError(f"{error}\nSee {build / 'notebooks' / name}.")
            if error:
                raise NotebookError(f"{name}: {error.removeprefix(f'{name}: ')}")
            progress.set_description_str(f"{name} done", refresh=False)
            progress.update()


def _replace_figures(files: list[Path], figures: Path) -> None:
    """Replace all that can be: Windows refuses a file that a viewer holds open."""
    refused = []
    for path in files:
        try:
            replace_file(figures / path.name, path.read_bytes())
        except PermissionError:
            refused.append(path.name)
    if refused:
        raise PermissionError(
            f"cannot replace {', '.join(refused)} in {figures}; any other figure is new. "
            "Close the program that has them open, or check the folder's permissions"
        )


def reproduce(out: Path, *, at_once: int | None = None, timeout: int = CELL_TIMEOUT) -> str:
    """Write out/figures and out/build/notebooks, and return the table of claims as text.

    The figures are replaced only after every notebook has run to its end.
    """
    build, figures = out.resolve() / "build", out / "figures"
    for folder in build, figures:
        folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=build) as staging:
        _run_all(build, Path(staging), at_once, timeout)
        written = [file for path in lessons() for file in Path(staging, path.stem).iterdir()]
        _replace_figures([f for f in written if f.match("fig*") or f.match("claims.csv")], figures)
    with (figures / "claims.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)

    words = max(shutil.get_terminal_size((120, 24)).columns - 36, 44)
    table = claims_table([Claim(*row) for row in rows])
    return f"{table.text([None, words * 2 // 5, words * 3 // 5, None])}\nFigures are in {figures}."
