"""What a notebook writes to its `output_dir`. Without one, nothing is written."""

import contextlib
import io
import json
import platform
from collections.abc import Collection, Mapping
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from exhausted.solvers.allocation import Allocation
from exhausted.tables import Table, printable
from exhausted_companion.files.allocation_formats import COLUMNS
from exhausted_companion.files.csv_writer import csv_bytes, write_csv
from exhausted_companion.files.replacing import replace_files
from exhausted_companion.running.parameters import Run

if TYPE_CHECKING:
    from exhausted_companion.views.style import Picture

RESULT_FORMAT = 1


class _EightDigits(float):
    """A number as it is written. As text, a negative one would be taken for a formula."""

    def __str__(self) -> str:
        return f"{self:.8g}"


def _earlier_run(folder: Path) -> list[Path]:
    """The files that the folder's result.json lists, if they are still as they were written."""
    result = folder / "result.json"
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        listed = json.loads(result.read_bytes() if result.is_file() else "")["files"].items()
        paths = {folder / Path(name).name: digest for name, digest in listed}
        return [p for p in paths if p.is_file() and sha256(p.read_bytes()).hexdigest() == paths[p]]
    return []


def _write(run: Run, files: Mapping[str, bytes], best: Allocation | None = None) -> list[str]:
    """Write all of `files` or none, and return their names. Ours make way for the user's.

    Given `best`, they and its result.json take the place of the folder's earlier run.
    """
    folder, source = run.output_dir, run.values.get("workers_file")
    earlier = _earlier_run(folder) if best else []

    def why_it_stays(path: Path) -> str:
        if source and source.is_file() and path.is_file() and path.samefile(source):
            return "is the workers file"
        is_foreign = earlier and path not in earlier and path.is_file()
        return "is a picture of your own" if is_foreign and path.suffix != ".csv" else ""

    ours = {}
    for name, content in files.items():
        path = folder / name
        while why_it_stays(path):
            path = path.with_stem(f"{path.stem}.new")
        if why := why_it_stays(folder / name):
            print(f"Note: {name} {why}, so it stays, and this run writes {path.name}.")
        ours[path] = content
    if best:
        ours[folder / "result.json"] = _result(run, best, ours)
    replace_files({path: None for path in earlier if not why_it_stays(path)} | ours)
    return [path.name for path in ours]


def _result(run: Run, best: Allocation, files: Mapping[Path, bytes]) -> bytes:
    workers = best.workers
    used = {name: getattr(workers, name).tolist() for name in ("lam", "mu", "p_s")}
    result = {
        "format": RESULT_FORMAT,
        "utility": best.utility,
        "upper_bound": best.upper_bound,
        "alpha": best.alpha.tolist(),
        "p": best.p.tolist(),
        "names": workers.names,
        "parameters": {name: used.get(name, value) for name, value in run.values.items()},
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("exhausted", "numpy", "scipy", "sympy", "papermill")},
        "files": {path.name: sha256(content).hexdigest() for path, content in files.items()},
    }
    return json.dumps(result, indent=1, default=str).encode()


def _allocation(best: Allocation, table: Table | None = None) -> dict[str, bytes]:
    header, rows = (table.header, table.rows) if table else (COLUMNS, best.rows())
    write_csv(text := io.StringIO(), header, rows, quote_text=True)
    return {"allocation.csv": text.getvalue().encode()}


def _rendered(pictures: Mapping[str, "Picture"], formats: Collection[str]) -> dict[str, bytes]:
    return {f"{n}.{f}": pictures[n].render(f, dpi=300) for n in pictures for f in formats}


def _require_certified(best: Allocation) -> None:
    if not best.converged:
        raise RuntimeError(f"no certified optimum: {best.summary()}")


def save_run(
    run: Run,
    best: Allocation,
    pictures: Mapping[str, "Picture"],
    table: Table | None = None,
    formats: Collection[str] = ("png",),
) -> None:
    """Write result.json, allocation.csv and the named pictures, all or none, and say so.

    `table` is for allocation.csv, in place of what `exhausted solve --format csv` prints.
    `formats` are of png, pdf and svg. An optimum that is not certified fails the run instead.
    """
    _require_certified(best)
    if run.output_dir:
        files = _allocation(best, table) | _rendered(pictures, formats)
        *names, last = _write(run, files, best)
        print(f"Wrote {', '.join(names)} and {last} to {printable(run.output_dir)}.")
        for name in (f"allocation.{format}" for format in ("png", "pdf", "svg")):
            if name not in files and (run.output_dir / name).exists():
                print(f"Note: {name} in that folder is not from this run.")


def save_result(run: Run, best: Allocation) -> None:
    """Write result.json alone. An optimum that is not certified fails the run instead."""
    _require_certified(best)
    if run.output_dir:
        _write(run, {}, best)


def save_allocation(run: Run, best: Allocation) -> None:
    """Write allocation.csv alone, as released copies of the workbench do."""
    if run.output_dir:
        _write(run, _allocation(best))


def save_table(run: Run, name: str, table: Table) -> Table:
    """Write NAME.csv, and return the table. Eight digits are the same on every machine."""
    if run.output_dir:
        rows = ([_EightDigits(v) if isinstance(v, float) else v for v in row] for row in table.rows)
        _write(run, {f"{name}.csv": csv_bytes(table.header, rows)})
    return table


def save_figure(
    run: Run, name: str, picture: "Picture", data: Table | None = None, *, pdf: bool = True
) -> "Picture":
    """Write NAME.png, NAME.pdf and, given `data`, NAME.csv. Returns the picture, to be shown.

    Embedding its fonts makes a PDF take several times as long as the PNG.
    """
    if run.output_dir:
        _write(run, _rendered({name: picture}, ("png", "pdf") if pdf else ("png",)))
        if data:
            save_table(run, name, data)
    return picture
