"""The releases, taken from git history, for the tests of what they promised."""

import io
import subprocess
import tarfile
from pathlib import Path

RELEASES = {"0.1.0": "19edf60", "0.2.0": "76e5a8a", "0.3.0": "cf9049a"}


def check_out(version, folder):
    """Unpack a release into `folder` and return it, or None in a copy without its history."""
    try:
        archive = subprocess.check_output(
            ["git", "archive", RELEASES[version], "exhausted", "notebooks", "figures", "docs"],
            cwd=Path(__file__).parents[2],
            stderr=subprocess.DEVNULL,
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder
