"""The releases, taken from git history, for the tests of what they promised.

Run as a script, it keeps them in build/releases, for a Python that has no git.
"""

import io
import subprocess
import zipfile
from pathlib import Path

RELEASES = {"0.1.0": "19edf60", "0.2.0": "76e5a8a", "0.3.0": "cf9049a", "0.4.0": "b3b9bec"}
PARTS = "exhausted", "notebooks", "figures", "docs"
ROOT = Path(__file__).parents[2]
KEPT = ROOT / "build/releases"


def archive(commit):
    if (kept := KEPT / f"{commit}.zip").exists():
        return kept.read_bytes()
    command = ["git", "archive", "--format=zip", commit, *PARTS]
    return subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)


def check_out(version, folder):
    """Unpack a release into `folder` and return it, or None in a copy without its history."""
    try:
        content = archive(RELEASES[version])
    except (OSError, subprocess.CalledProcessError):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as files:
        files.extractall(folder)
    return folder


if __name__ == "__main__":
    KEPT.mkdir(parents=True, exist_ok=True)
    for commit in RELEASES.values():
        (KEPT / f"{commit}.zip").write_bytes(archive(commit))
