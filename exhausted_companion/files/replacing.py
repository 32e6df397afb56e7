"""The two ways to write a file: in place of what is there, or only if nothing is."""

import contextlib
import os
import stat
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

# Windows refuses to replace an open file. A virus scanner lets go within these pauses, in seconds.
_PAUSES = (0, 0.02, 0.1, 0.3)


def replace_file(path: Path, content: bytes) -> None:
    """Write `path` so that it holds its old content or the new, never a part.

    A symbolic link stays, and its target is written. Raises PermissionError if the file stays held
    by another program. No temporary file is left.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not target.is_file():
        path.write_bytes(content)  # to a device or a pipe; a folder or a loop of links is an error
        return
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        with contextlib.suppress(OSError):  # a private file stays private
            partial.chmod(target.stat().st_mode | stat.S_IWUSR)
        for pause in _PAUSES:
            time.sleep(pause)
            with contextlib.suppress(PermissionError):
                partial.replace(target)
                return
        raise PermissionError(f"cannot replace {path}; is it open in another program?")
    finally:
        partial.unlink(missing_ok=True)


def replace_files(contents: Mapping[Path, bytes | None]) -> None:
    """Replace these files in order, and remove those with None. If one fails, all are put back."""

    def put(path: Path, content: bytes | None) -> None:
        if content is not None:
            replace_file(path, content)
        elif path.is_file():
            path.resolve().unlink()

    with contextlib.ExitStack() as undo:
        for path, content in contents.items():
            old = path.read_bytes() if path.is_file() else None
            put(path, content)
            undo.callback(put, path, old)
        undo.pop_all()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise ValueError(f"{folder} is not a folder") from None


def offer_file(path: Path, content: bytes) -> Literal["written", "same", "different"]:
    """Write `path` if its name is free. Whatever is there is the user's, even a link to nowhere."""
    make_folder(path.parent)
    try:
        file = path.open("xb")  # the system tests and creates in one step, so no race is lost
    except FileExistsError:
        return "same" if path.is_file() and path.read_bytes() == content else "different"
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # the next run would keep half a file as the user's
        raise
    return "written"
