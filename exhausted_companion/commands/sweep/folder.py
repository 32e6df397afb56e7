"""What a sweep keeps on disk. docs/sweeps.md describes the layout."""

import contextlib
import hashlib
import itertools
import json
import os
import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from exhausted_companion.commands.sweep.plan import Point
from exhausted_companion.files.csv_writer import csv_bytes
from exhausted_companion.files.replacing import offer_file, replace_file

FORMAT = 1
RECORD = "sweep-run.json"
_OWN_COLUMNS = ("run", "status", "error", "notebook")
_MAX_CELL = 32_000  # a spreadsheet cuts a longer cell short


@dataclass
class Outcome:
    """What became of a run. `status` is pending, ok or failed."""

    status: str = "pending"
    error: str = ""
    notebook: str = ""
    results: dict[str, Any] = field(default_factory=dict)


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MAX_CELL else "(too long; see the run's folder)"


@dataclass
class SweepFolder:
    path: Path
    _lock: os.stat_result | None = None  # of the file that we hold

    @property
    def table(self) -> Path:
        return self.path / "results.csv"

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder for one sweep, if it is ours to write to."""
        marker = self.path / "sweep.json"
        if marker.exists():
            with contextlib.suppress(json.JSONDecodeError):
                if (found := json.loads(marker.read_bytes()).get("format")) != FORMAT:
                    raise ValueError(f"{marker} has format {found}; this release reads {FORMAT}")
        elif self.table.exists():
            raise ValueError(f"{self.table} is not from a sweep; choose another folder")
        self.path.mkdir(parents=True, exist_ok=True)
        # SQLite's lock is the one in the standard library that is portable and ends with a kill.
        try:
            with contextlib.closing(sqlite3.connect(self.path / ".lock", timeout=0)) as lock:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
                replace_file(marker, json.dumps({"format": FORMAT}).encode())
                self._lock = (self.path / ".lock").stat()
                yield
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise OSError(f"another sweep is writing to {self.path}") from None
            raise OSError(f"cannot write to {self.path}; is it read-only? ({error})") from None

    def check(self) -> None:
        """Raise unless this is still the folder that was claimed. Its path may be another's now."""
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            if not self._lock or (
                os.path.samestat(self._lock, (self.path / ".lock").stat())
                and (self.path / "sweep.json").exists()  # `rm DIR/*` and Windows spare the lock
            ):
                return
        raise OSError(
            f"{self.path} was deleted or moved during the sweep, so the sweep has stopped"
        )

    def of_run(self, key: str) -> Path:
        return self.path / "runs" / key

    def keep(self, name: str, data: bytes) -> str:
        """Copy an input, so that an edit during the sweep cannot reach its runs.

        Returns the copy's path within the folder.
        """
        relative = f"inputs/{hashlib.sha256(data).hexdigest()[:16]}/{name}"
        copy = self.path / relative
        if not copy.exists() or copy.read_bytes() != data:  # a spreadsheet may hold it open
            replace_file(copy, data)
        return relative

    def recall(self, key: str) -> Outcome:
        """The run's outcome if it succeeded and all its files are still there; else pending."""
        folder = self.of_run(key)
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / RECORD).read_bytes())
            intact = all((folder / f).stat().st_size == n for f, n in record["files"].items())
            if record["status"] == "ok" and intact:
                return Outcome("ok", "", record["notebook"], record["results"])
        return Outcome()

    def successes(self, notebook: str) -> dict[str, tuple[Any, Any]]:
        """The parameters and inputs of each run of `notebook` that succeeded, oldest first."""
        found = {}
        for path in sorted(self.path.glob(f"runs/*/{RECORD}"), key=lambda p: p.stat().st_mtime):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                record, key = json.loads(path.read_bytes()), path.parent.name
                if record["status"] == "ok" and record["notebook"] == f"runs/{key}/{notebook}":
                    found[key] = record["parameters"], record.get("inputs")
        return found

    def keep_table(self, keys: set[str]) -> Path | None:
        """Copy the table if it lists one of these runs, and return the copy."""
        table = self.table.read_bytes() if keys and self.table.exists() else b""
        if keys.isdisjoint(key.decode() for key in re.findall(rb"runs/(\w+)/", table)):
            return None
        copies = (self.path / "earlier" / f"results-{n}.csv" for n in itertools.count(1))
        return next(path for path in copies if offer_file(path, table) == "written")

    def record(self, point: Point, notebook: str, error: str) -> Outcome:
        """Collect what a run that has ended left in its folder, and mark it as done."""
        self.check()
        folder, results = self.of_run(point.key), {}
        if not error and (folder / "result.json").exists():
            try:
                results = dict(json.loads((folder / "result.json").read_bytes()).items())
            except (ValueError, AttributeError):
                error = "result.json does not hold a JSON object"
        results.pop("format", None)  # the version of result.json is not a result
        outcome = Outcome(
            "failed" if error else "ok",
            error,
            f"runs/{point.key}/{notebook}" if (folder / notebook).exists() else "",
            {name: value for name, value in results.items() if not isinstance(value, dict)},
        )
        files = (file for file in folder.rglob("*") if file.is_file())
        sizes = {file.relative_to(folder).as_posix(): file.stat().st_size for file in files}
        record = {"format": FORMAT, "parameters": point.parameters, "inputs": point.inputs}
        record |= {**vars(outcome), "files": sizes}
        replace_file(folder / RECORD, json.dumps(record).encode())
        return outcome

    def write_table(self, runs: list[tuple[dict[str, Any], Outcome]]) -> None:
        """results.csv: a row for each run, with its parameters, status and results."""
        given = list(runs[0][0])
        results = list(dict.fromkeys(name for _, outcome in runs for name in outcome.results))
        header = [
            "run",
            *(f"parameter_{name}" if name in _OWN_COLUMNS else name for name in given),
            "status",
            *(f"result_{name}" if name in (*_OWN_COLUMNS, *given) else name for name in results),
            "error",
            "notebook",
        ]
        rows = []
        for number, (parameters, outcome) in enumerate(runs, 1):
            row = [number, *parameters.values(), outcome.status, *map(outcome.results.get, results)]
            rows.append([_cell(value) for value in (*row, outcome.error, outcome.notebook)])
        self.check()
        replace_file(self.table, csv_bytes(header, rows, newline="\r\n"))
