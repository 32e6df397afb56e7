import itertools
import json
import os
import pickle
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import nbformat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from papermill import execute_notebook

from exhausted_companion.commands import notebooks
from exhausted_companion.commands.cli import main
from exhausted_companion.commands.executing import socket_folder
from exhausted_companion.commands.executing.runner import Runner
from exhausted_companion.commands.executing.side_by_side import cores
from exhausted_companion.commands.sweep import fingerprint, sweep
from exhausted_companion.commands.sweep.earlier_runs import explain_repeats
from exhausted_companion.commands.sweep.folder import Outcome, SweepFolder
from exhausted_companion.commands.sweep.grid import read_grid
from exhausted_companion.commands.sweep.job import Job
from exhausted_companion.commands.sweep.plan import Point, plan
from exhausted_companion.files.replacing import replace_file
from study import BODY, PARAMETERS, Study, alive, stop, wait_until, write_notebook

OURS = "lam = [2, 3]\nmu = 1\nC = 10\nworkers_file = None\noutput_dir = None"
READS_OURS = """
from exhausted_companion.running.parameters import read_parameters
run = read_parameters(lam=lam, mu=mu, C=C, workers_file=workers_file, output_dir=output_dir)
"""


def inject(notebook, **values):
    execute_notebook(
        notebook, notebook, values, prepare_only=True, kernel_name="python3", language="python"
    )


@pytest.fixture
def study(tmp_path):
    yield Study(tmp_path)
    for hold in tmp_path.glob("hold-*"):
        hold.unlink()


def test_a_failed_run_is_recorded_and_only_what_is_missing_runs_again(study, capsys):
    (study.path / "w.csv").write_text("first")
    study.write_grid([3, 0, 4], label="=1+1", workers_file="w.csv")
    assert main([*study.arguments, "--jobs", "1"]) == 1
    assert "3/3" in (err := capsys.readouterr().err)
    assert "run 2: small.ipynb, cell 3" in err
    assert study.column("status") == ["ok", "failed", "ok"]
    assert study.column("y") == ["4.0", "", "3.0"]
    assert study.column("text") == ["first", "", "first"]
    assert study.column("label") == ["'=1+1"] * 3
    assert "ZeroDivisionError" in study.column("error")[1]
    saved = [study.out / name for name in study.column("notebook")]
    assert [b"ZeroDivisionError" in path.read_bytes() for path in saved] == [False, True, False]

    saved[2].unlink()
    study.write_grid([4, 3, 3], label="=1+1", workers_file="w.csv")
    assert main(study.arguments) == 0
    assert study.column("y") == ["3.0", "4.0", "4.0"]
    assert [len(study.kernels(x)) for x in (3, 4)] == [1, 2]
    assert "repeating 1 run, because some of their files were" in capsys.readouterr().err

    (study.path / "w.csv").write_text("other")
    study.write_grid([3], label="=1+1", workers_file="w.csv")
    assert main(study.arguments) == 0
    assert study.column("text") == ["other"]
    assert "repeating 1 run, because the workers file changed." in capsys.readouterr().err
    assert not any(map(alive, study.kernels()))


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_leaves_no_kernel_and_resumes(study, name, monkeypatch):
    if name == "SIGINT" and os.name == "nt":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    monkeypatch.setenv("TMPDIR", scratch := tempfile.mkdtemp(dir=socket_folder(room=50)))
    study.write_grid([1, 2])
    (hold := study.path / "hold-2").touch()
    with study.start("--jobs", "1") as process:
        try:
            wait_until(lambda: study.kernels(2) and study.column("status")[0] == "ok")
        finally:
            stop(process, name)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == {"SIGINT": 130, "SIGKILL": -9 if os.name == "posix" else 1}[name]
    wait_until(lambda: not any(map(alive, study.kernels())))
    wait_until(lambda: not os.listdir(scratch))
    monkeypatch.undo()
    os.rmdir(scratch)
    assert study.column("status") == ["ok", "pending"]

    hold.unlink()
    assert main(study.arguments) == 0
    assert study.column("y") == ["12.0", "6.0"]
    assert [len(study.kernels(x)) for x in (1, 2)] == [1, 2]


def test_a_sweep_stops_when_its_folder_is_deleted(study):
    study.write_grid([1, 2])
    (study.path / "hold-1").touch()
    with ThreadPoolExecutor() as background:
        old = background.submit(sweep.sweep, str(study.notebook), study.grid, study.out, at_once=1)
        try:
            wait_until(lambda: study.kernels(1))
            shutil.rmtree(study.out, ignore_errors=True)  # Windows spares the lock
            with pytest.raises(OSError, match="deleted or moved during the sweep"):
                old.result(120)
        finally:
            (study.path / "hold-1").unlink()
    assert {path.name for path in study.out.glob("*")} <= {".lock"}
    (kernel,) = study.kernels()
    wait_until(lambda: not alive(kernel))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot delete a lock that is held")
def test_a_sweep_writes_nothing_to_a_new_folder_of_the_same_name(study):
    old, new = SweepFolder(study.out), SweepFolder(study.out)
    with old.claimed():
        shutil.rmtree(study.out)
        with new.claimed():
            new.write_table([({"x": "new"}, Outcome())])
        with pytest.raises(OSError, match="deleted or moved"):
            old.write_table([({"x": "old"}, Outcome())])
        with pytest.raises(OSError, match="deleted or moved"):
            old.record(Point({}, "key"), "small.ipynb", "")
    assert study.column("x") == ["new"]
    assert not old.of_run("key").exists()


def test_the_default_number_of_jobs_heeds_a_limit(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # joblib takes the least of this and a cgroup's
    assert cores() == 1


def test_a_table_held_open_stops_nothing(study, capsys, monkeypatch):
    """Windows is imitated: it refuses to replace or delete a file that a spreadsheet has open."""

    def refusing(action):
        def refuse(*paths):
            if is_held(Path(paths[-1])):
                raise PermissionError(13, "Access is denied")
            return action(*paths)

        return refuse

    def is_held(path):
        return path.name in held and len(study.kernels()) < released_after

    monkeypatch.setattr(Path, "replace", refusing(Path.replace))
    monkeypatch.setattr(sweep, "LAST_TRIES", 1)
    held, released_after = {"results.csv"}, 2
    study.write_grid([1, 2])
    assert main([*study.arguments, "--jobs", "1"]) == 0
    assert capsys.readouterr().err.count("open in another program? The sweep goes on") == 1
    assert study.column("y") == ["12.0", "6.0"]

    released_after = 99
    study.write_grid([2])
    assert main(study.arguments) == 1
    assert "every run is saved, but" in capsys.readouterr().err
    assert study.column("y") == ["12.0", "6.0"]
    assert sorted(os.listdir(study.out)) == [".lock", "inputs", "results.csv", "runs", "sweep.json"]

    held = {study.keys()[0]}
    (study.out / study.column("notebook")[1]).unlink()
    monkeypatch.setattr(shutil, "rmtree", refusing(shutil.rmtree))
    study.write_grid([1, 2])
    assert main(study.arguments) == 1
    assert study.column("status") == ["ok", "failed"]
    assert "is a file of it open?" in study.column("error")[1]


def test_a_job_can_travel_between_systems(study, monkeypatch):
    def keep_jobs(given, *_, **__):
        jobs.extend(task.func.__self__ for task in given.values())
        raise KeyboardInterrupt

    jobs = []
    monkeypatch.setattr(sweep, "side_by_side", keep_jobs)
    (study.path / "w.csv").write_text("a")
    study.write_grid([1], workers_file="w.csv")
    main(study.arguments)
    (job,) = jobs
    assert b"pathlib" not in pickle.dumps(job)
    for path in job.notebook, job.workers_file, job.folder:
        assert re.fullmatch(r"(inputs|runs)(/[\w.]+)+", path)


def test_every_input_is_part_of_a_runs_key(study, monkeypatch):
    packages = study.path / "packages"
    core, companion = packages / "exhausted", packages / "exhausted_companion"
    for copy in core, companion:
        original = Path(fingerprint.__file__).parents[3] / copy.name
        shutil.copytree(original, copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr("exhausted.__file__", str(core / "__init__.py"))
    monkeypatch.setattr(fingerprint, "__file__", str(companion / "commands/sweep/fingerprint.py"))
    (workers := study.path / "w.csv").write_text("a")
    study.write_grid([1], workers_file="w.csv")
    keys = study.keys()
    study.write_notebook()  # saved again, with new cell ids
    for source in packages.rglob("*.py"):  # as git checks them out on Windows
        source.write_bytes(b"\r\n".join([*source.read_bytes().splitlines(), b""]))
    assert study.keys() == keys
    for change in (
        lambda: workers.write_text("b"),
        lambda: study.write_grid([2], workers_file="w.csv"),
        lambda: study.write_grid([2], workers_file="w.csv", label="a"),
        lambda: study.write_notebook(body=BODY.replace("12", "13")),
        lambda: study.write_notebook(PARAMETERS.replace("None", repr(str(workers)), 1)),
        lambda: study.write_grid([2]),
        lambda: workers.write_text("now read through the notebook's default"),
        lambda: (core / "solvers/water_filling.py").write_text("edited"),
        lambda: (companion / "running/outputs.py").write_text("edited"),
        lambda: (companion / "__init__.pyi").write_text("edited"),
        lambda: monkeypatch.setattr(fingerprint, "version", lambda name: "99"),
    ):
        change()
        assert study.keys()[0] not in keys
        keys += study.keys()


def test_a_run_refuses_other_code_than_was_planned(study):
    job = Job("small.ipynb", None, study.out.name, {}, True, 60, "other code")
    assert "another version" in job.run(study.path, study.path, Runner())
    assert not study.out.exists()


def test_a_bad_point_fails_without_a_kernel_and_the_others_run(study, capsys):
    own = "\ntitle = 'mine'\nmoves = [\n    ['a', 'b'],\n]\nrates = {}"
    shown = "print(title, moves, rates, run.lam, run.mu, run.C)"
    study.write_notebook(OURS + own, READS_OURS + shown)
    inject(study.notebook, mu=0.5, title="kept", C=7)
    study.grid.write_text(
        "grid: {C: [-1, 1e-3]}\nfixed: {lam: '2.5,3', moves: [[c, '1']], rates: {k: 2}}"
    )
    assert main(study.arguments) == 1
    assert capsys.readouterr().err.startswith("exhausted: 1 of 2 runs cannot start")
    assert study.column("status") == ["failed", "ok"]
    assert "C must be" in study.column("error")[0]
    assert len(list((study.out / "runs").iterdir())) == 1
    (printed,) = nbformat.read(study.out / study.column("notebook")[1], 4).cells[-1].outputs
    assert printed.text == "kept [['c', '1']] {'k': 2} (2.5, 3.0) 0.5 0.001\n"
    assert study.column("title") == ["kept", "kept"]


@pytest.mark.filterwarnings("error::UserWarning")
def test_what_papermill_injected_holds_where_the_grid_is_silent(study):
    def planned(grid):
        study.grid.write_text(grid)
        return plan(str(study.notebook), study.grid).points[0].parameters

    (study.path / "w.csv").write_text("lam,mu\n2,1")
    study.write_notebook(OURS, READS_OURS)
    inject(study.notebook, lam=[4, 5], C=7, output_dir="old", PAPERMILL_INPUT_PATH="old")
    assert planned("grid: {mu: [2]}") == {"mu": 2, "lam": [4, 5], "C": 7}
    assert planned("grid: {workers_file: [w.csv]}") == {"workers_file": "w.csv", "C": 7}
    inject(study.notebook, workers_file="w.csv")
    with pytest.warns(UserWarning, match="workers_file that papermill put .* mu is given twice"):
        assert planned("grid: {mu: [2]}") == {"mu": 2}
    inject(study.notebook, workers_file="gone.csv")
    with pytest.raises(ValueError, match=r"workers_file that papermill put .* cannot read gone"):
        planned("grid: {mu: [2]}")
    inject(study.notebook, C=float("inf"))
    with pytest.warns(UserWarning, match="the injected C is no plain value"):
        assert planned("grid: {mu: [2]}") == {"mu": 2}


@pytest.mark.parametrize(
    ("call", "is_checked"),
    [
        ("%time 1\nrun = parameters.read_parameters(\n    C=C,  # not mu\n)\nprint(lam)", True),
        ("read_parameters(C=-C)", False),
        ("read_parameters(**dict(C=abs(C)))", False),
        ("read_parameters(lam=lam, mu=1)\nprint(C)", False),
    ],
)
def test_only_what_a_notebook_passes_on_unchanged_is_checked_first(study, call, is_checked):
    write_notebook(study.notebook, OURS, "# read_parameters(lam=lam) comes next", call)
    study.grid.write_text("grid: {C: [1, -1]}\nfixed: {mu: my own}")
    points = plan(str(study.notebook), study.grid).points
    assert [bool(point.error) for point in points] == [False, is_checked]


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
        ("grid: {C: [!!python/name:os.getcwd '']}", "python/name:os.getcwd is not supported"),
        ("grid: {C: [!!timestamp 2025-05-02]}", "line 1: the tag !!timestamp is not supported"),
        ("grid: {C: [!!binary YQ==, !!set {1}]}", "!!binary is not supported"),
        ("grid: {C: [!mine 1]}", "!mine is not supported"),
        ("grid: {C: [!!bool maybe]}", "no valid !!bool"),
        ("grid: {C: [!!int '']}", "no valid !!int"),
        ("grid: {C: [!!map 1]}", "no valid !!map"),
        ("grid: {C: " + "[\n" * 2000, "nested too deeply"),
        (json.dumps({"grid": dict.fromkeys(["lam", "mu", "C"], [1] * 50)}), "125,000 runs"),
    ],
    ids=range(22),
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
    shutil.copy(study.path / "04_small.ipynb", study.path / "workbench.ipynb")
    assert plan("workbench", study.grid).notebook.name == "workbench.ipynb"
    for name in "05", "wo":
        with pytest.raises(ValueError, match=r"shipped notebook \(04_small, workbench\)"):
            plan(name, study.grid)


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
    (study.out / ".lock").unlink()
    (study.out / ".lock").mkdir()  # like a read-only folder, but it stops root too
    assert main(study.arguments) == 1
    foreign, newer, busy, unwritable = capsys.readouterr().err.splitlines()
    assert "not from a sweep" in foreign
    assert "has format 2" in newer
    assert "another sweep" in busy
    assert "read-only" in unwritable and "another sweep" not in unwritable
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
    study.grid.write_text(
        "grid:\n  x: [1e-3, 010, 1:30, no, 2025-05-02, true, null, -2, .5, !!str 5]"
    )
    values = [point["x"] for point in read_grid(study.grid)]
    assert values == [0.001, "010", "1:30", "no", "2025-05-02", True, None, -2, 0.5, "5"]


values = st.integers() | st.floats(allow_nan=False, allow_infinity=False)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(values, min_size=1, max_size=4), st.lists(st.lists(values), min_size=1, max_size=4))
def test_a_grid_is_the_product_of_its_lists(a, b):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "grid.yaml")
        path.write_text(f"grid:\n  a: {a}\n  b: {b}\nfixed:\n  c: {a}\n")
        assert read_grid(path) == [{"a": x, "b": y, "c": a} for x, y in itertools.product(a, b)]


def test_an_upgrade_is_named_with_its_versions(study):
    study.write_grid([1, 2, 3])
    points = plan(str(study.notebook), study.grid).points
    folder, now = SweepFolder(study.out), points[0].inputs
    then = now | {"exhausted": "0.0.1", "source": "other", "numpy": "1.0"}
    for key, point, error in zip("abc", points, ["", "", "it failed"], strict=True):
        replace_file(folder.of_run(key) / "small.ipynb", b"")
        folder.record(Point(point.parameters, key, then), "small.ipynb", error)
    pending = {point.key: point for point in points}
    (note,) = explain_repeats(folder, "small.ipynb", pending)
    assert note.startswith(
        f"repeating 2 runs, because exhausted changed from 0.0.1 to {version('exhausted')}, "
        f"and NumPy changed from 1.0 to {version('numpy')}. The earlier runs stay"
    )
    assert explain_repeats(folder, "another.ipynb", pending) == []


def test_text_that_utf8_cannot_hold_is_spelt_out_in_the_table(study):
    SweepFolder(study.out).write_table([({"x": "M\udcfcller"}, Outcome())])
    assert study.column("x") == [r"M\udcfcller"]
