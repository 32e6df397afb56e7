"""Writing that a kill cannot leave half done."""

import os
from pathlib import Path


def replace_file(path: Path, content: bytes) -> None:
    """Write `path` so that it holds its old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    partial.write_bytes(content)
    partial.replace(path)
