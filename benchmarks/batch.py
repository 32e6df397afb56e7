"""Whole commands, timed: the workbench, its sweep, `exhausted reproduce` and `exhausted html`.

Run alone, it times only the workbench.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np

from exhausted_companion.commands.notebooks import FOLDER
from timing import duration, once, report

ROUNDS = 21
GRID = "grid:\n  C: [1, 2, 5, 10]\n  p_s: [0.1, 0.7]\n"
GRID_POINTS = 8


def run(folder, module, *arguments):
    """The wall time of `python -m module` in `folder`, and its processor time with its kernels'."""
    # Plain papermill starts the first `python` on the PATH.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    command = [sys.executable, "-m", module, *arguments]
    before = os.times()
    wall, done = once(
        lambda: subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    after = os.times()
    return wall, sum(after[2:4]) - sum(before[2:4])


def against_one_line(folder):
    """The two notebooks take turns, so that other work on the machine slows both alike."""
    cell = nbformat.v4.new_code_cell("import matplotlib.pyplot as plt\n\nplt.plot([0, 1], [0, 1]);")
    metadata = nbformat.read(FOLDER / "workbench.ipynb", 4).metadata
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=metadata), folder / "line.ipynb")
    cases = {
        "a notebook that draws one line": ["line.ipynb"],
        "the workbench, writing its files": [FOLDER / "workbench.ipynb", "-p", "output_dir", "out"],
    }
    times = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, (notebook, *options) in cases.items():
            times[name].append(run(folder, "papermill", notebook, "out.ipynb", *options))
    rows = []
    for name, runs in times.items():
        wall, cpu = np.median(runs, axis=0)
        ratios = np.divide(runs, times["a notebook that draws one line"])  # round by round
        low, middle, high = np.percentile(ratios[:, 0], [25, 50, 75])
        spread, of_cpu = f"{low:.2f} to {high:.2f}", f"{np.median(ratios[:, 1]):.2f}"
        rows.append([name, duration(wall), f"{middle:.2f}", spread, duration(cpu), of_cpu])
    report(
        f"Plain papermill, median of {ROUNDS} rounds (target: below 1.2 times the line)",
        ["Notebook", "Time", "Ratio", "Its middle half", "Processor time", "Ratio"],
        rows,
    )


def sweeps(folder):
    (folder / "grid.yaml").write_text(GRID)
    pace = {}
    for name in "04", "workbench":
        wall, _ = run(folder, "exhausted", "sweep", name, "grid.yaml", "--out", f"sweep-{name}")
        pace[name] = 60 * GRID_POINTS / wall
    report(
        f"A sweep of {GRID_POINTS} runs",
        ["Notebook", "Runs a minute", "Ratio"],
        [[name, f"{runs:.1f}", f"{runs / pace['04']:.2f}"] for name, runs in pace.items()],
    )


def reproduction(folder):
    wall, cpu = run(folder, "exhausted", "reproduce", "--out", "reproduced")
    report(
        "`exhausted reproduce` (target: under 90 s)",
        ["Time", "Processor time"],
        [[duration(wall), duration(cpu)]],
    )


def batch():
    with tempfile.TemporaryDirectory() as folder:
        for section in against_one_line, sweeps, reproduction:
            section(Path(folder))


def pages():
    with tempfile.TemporaryDirectory() as folder:
        wall, _ = run(folder, "exhausted", "html", "--out", "site")
        sizes = [path.stat().st_size for path in Path(folder).rglob("*") if path.is_file()]
    report(
        "`exhausted html` (target: within three minutes and 30 MB)",
        ["Time", "Files", "Size"],
        [[duration(wall), len(sizes), f"{sum(sizes) / 1e6:.1f} MB"]],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        against_one_line(Path(folder))
