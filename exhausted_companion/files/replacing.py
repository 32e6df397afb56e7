"""The two ways to write a file: in place of what is there, or only if nothing is."""

import contextlib
import glob
import os
import stat
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

# Windows refuses to rename an open file. A virus scanner lets go within these pauses, in seconds.
_PAUSES = (0, 0.02, 0.1, 0.3)


def _target(path: Path) -> Path:
    """The file that is written. A symbolic link stays."""
    return Path(os.path.realpath(path))


def _is_no_file(path: Path) -> bool:
    """A device or a pipe is written directly. A folder or a loop of links then gives its error."""
    return os.path.lexists(_target(path)) and not _target(path).is_file()


def _spare_name(path: Path) -> Path:
    target = _target(path)
    return target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")


def leftovers(path: Path) -> list[Path]:
    """The old and new contents of `path` that a killed process has left under spare names."""
    target = _target(path)
    return list(target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"))


@contextlib.contextmanager
def _written_beside(path: Path, content: bytes) -> Iterator[Path]:
    """A file with `content`, ready to be renamed to `path`. If it is not, it is removed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    spare = _spare_name(path)
    try:
        try:
            spare.write_bytes(content)
        except OSError as error:  # it names the spare file, or for a full disk none at all
            error.filename = str(path)
            raise
        with contextlib.suppress(OSError):  # a private file stays private
            spare.chmod(path.stat().st_mode | stat.S_IWUSR)
        yield spare
    finally:
        spare.unlink(missing_ok=True)


def _rename(old: Path, new: Path, known_as: Path) -> None:
    for pause in _PAUSES:
        time.sleep(pause)
        with contextlib.suppress(PermissionError):
            old.replace(new)
            return
    raise PermissionError(f"cannot replace {known_as}; is it open in another program?")


def replace_file(path: Path, content: bytes) -> None:
    """Write `path` so that it holds its old content or the new, never a part.

    A symbolic link stays, and its target is written. Raises PermissionError if the file stays held
    by another program. No temporary file is left.
    """
    if _is_no_file(path):
        path.write_bytes(content)
        return
    with _written_beside(path, content) as spare:
        _rename(spare, _target(path), path)


def replace_files(contents: Mapping[Path, bytes | None]) -> None:
    """Replace these files, and remove those with None. If one fails, all stay as they were.

    Every new file is written before any old one is touched, and the rest is renaming, which needs
    no room on the disk. The old files leave, the last one first, and then the new ones come. So
    even a killed process leaves no mix of old and new, and the last file only with all the others.
    """
    new = {path: content for path, content in contents.items() if content is not None}
    with contextlib.ExitStack() as tidy, contextlib.ExitStack() as undo:

        def move(source: Path, target: Path, path: Path) -> None:
            _rename(source, target, path)
            undo.callback(_rename, target, source, path)

        ready = {
            path: tidy.enter_context(_written_beside(path, content))
            for path, content in new.items()
            if not _is_no_file(path)
        }
        for path in reversed(list(contents)):
            if path.is_file():
                move(_target(path), _spare_name(path), path)
        for path, content in new.items():
            if path in ready:
                move(ready[path], _target(path), path)
            else:
                path.write_bytes(content)
        undo.pop_all()
    for path in contents:
        for old in leftovers(path):
            with contextlib.suppress(OSError):  # the files are in place, whatever is left beside
                old.unlink()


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
