import csv
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import nbformat
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exhausted.commands import notebooks
from exhausted.commands.cli import main
from exhausted.commands.sweep import job
from exhausted.commands.sweep.folder import SweepFolder
from exhausted.commands.sweep.grid import read_grid
from exhausted.commands.sweep.plan import plan

# A run signs in with its kernel's process id, and waits while the test holds it.
BODY = """
import json, os, pathlib, time
pathlib.Path(signals, f"started-{x}-{os.getpid()}").touch()
while pathlib.Path(signals, f"hold-{x}").exists():
    time.sleep(0.05)
text = pathlib.Path(workers_file).read_text() if workers_file else ""
result = {"y": 12 / x, "text": text, "cwd": os.getcwd()}
pathlib.Path(output_dir, "result.json").write_text(json.dumps(result))
"""
PARAMETERS = "x = 1\nlabel = ''\nsignals = ''\nworkers_file = None\noutput_dir = None"
OURS = "lam = [2, 3]\nmu = 1\nC = 10\nworkers_file = None\noutput_dir = None"
READS_OURS = """
from exhausted.running.parameters import read_parameters
run = read_parameters(lam=lam, mu=mu, C=C, workers_file=workers_file, output_dir=output_dir)
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Study:
    """A folder with a small notebook, a grid and the sweep's output."""

    def __init__(self, path):
        self.path, self.out = path, path / "out {0}"
        self.notebook, self.grid = path / "small.ipynb", path / "grid.yaml"
        self.arguments = ["sweep", str(self.notebook), str(self.grid), "--out", str(self.out)]
        self.write_notebook()

    def write_notebook(self, parameters=PARAMETERS, body=BODY):
        first = nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
        kernel = {"name": "python3", "display_name": "Python", "language": "python"}
        cells = [first, nbformat.v4.new_code_cell(body)]
        book = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(book, self.notebook)

    def write_grid(self, x, **fixed):
        fixed["signals"] = str(self.path)
        self.grid.write_text(json.dumps({"grid": {"x": x}, "fixed": fixed}))

    def start(self, *options):
        command = [sys.executable, "-m", "exhausted", *self.arguments, *options]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)

    def kernels(self, x="*"):
        return [int(file.name.split("-")[-1]) for file in self.path.glob(f"started-{x}-*")]

    def column(self, name):
        with (self.out / "results.csv").open(encoding="utf-8", newline="") as file:
            return [row[name] for row in csv.DictReader(file)]

    def keys(self):
        return [point.key for point in plan(str(self.notebook), self.grid).points]


@pytest.fixture
def study(tmp_path):
    yield Study(tmp_path)
    for hold in tmp_path.glob("hold-*"):
        hold.unlink()


def test_a_failed_run_is_recorded_and_only_what_is_missing_runs_again(study, capsys):
    (study.path / "w.csv").write_text("first")
    study.write_grid([3, 0, 4], label="=1+1", workers_file="w.csv")
    assert main(study.arguments) == 1
    assert "3/3" in (err := capsys.readouterr().err)
    assert "run 2: small.ipynb, cell 3" in err
    assert study.column("status") == ["ok", "failed", "ok"]
    assert study.column("y") == ["4.0", "", "3.0"]
    assert study.column("text") == ["first", "", "first"]
    assert study.column("label") == ["'=1+1"] * 3
    assert "ZeroDivisionError" in study.column("error")[1]
    saved = [study.out / name for name in study.column("notebook")]
    assert ["ZeroDivisionError" in path.read_text() for path in saved] == [False, True, False]

    saved[2].unlink()
    study.write_grid([4, 3, 3], label="=1+1", workers_file="w.csv")
    assert main(study.arguments) == 0
    assert study.column("y") == ["3.0", "4.0", "4.0"]
    assert [len(study.kernels(x)) for x in (3, 4)] == [1, 2]

    (study.path / "w.csv").write_text("other")
    study.write_grid([3], label="=1+1", workers_file="w.csv")
    assert main(study.arguments) == 0
    assert study.column("text") == ["other"]
    assert not any(map(alive, study.kernels()))


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_leaves_no_kernel_and_resumes(study, name):
    study.write_grid([1, 2])
    (hold := study.path / "hold-2").touch()
    with study.start("--jobs", "2") as process:
        try:
            wait_until(lambda: study.kernels(2) and study.column("status")[0] == "ok")
        finally:
            os.killpg(process.pid, getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == {"SIGINT": 130, "SIGKILL": -9}[name]
    wait_until(lambda: not any(map(alive, study.kernels())))
    assert study.column("status") == ["ok", "pending"]

    hold.unlink()
    assert main(study.arguments) == 0
    assert study.column("y") == ["12.0", "6.0"]
    assert [len(study.kernels(x)) for x in (1, 2)] == [1, 2]


def test_a_stalled_run_fails(study):
    study.write_grid([1])
    (study.path / "hold-1").touch()
    assert main([*study.arguments, "--timeout", "1"]) == 1
    assert "stalled" in study.column("error")[0]
    wait_until(lambda: not any(map(alive, study.kernels())))


def test_every_input_is_part_of_a_runs_key(study, monkeypatch):
    package = study.path / "package"
    shutil.copytree(Path(job.__file__).parents[2], package)
    monkeypatch.setattr(job, "__file__", str(package / "commands/sweep/job.py"))
    (workers := study.path / "w.csv").write_text("a")
    study.write_grid([1], workers_file="w.csv")
    keys = study.keys()
    study.write_notebook()  # saved again, with new cell ids
    assert study.keys() == keys
    for change in (
        lambda: workers.write_text("b"),
        lambda: study.write_grid([2], workers_file="w.csv"),
        lambda: study.write_grid([2], workers_file="w.csv", label="a"),
        lambda: study.write_notebook(body=BODY.replace("12", "13")),
        lambda: study.write_notebook(PARAMETERS.replace("None", repr(str(workers)), 1)),
        lambda: study.write_grid([2]),
        lambda: workers.write_text("now read through the notebook's default"),
        lambda: (package / "model" / "chain.py").write_text("edited"),
        lambda: monkeypatch.setattr(job, "version", lambda name: "99"),
    ):
        change()
        assert study.keys()[0] not in keys
        keys += study.keys()


def test_a_run_refuses_other_code_than_was_planned(study):
    planned = job.Job(study.notebook, None, study.out, {}, True, 60, job.code_fingerprint())
    assert "another version" in replace(planned, code="old").run(lambda: False, study.path)
    assert not study.out.exists()


def test_a_bad_point_fails_without_a_kernel_and_the_others_run(study, capsys):
    study.write_notebook(OURS + "\nnote = 'a parameter of the user'", READS_OURS)
    study.grid.write_text("grid:\n  C: [-1, 1e-3]\nfixed:\n  lam: 2.5,3")
    assert main(study.arguments) == 1
    assert capsys.readouterr().err.startswith("exhausted: 1 of 2 runs cannot start")
    assert study.column("status") == ["failed", "ok"]
    assert "C must be" in study.column("error")[0]
    assert len(list((study.out / "runs").iterdir())) == 1


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ("grid: {lamb: [1]}", "Did you mean 'lam'"),
        ("grid: {C: [1]}\nfixed: {c: 1}", "Did you mean 'C'"),
        ("grid: {C: [1]}\nfixed: {mu: -1}", "mu must be positive"),
        ("grid: {C: [1]}\nfixed: {workers_file: absent.csv}", "cannot read absent.csv"),
        ("grid: {C: [1]}\nfixed: {output_dir: here}", "leave output_dir out"),
        ("grid: {C: [1]}\nfixed: {C: 2}", "under both"),
        ("grid: {C: [1]}\nfixd: {mu: 2}", "unknown section 'fixd'"),
        ("grid:\n  C: [1]\n  C: [2]", "line 3: C is given twice"),
        ("grid: {C: 1}", "must be a list"),
        ("grid: {C: []}", "must be a list"),
        ("grid: [1, 2]", "name: value"),
        ("", "section `grid:`"),
        ("grid: {C: [1", "line 1"),
        ("grid: {C: [!!python/name:os.getcwd '']}", "constructor"),
        (json.dumps({"grid": dict.fromkeys(["lam", "mu", "C"], [1] * 50)}), "125,000 runs"),
    ],
    ids=range(15),
)
def test_a_bad_grid_is_refused_before_anything_is_written(study, capsys, grid, cause):
    study.write_notebook(OURS, READS_OURS)
    study.grid.write_text(grid)
    assert main(study.arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not study.out.exists()


def test_a_shipped_notebook_is_found_by_name_or_number(study, monkeypatch):
    monkeypatch.setattr(notebooks, "FOLDER", study.path)
    study.write_grid([1])
    study.notebook.rename(study.path / "04_small.ipynb")
    for name in "04", "04_small", "04_small.ipynb":
        assert plan(name, study.grid).notebook.name == "04_small.ipynb"
    with pytest.raises(ValueError, match=r"shipped notebook \(04_small\)"):
        plan("05", study.grid)


def test_a_folder_that_is_not_this_sweeps_is_left_alone(study, capsys):
    study.write_grid([1])
    study.out.mkdir()
    (table := study.out / "results.csv").write_text("my own")
    assert main(study.arguments) == 1
    (study.out / "sweep.json").write_text('{"format": 2}')
    assert main(study.arguments) == 1
    (study.out / "sweep.json").write_text('{"format": 1}')
    with SweepFolder(study.out).claimed():
        assert main(study.arguments) == 1
    foreign, newer, busy = capsys.readouterr().err.splitlines()
    assert "not from a sweep" in foreign
    assert "has format 2" in newer
    assert "another sweep" in busy
    assert table.read_text() == "my own"


def test_a_record_of_format_1_is_still_read(tmp_path):
    (run := tmp_path / "runs" / "key").mkdir(parents=True)
    (run / "n.ipynb").write_text("{}")
    (run / "sweep-run.json").write_text(
        '{"format": 1, "parameters": {"C": 1}, "status": "ok", "error": "", "files": '
        '{"n.ipynb": 2}, "notebook": "runs/key/n.ipynb", "results": {"utility": 0.5}}'
    )
    assert SweepFolder(tmp_path).recall("key").results == {"utility": 0.5}


def test_yaml_means_what_the_user_meant(study):
    study.grid.write_text("grid:\n  x: [1e-3, 010, 1:30, no, 2025-05-02, true, null, -2, .5]")
    values = [point["x"] for point in read_grid(study.grid)]
    assert values == [0.001, "010", "1:30", "no", "2025-05-02", True, None, -2, 0.5]


values = st.integers() | st.floats(allow_nan=False, allow_infinity=False)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(values, min_size=1, max_size=4), st.lists(st.lists(values), min_size=1, max_size=4))
def test_a_grid_is_the_product_of_its_lists(a, b):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "grid.yaml")
        path.write_text(f"grid:\n  a: {a}\n  b: {b}\nfixed:\n  c: {a}\n")
        assert read_grid(path) == [{"a": x, "b": y, "c": a} for x, y in itertools.product(a, b)]
