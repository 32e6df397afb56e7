"""Lets `pip install -e .` work in a folder whose path is not ASCII, such as C:\\Users\\Zoë.

Hatchling writes that path to a .pth file in UTF-8. Before 3.12.4, Python on Windows reads it in
the system's code page, and then misses the package or fails to start. There alone, the
path is written as a line of code, in ASCII. Python 3.15 deprecates such lines.
"""

import sys
from base64 import urlsafe_b64encode
from hashlib import sha256
from zipfile import ZipFile

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def recorded(content):
    """A file's hash and size, as a wheel's RECORD lists them."""
    return b"sha256=%s,%d" % (urlsafe_b64encode(sha256(content).digest()).strip(b"="), len(content))


class EscapedPath(BuildHookInterface):
    def finalize(self, version, build_data, artifact_path):
        misreads = sys.platform == "win32" and sys.version_info < (3, 12, 4)
        if version != "editable" or self.root.isascii() or not misreads:
            return
        with ZipFile(artifact_path) as wheel:
            files = {name: wheel.read(name) for name in wheel.namelist()}
        (pth,) = (name for name in files if name.endswith(".pth"))
        (record,) = (name for name in files if name.endswith("/RECORD"))
        escaped = f"import sys; sys.path.append({self.root!a})".encode()
        files[record] = files[record].replace(recorded(files[pth]), recorded(escaped))
        files[pth] = escaped
        with ZipFile(artifact_path, "w") as wheel:
            for name, content in files.items():
                wheel.writestr(name, content)
