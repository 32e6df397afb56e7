"""A folder of results: it holds one run, and what is the user's survives it."""

import contextlib
import json
from collections.abc import Callable, Mapping
from hashlib import sha256
from pathlib import Path

from exhausted_companion.files.replacing import leftovers, replace_files
from exhausted_companion.running.checking import Run
from exhausted_companion.running.errors import in_one_line

RESULT = "result.json"


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()


def _listed(folder: Path) -> set[tuple[Path, str]]:
    """The files that earlier runs wrote, each with its hash.

    result.json lists them. A run that was killed left its list under a spare name.
    """
    listed = set()
    for result in folder / RESULT, *leftovers(folder / RESULT):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            files = json.loads(result.read_bytes() if result.is_file() else "")["files"]
            listed |= {(folder / Path(name).name, digest) for name, digest in files.items()}
    return listed


def write(
    run: Run, files: Mapping[str, bytes], result: Callable[[dict[str, str]], bytes] | None = None
) -> list[str]:
    """Write all of `files` to the run's folder, or none, and return the names that they got.

    If a file of the user's has one of the names, ours is written under another. `result` makes a
    result.json from the files' names and hashes. With it, they take the place of the earlier run.
    """
    folder, source = run.output_dir, run.values.get("workers_file")
    listed = _listed(folder) if result else set()

    def is_changed(path: Path) -> bool:
        return path.is_file() and (path, _digest(path.read_bytes())) not in listed

    def why_it_stays(path: Path) -> str:
        if source and source.is_file() and path.is_file() and path.samefile(source):
            return "is the workers file"
        is_own = listed and path.suffix != ".csv" and is_changed(path)
        return "is a picture of your own" if is_own else ""

    ours, notes = {}, []
    for name, content in files.items():
        path = folder / name
        while why_it_stays(path):
            path = path.with_stem(f"{path.stem}.new")
        if why := why_it_stays(folder / name):
            notes.append(f"Note: {name} {why}, so it stays, and this run writes {path.name}.")
        ours[path] = content
    if result:
        ours[folder / RESULT] = result({path.name: _digest(ours[path]) for path in ours})
    earlier = [path for path, _ in listed if not (is_changed(path) or why_it_stays(path))]
    try:
        replace_files({path: None for path in earlier if path not in ours} | ours)
    except OSError as error:
        in_one_line(error, f"{', '.join(path.name for path in ours)} not written: {error}")
        raise
    for note in notes:
        print(note)
    return [path.name for path in ours]
