"""Writing that a kill cannot leave half done."""

import os
import time
from pathlib import Path

# Windows refuses to replace an open file. A virus scanner lets go within these pauses, in seconds.
_PAUSES = (0.02, 0.1, 0.3)


def replace_file(path: Path, content: bytes) -> None:
    """Write `path` so that it holds its old content or the new, never a part.

    Raises PermissionError if it stays held by another program. No temporary file is left.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        for pause in (0, *_PAUSES):
            time.sleep(pause)
            try:
                partial.replace(path)
            except PermissionError:
                continue
            return
        raise PermissionError(f"cannot replace {path}; is it open in another program?")
    finally:
        partial.unlink(missing_ok=True)
