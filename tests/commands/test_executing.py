"""What becomes of a notebook that does not run to its end, and of the process that runs it."""

import contextlib
import gzip
import os
import sys
import tempfile
from pathlib import Path

import nbformat
import psutil
import pytest

from exhausted_companion.commands.executing import NotebookError, execute, one_notebook
from exhausted_companion.commands.executing.runner import Runner
from study import alive, wait_until, write_notebook

SHOWN_ONLY = "try:\n    {}['shown']\nexcept KeyError:\n    get_ipython().showtraceback()"


@pytest.mark.parametrize(
    ("source", "cause", "goes_on"),
    [
        (SHOWN_ONLY, "KeyError: 'shown'", True),
        ("import time; time.sleep(600)", "stalled", False),
        ("import os; os._exit(0)", "the kernel died", False),
        ("import sys\nsys.exit()", "it exited before", False),
        ("exit()", "it exited before", False),
    ],
    ids=["not the last cell started", "stall", "death", "sys.exit", "exit"],
)
def test_a_failure_names_its_cell_and_leaves_the_notebook(source, cause, goes_on, tmp_path):
    notebook = write_notebook(tmp_path / "n.ipynb", "print(6 * 7)", "", source, "print('end')")
    with pytest.raises(NotebookError) as failure:
        execute(notebook, tmp_path / "out.ipynb", timeout=2 if cause == "stalled" else 120)
    assert str(failure.value).startswith(f"n.ipynb, cell 3 (In [2]): {cause}")
    saved = nbformat.read(tmp_path / "out.ipynb", 4)
    nbformat.validate(saved)
    first, _, failed, last = (cell for cell in saved.cells if cell.cell_type == "code")
    assert first.outputs[0].text == "42\n"
    assert cause in f"{failed.outputs[-1].ename}: {failed.outputs[-1].evalue}"
    assert bool(last.outputs) == goes_on


@pytest.mark.parametrize("last", ["", "1 / 0"], ids=["finished", "failed"])
def test_files_and_pools_left_open_are_closed(last, tmp_path):
    source = """
import gzip, threading
log, packed, late = open("log", "w"), gzip.open("packed", "wt"), open("late", "w")
for file in log, packed:
    file.write("a line\\n" * 5000)
def write_late(file):
    threading.main_thread().join()
    file.write("at the end")
threading.Thread(target=write_late, args=[late]).start()
"""
    pools = """
import joblib, multiprocessing, psutil, subprocess, sys
pool = multiprocessing.Pool(1)
assert pool.map(abs, [-1]) == joblib.Parallel(2)([joblib.delayed(abs)(-1)]) == [1]
stray = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
print(*(child.pid for child in psutil.Process().children(recursive=True)))
"""
    notebook = write_notebook(tmp_path / "n.ipynb", source, last or pools)
    with contextlib.closing(Runner()) as runner:
        assert bool(runner.run(notebook, tmp_path / "out.ipynb", {}, tmp_path, 120)) == bool(last)
    assert (tmp_path / "log").read_text() == "a line\n" * 5000
    assert gzip.decompress((tmp_path / "packed").read_bytes()).split() == [b"a", b"line"] * 5000
    assert (tmp_path / "late").read_text() == "at the end"
    if not last:
        children = nbformat.read(tmp_path / "out.ipynb", 4).cells[1].outputs[0].text.split()
        assert len(children) >= 3
        wait_until(lambda: not any(alive(int(pid)) for pid in children))


@pytest.mark.parametrize(
    "source",
    [
        "import threading, time; threading.Thread(target=time.sleep, args=[600]).start()",
        "import atexit, os; atexit.register(os._exit, 3)",
    ],
    ids=["hangs", "crashes"],
)
def test_a_kernel_that_does_not_end_cleanly_fails_the_run(source, tmp_path, monkeypatch):
    monkeypatch.setattr(one_notebook, "SHUTDOWN_DEADLINE", 2)
    notebook = write_notebook(tmp_path / "n.ipynb", source, "import os; print(os.getpid())")
    with pytest.raises(NotebookError, match=r"cell 2 .* not ending in 2 s, .* may be cut short"):
        execute(notebook, tmp_path / "out.ipynb")
    pid, failure = nbformat.read(tmp_path / "out.ipynb", 4).cells[-1].outputs
    assert "may be cut short" in failure.evalue and not alive(int(pid.text))


def test_a_finished_kernel_is_not_interrupted_and_waits_for_its_control_thread(tmp_path):
    source = """
import signal, sys, time
kernel = get_ipython().kernel
kernel.pre_handler_hook = kernel.post_handler_hook = lambda: None  # they would reset the handler
signal.signal(signal.SIGINT, lambda *_: open("interrupted", "w").close())

def late(*_, publish=kernel._publish_status):
    if kernel._shutdown_message:  # as on a busy machine, the control thread falls behind
        time.sleep(0.5)
        open("in time" if sys.stdout is not sys.__stdout__ else "too late", "w").close()
    publish(*_)
kernel._publish_status = late
"""
    execute(write_notebook(tmp_path / "n.ipynb", source), tmp_path / "out.ipynb", cwd=tmp_path)
    assert set(os.listdir(tmp_path)) == {"n.ipynb", "out.ipynb", "in time"}


def test_a_kernel_that_cannot_start_gets_a_sentence(tmp_path, monkeypatch):
    (tmp_path / "ipykernel_launcher.py").write_text("raise SystemExit(1)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(NotebookError, match=r"^n\.ipynb: the kernel did not start"):
        execute(write_notebook(tmp_path / "n.ipynb", "1"), tmp_path / "out.ipynb")


def test_a_long_tmpdir_and_an_exit_in_the_last_line_are_no_failure(tmp_path, monkeypatch):
    (folder := tmp_path / ("ü" * 60)).mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    notebook = write_notebook(tmp_path / "n.ipynb", "import sys\nprint(6 * 7)\nsys.exit(0)")
    execute(notebook, tmp_path / "out.ipynb")
    assert nbformat.read(tmp_path / "out.ipynb", 4).cells[0].outputs[0].text == "42\n"


def test_a_runner_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "psutil.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    error = Runner().run(tmp_path / "n.ipynb", tmp_path / "out.ipynb", {}, tmp_path, 120)
    assert error == "ImportError: a broken install"


def test_a_runner_is_kept_between_runs_and_replaced_when_it_is_killed(tmp_path):
    source = """
import os, pathlib, psutil, time
assert "seen" not in vars(os)
os.seen = [os.write(stream, b'"not an answer"\\n') for stream in (1, 2)]
# On Windows a venv's python.exe is a launcher, which stands between the two.
runner = next(p for p in psutil.Process().parents() if "ipykernel_launcher" not in p.cmdline())
pathlib.Path(name).write_text(f"{runner.pid} {os.getpid()}")
if name == "killer":
    runner.kill()
    time.sleep(600)
"""
    notebook = write_notebook(tmp_path / "n.ipynb", "name = ''", source)

    def run(name):
        error = runner.run(notebook, tmp_path / "out.ipynb", {"name": name}, tmp_path, 120)
        return error, *map(int, (tmp_path / name).read_text().split())

    with contextlib.closing(Runner()) as runner:
        errors, runners, kernels = zip(*map(run, ["a", "killer", "b"]), strict=True)
        if sys.platform == "linux":  # on Windows, a thread that reads stdin hangs imports
            threads = Path(f"/proc/{runners[2]}/task").glob("*/wchan")
            readers = [int(t.parent.name) for t in threads if "pipe" in t.read_text()]
            assert set(readers) <= {runners[2]}
        absent = runner.run(tmp_path / "absent.ipynb", tmp_path / "out.ipynb", {}, tmp_path, 120)
    assert absent.startswith("FileNotFoundError")
    assert errors == ("", "the run was killed", "")
    assert runners[0] == runners[1] != runners[2] != os.getpid()
    wait_until(lambda: not any(map(alive, kernels)))
    assert not psutil.pid_exists(runners[2])
