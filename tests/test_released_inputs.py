"""What an earlier release read rightly is read the same today, at most with a warning."""

import json
import os
import subprocess
import sys

import pytest

from released import ROOT
from study import write_notebook

PROGRAM = """
import json, sys
import numpy as np, exhausted as ex
from exhausted.running.parameters import check
try:
    from exhausted.commands.sweep.plan import plan
except ImportError:
    from exhausted.running.sweeping.plan import plan
from pathlib import Path

class Labelled(np.ndarray):  # as in xarray, whose coordinates and `attrs` are attributes
    dims = ("worker",)

def labelled(values, **attributes):
    array = np.array(values, float).view(Labelled)
    vars(array).update(attributes)
    return array

def told(found):
    is_workers = isinstance(found, ex.Workers)
    return repr((found, found.names)) if is_workers else str(found)

for case in sys.argv[1:]:
    try:
        print(json.dumps(told(eval(case))))
    except Exception as error:
        print(json.dumps(f"refused: {error}"))
"""
FILES = {
    "title.csv": "Worker,,\n,lam,mu\nlate,2.5,1\n,3,1\n",
    "preamble.csv": "p_s,0.7,\n,lam,mu\nsame,2.5,1\nsame,3,1\n",
    "17": "lam,mu,p_s\n2,1,0.5\n",
    "grid.yaml": "grid: {lam: [3]}",
}
BOTH_TOOK = [
    "check({'output_dir': 18}).output_dir",
    "check({'lam': 1, 'mu': 1, 'p_s': 0, 'workers_file': 17}).workers",
    "ex.Workers(labelled([2.5, 3], index=labelled(3)), 1)",
    "ex.read_workers('title.csv')",
    "ex.read_workers('preamble.csv')",
    "plan('executed.ipynb', Path('grid.yaml')).points[0].parameters",
]
WITH_UNITS = [  # 0.3.0 refused every unit
    "ex.Workers(labelled([2.5, 3], unit=labelled([0, 1])), 1)",
    "ex.Workers(labelled([2.5, 3], units=labelled([0, 1])), 1)",
    "ex.Workers(labelled([2.5, 3], units='1 / hour'), labelled(1, units='h^-1'))",
    "ex.Workers(labelled([2.5, 3], units='1/h'), labelled(1, units='events/hour'))",
    "ex.Workers(2, 1, labelled(0.7, units='probability'))",
    "check({'lam': labelled([2.5, 3], units='per hour'), 'mu': 1}).workers",
]


def answers(package, cases, folder):
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM, *cases]
    printed = subprocess.check_output(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": str(package)}
    )
    return dict(zip(cases, map(json.loads, printed.splitlines()), strict=True))


@pytest.mark.parametrize(
    ("version", "cases"), [("0.2.0", BOTH_TOOK + WITH_UNITS), ("0.3.0", BOTH_TOOK)], ids=["2", "3"]
)
def test_today_agrees_with_the_release(version, cases, releases, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    path = write_notebook(
        tmp_path / "executed.ipynb",
        "lam = 2\nmu = 1\nworkers_file = None",
        "workers_file = '17'",
        "read_parameters(lam=lam, mu=mu, workers_file=workers_file)",
    )
    notebook = json.loads(path.read_bytes())
    notebook["cells"][1]["metadata"]["tags"] = ["injected-parameters"]
    path.write_text(json.dumps(notebook))

    then = answers(releases[version], cases, tmp_path)
    assert [answer for answer in then.values() if answer.startswith("refused")] == []
    assert answers(ROOT, cases, tmp_path) == then
