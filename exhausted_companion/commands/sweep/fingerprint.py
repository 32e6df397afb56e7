"""Short hashes that tell whether a run's inputs are still the same."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


def code_fingerprint() -> str:
    """Changes with this package's version and with its source, which a checkout lets one edit.

    It is the same on every system, whatever its line ends.
    """
    package = Path(__file__).parents[2]
    files = (f for f in package.rglob("[!.]*.py") if f.parent.name != ".ipynb_checkpoints")
    sources = (file.read_text("utf-8") for file in sorted(files, key=Path.as_posix))
    return digest(version("exhausted"), *sources)
