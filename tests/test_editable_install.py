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


@pytest.mark.parametrize("name", ["plain", "Ángel's 课程"])
def test_the_path_of_a_checkout_reads_the_same_in_every_code_page(name, tmp_path):
    checkout, site = tmp_path / name, tmp_path / "site"
    (checkout / "exhausted").mkdir(parents=True)
    for file in "pyproject.toml", "hatch_build.py", "README.md", "LICENSE", "exhausted/__init__.py":
        shutil.copy(Path(__file__).parents[1] / file, checkout / file)
    build = "import hatchling.build; hatchling.build.build_editable('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=checkout, check=True)
    shutil.unpack_archive(*checkout.glob("dist/*.whl"), site, "zip")

    (installed,) = distributions(path=[str(site)])
    (pth,) = (file for file in installed.files if file.suffix == ".pth")
    assert pth.read_binary().isascii()
    assert sha256(pth.read_binary()).digest() == urlsafe_b64decode(pth.hash.value + "=")
    look = "import site, sys; site.addsitedir(sys.argv[1]); print(ascii(sys.path[-1]))"
    found = subprocess.check_output([sys.executable, "-S", "-c", look, site], text=True)
    assert found.strip() == ascii(os.path.realpath(checkout))
