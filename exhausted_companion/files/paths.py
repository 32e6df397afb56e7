"""A path as a user types it."""

import os
from pathlib import Path


def with_home(path: str | os.PathLike[str]) -> Path:
    """`path` with its ~ or ~user spelt out, which a shell does not always do.

    ~team.csv stays a file's name. Python on Windows would make a user's home of it.
    """
    first = "".join(Path(path).parts[:1])
    is_home = first == "~" or os.path.isdir(os.path.expanduser(first))
    return Path(os.path.expanduser(path) if is_home else path)
