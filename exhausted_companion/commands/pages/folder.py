"""The folder of pages, in which a build changes only what an earlier build wrote."""

import hashlib
import sys
from collections.abc import Mapping
from pathlib import Path

from exhausted_companion.files.replacing import make_folder, offer_file, replace_file

FRAMES = "frames"
_RECORD = ".exhausted-pages"  # a line for each file that a build wrote: its SHA-256 and its name


def _entry(name: str, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()}  {name}"


def _entry_on_disk(out: Path, name: str) -> str | None:
    path = out / name
    return _entry(name, path.read_bytes()) if path.is_file() else None


def _recorded(out: Path) -> set[str]:
    if (out / _RECORD).is_file():
        return set((out / _RECORD).read_text("utf-8", "replace").splitlines())
    # Version 0.1.0 kept no record. Its pages are known by their titles.
    pages = [
        path.name
        for path in out.glob("*.html")
        if path.is_file() and " · exhausted</title>".encode() in path.read_bytes()
    ]
    names = [*pages, "style.css", "mathjax.js"] if pages else []
    return {entry for name in names if (entry := _entry_on_disk(out, name))}


def _record(out: Path, entries: set[str]) -> None:
    replace_file(out / _RECORD, "".join(f"{entry}\n" for entry in sorted(entries)).encode())


def prepare(out: Path) -> None:
    """Make the folder. Called first, so that a wrong path fails before the long drawing."""
    make_folder(out)
    make_folder(out / FRAMES)
    _record(out, _recorded(out))


def write(out: Path, files: Mapping[str, bytes]) -> set[str]:
    """Write `files` and remove stale frames. Returns the names left to the user's own files."""
    earlier = _recorded(out)
    fresh = {_entry(name, content) for name, content in files.items()}
    _record(out, earlier | fresh)  # both, in case the writing is cut short
    kept = set()
    for name, content in files.items():
        if _entry_on_disk(out, name) in earlier:
            replace_file(out / name, content)
        elif offer_file(out / name, content) == "different":
            kept.add(name)
            print(f"Keeping your {out / name}. Rename it to get a fresh one.", file=sys.stderr)
    for path in list((out / FRAMES).iterdir()):
        name = f"{FRAMES}/{path.name}"
        if name not in files and _entry_on_disk(out, name) in earlier:
            path.unlink()
    _record(out, fresh)
    return kept
