"""The releases, taken from git history, for the tests of what they promised.

Run as a script, it keeps them in build/releases, for a Python that has no git.
"""

import io
import subprocess
import tarfile
from pathlib import Path

RELEASES = {"0.1.0": "19edf60", "0.2.0": "76e5a8a", "0.3.0": "cf9049a"}
ROOT = Path(__file__).parents[2]
KEPT = ROOT / "build/releases"


def archive(commit):
    if (KEPT / commit).exists():
        return (KEPT / commit).read_bytes()
    command = ["git", "archive", commit, "exhausted", "notebooks", "figures", "docs"]
    return subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)


def check_out(version, folder):
    """Unpack a release into `folder` and return it, or None in a copy without its history."""
    try:
        content = archive(RELEASES[version])
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(content)) as files:
        files.extractall(folder, filter="data")
    return folder


if __name__ == "__main__":
    KEPT.mkdir(parents=True, exist_ok=True)
    for commit in RELEASES.values():
        (KEPT / commit).write_bytes(archive(commit))
