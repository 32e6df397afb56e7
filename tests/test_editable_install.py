"""What `pip install -e .` leaves for Python to read. `.ci/windows` tries it on Windows' Python."""

import os
import shutil
import subprocess
import sys
from base64 import urlsafe_b64decode
from hashlib import sha256
from importlib.metadata import distributions
from pathlib import Path

import pytest

BUILD = """import types, hatchling.build
from hatchling.plugin import utils

load = utils.load_plugin_from_script
def as_if(*arguments):  # only our hook is told of another Python
    hook = load(*arguments)
    hook.finalize.__globals__["sys"] = types.SimpleNamespace(platform={!r}, version_info={})
    return hook
utils.load_plugin_from_script = as_if
hatchling.build.build_editable("dist")
"""


@pytest.mark.parametrize(
    ("name", "python", "is_code"),
    [
        ("plain", ("win32", (3, 11, 9)), False),
        ("Ángel's 课程", ("win32", (3, 12, 3)), True),
        ("Ángel's 课程", ("win32", (3, 12, 4)), False),
        ("Ángel's 课程", ("linux", (3, 11, 9)), False),
    ],
)
def test_a_path_is_written_as_code_only_where_python_would_misread_it(
    name, python, is_code, tmp_path
):
    checkout, site = tmp_path / name, tmp_path / "site"
    (checkout / "exhausted").mkdir(parents=True)
    for file in "pyproject.toml", "hatch_build.py", "README.md", "LICENSE", "exhausted/__init__.py":
        shutil.copy(Path(__file__).parents[1] / file, checkout / file)
    subprocess.run([sys.executable, "-c", BUILD.format(*python)], cwd=checkout, check=True)
    shutil.unpack_archive(*checkout.glob("dist/*.whl"), site, "zip")

    (installed,) = distributions(path=[str(site)])
    (pth,) = (file for file in installed.files if file.suffix == ".pth")
    assert sha256(pth.read_binary()).digest() == urlsafe_b64decode(pth.hash.value + "=")
    if not is_code:
        assert pth.read_binary().decode().strip() == os.path.realpath(checkout)
        return
    assert pth.read_binary().isascii()
    look = "import site, sys; site.addsitedir(sys.argv[1]); print(ascii(sys.path[-1]))"
    found = subprocess.check_output([sys.executable, "-S", "-c", look, site], text=True)
    assert found.strip() == ascii(os.path.realpath(checkout))
