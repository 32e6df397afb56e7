"""Short hashes that tell whether a run's inputs are still the same."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import exhausted


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


def code_fingerprint() -> str:
    """Changes with the version, and with the source of both packages, which a user may edit.

    It is the same on every system, whatever its line ends.
    """
    sources = (
        file.read_text("utf-8")
        for package in (Path(exhausted.__file__).parent, Path(__file__).parents[2])
        for file in sorted(package.rglob("[!.]*.py*"), key=Path.as_posix)
        if file.suffix in (".py", ".pyi") and file.parent.name != ".ipynb_checkpoints"
    )
    return digest(version("exhausted"), *sources)
