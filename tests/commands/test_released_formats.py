"""What the releases wrote, against what the present code writes and reads."""

import csv
import json
import os
import subprocess
import sys

import nbformat
import pytest

from exhausted_companion.commands.cli import main
from exhausted_companion.commands.sweep.folder import Outcome, SweepFolder
from released import RELEASES
from study import Study

AWKWARD = [
    *("=1+1", "@SUM(A1)", "-2", "+x", "＝1", "a;=1", 'a; "@b', 'say "hi"', "a,b", "it's", "007"),
    *("1e3", "Müller", "李", "😀", "\x1b[2Jx", "a\tb", "\u202eevil", "a\x85b", "back\\slash"),
]
NUMBERS = [0, -1, -0.0, 1e-300, 1 / 3, 1e22, 2**70, float("nan"), float("-inf"), True]


def released(release, *arguments, stdin=None):
    """The output of Python with the released package in place of the present one."""
    environment = os.environ | {"PYTHONPATH": str(release)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=release, env=environment, input=stdin)


def test_solve_writes_the_released_csv(release, tmp_path):
    with (path := tmp_path / "w.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(name, 3.0 ** (i - 12), 1e-6, i / 19) for i, name in enumerate(AWKWARD)]
        csv.writer(file).writerows([("name", "lam", "mu", "p_s"), *rows])
    # With nothing to share out, no change in a solver's last digit can pass for one of format.
    arguments = ["solve", str(path), "--budget", "0", "--format", "csv"]
    then = released(release, "-m", "exhausted", *arguments)
    # In a process too, since on Windows only a real stream ends its lines with CRLF.
    assert subprocess.check_output([sys.executable, "-m", "exhausted", *arguments]) == then
    assert then.count(b"\n") == len(AWKWARD) + 1


def test_a_sweep_writes_the_released_table(release, tmp_path):
    values = [*AWKWARD, *NUMBERS, "", None, "a\r\nb", " =1", ["=ü", -1], {"a": 1}, "x" * 32_001]
    runs = [
        ({"x": v, "run": 1, "=name": 2}, ("failed", str(v), "n", {"x": v, "error": 1, "-y;@": v}))
        for v in values
    ]
    script = """
import json, pathlib, sys
from exhausted.running.sweeping.folder import Outcome, SweepFolder
runs = [(given, Outcome(*outcome)) for given, outcome in json.load(sys.stdin)]
SweepFolder(pathlib.Path(sys.argv[1])).write_table(runs)
"""
    released(release, "-c", script, tmp_path / "then", stdin=json.dumps(runs).encode())
    SweepFolder(tmp_path).write_table([(given, Outcome(*outcome)) for given, outcome in runs])
    assert (tmp_path / "results.csv").read_bytes() == (tmp_path / "then/results.csv").read_bytes()


@pytest.mark.parametrize("version", RELEASES)
def test_a_released_sweep_folder_is_resumed_with_nothing_lost(version, releases, tmp_path, capsys):
    # A release that is not installed takes the installed version for its own.
    reason = (
        "they were made by exhausted 0.1.0" if version == "0.1.0" else "the source of exhausted"
    )
    release, study = releases[version], Study(tmp_path)
    notebook = nbformat.read(study.notebook, 4)  # the release needs a kernel to be named
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, study.notebook)
    (tmp_path / "w.csv").write_text("a")
    study.write_grid([3], workers_file="w.csv")
    released(release, "-m", "exhausted", *study.arguments)
    before = {path: path.read_bytes() for path in study.out.rglob("*") if path.is_file()}
    (old_run,) = (study.out / "runs").iterdir()
    assert SweepFolder(study.out).recall(old_run.name).results["y"] == 4

    assert main(study.arguments) == 0
    why, table = capsys.readouterr().err.splitlines()[:2]
    assert f"repeating 1 run, because {reason}" in why
    assert study.column("y") == ["4.0"]
    kept = study.out / "earlier/results-1.csv"
    assert table.endswith(str(kept))
    before[kept] = before.pop(study.out / "results.csv")
    assert all(path.read_bytes() == content for path, content in before.items())

    assert main(study.arguments) == 0
    assert "repeating" not in capsys.readouterr().err
    assert len(study.kernels()) == 2
