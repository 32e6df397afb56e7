"""`exhausted reproduce`: run every notebook at the paper's values."""

import csv
import shutil
import tempfile
from pathlib import Path

from tqdm import tqdm

from exhausted.commands.executing import CELL_TIMEOUT, execute
from exhausted.commands.notebooks import shipped
from exhausted.paper.claims import Claim, claims_table


def reproduce(out: Path, *, timeout: int = CELL_TIMEOUT) -> str:
    """Write out/figures and out/build/notebooks, and return the table of claims as text.

    The figures are replaced only after every notebook has run to its end.
    """
    build, figures = out.resolve() / "build", out / "figures"
    for folder in build, figures:
        folder.mkdir(parents=True, exist_ok=True)
    look = "{desc:<30}{bar:24} {n}/{total} {elapsed}"
    with tempfile.TemporaryDirectory(dir=build) as staging, tqdm(shipped(), bar_format=look) as bar:
        for notebook in bar:
            bar.set_description_str(notebook.name)
            parameters = {"output_dir": Path(staging).name}
            execute(
                notebook,
                build / "notebooks" / notebook.name,
                parameters,
                cwd=build,
                timeout=timeout,
            )
        with Path(staging, "claims.csv").open(encoding="utf-8", newline="") as file:
            _, *rows = csv.reader(file)
        for path in [*Path(staging).glob("fig*"), Path(staging, "claims.csv")]:
            shutil.move(path, figures / path.name)

    words = max(shutil.get_terminal_size((120, 24)).columns - 36, 44)
    table = claims_table([Claim(*row) for row in rows])
    return f"{table.text([None, words * 2 // 5, words * 3 // 5, None])}\nFigures are in {figures}."
