"""A small notebook with a grid, and what the tests of sweeps need to watch it run."""

import csv
import json
import os
import signal
import subprocess
import sys
import time

import nbformat
import psutil

from exhausted_companion.commands.sweep.plan import plan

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


def write_notebook(path, parameters, *sources):
    """A notebook with a parameters cell and more code. Like many a user's, it names no kernel."""
    first = nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
    cells = [first, *map(nbformat.v4.new_code_cell, sources)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    return path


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


def _heed_ctrl_c():
    """A shell's background job ignores SIGINT, and so would all that it starts."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def stop(process, how):
    """End a command as a terminal does. Windows cannot send Ctrl-C to one process, so it kills."""
    if os.name == "posix":
        os.killpg(process.pid, getattr(signal, how))
    else:
        process.kill()


class Study:
    """A folder with a small notebook, a grid and the sweep's output."""

    def __init__(self, path):
        self.path, self.out = path, path / "out {0}"
        self.notebook, self.grid = path / "small.ipynb", path / "grid.yaml"
        self.arguments = ["sweep", str(self.notebook), str(self.grid), "--out", str(self.out)]
        self.write_notebook()

    def write_notebook(self, parameters=PARAMETERS, body=BODY):
        write_notebook(self.notebook, parameters, body)

    def write_grid(self, x, **fixed):
        fixed["signals"] = str(self.path)
        self.grid.write_text(json.dumps({"grid": {"x": x}, "fixed": fixed}))

    def start(self, *options):
        command = [sys.executable, "-m", "exhausted", *self.arguments, *options]
        return subprocess.Popen(
            command,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
            preexec_fn=_heed_ctrl_c if os.name == "posix" else None,
        )

    def kernels(self, x="*"):
        return [int(file.name.split("-")[-1]) for file in self.path.glob(f"started-{x}-*")]

    def column(self, name):
        with (self.out / "results.csv").open(encoding="utf-8", newline="") as file:
            return [row[name] for row in csv.DictReader(file)]

    def keys(self):
        return [point.key for point in plan(str(self.notebook), self.grid).points]
