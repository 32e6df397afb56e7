"""The notebooks, run through `exhausted reproduce` from a folder of their own."""

import base64
import copy
import csv
import json
import os
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from PIL import Image

import exhausted as ex
from exhausted_companion.commands.notebooks import FOLDER, shipped
from saved_outputs import same_picture, same_text, stale_cells

FIGURES = FOLDER.parent / "figures"
each_notebook = pytest.mark.parametrize("path", shipped(), ids=lambda path: path.stem)


def with_every_cell_again(path):
    """The notebook, followed by its code cells once more, last to first."""
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in reversed(code):
        if "parameters" not in cell.metadata.get("tags", []):
            notebook.cells.append(nbformat.v4.new_code_cell(cell.source, id=f"again-{cell.id}"))
    return notebook


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    home = tmp_path_factory.mktemp("elsewhere")
    for path in shipped():
        nbformat.write(with_every_cell_again(path), home / path.name)
    command = (
        "import pathlib, sys; from exhausted_companion.commands import cli, notebooks; "
        "notebooks.FOLDER = pathlib.Path.cwd(); sys.exit(cli.main())"
    )
    # A stale kernel of the user's must not be chosen.
    stale = home / "jupyter/kernels/python3/kernel.json"
    stale.parent.mkdir(parents=True)
    stale.write_text(json.dumps({"argv": ["false"], "display_name": "old", "language": "python"}))
    done = subprocess.run(
        [sys.executable, "-c", command, "reproduce", "--out", "out"],
        cwd=home,
        env=os.environ | {"JUPYTER_PATH": str(home / "jupyter")},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "9/9" in done.stderr and "1.2967" in done.stdout
    return home / "out"


def rows(folder, name):
    with (folder / "figures" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(table, name, **where):
    chosen = [row for row in table if all(row[key] == value for key, value in where.items())]
    return np.array([float(row[name]) for row in chosen])


@each_notebook
def test_saved_outputs_are_fresh(path, reproduced):
    fresh = nbformat.read(reproduced / "build/notebooks" / path.name, 4)
    assert stale_cells(nbformat.read(path, 4), fresh) == [], "run `make notebooks`"
    assert "application/vnd.jupyter.widget" not in json.dumps(fresh)


@each_notebook
def test_any_cell_is_safe_to_run_again(path, reproduced):
    fresh = nbformat.read(reproduced / "build/notebooks" / path.name, 4)
    again = {cell.id: cell for cell in fresh.cells if cell.id.startswith("again-")}
    assert len(again) >= 4
    fresh.cells = [
        nbformat.from_dict(again.get(f"again-{cell.id}", cell) | {"id": cell.id})
        for cell in fresh.cells
    ]
    assert stale_cells(nbformat.read(path, 4), fresh) == []


def test_committed_figures_are_fresh(reproduced):
    assert sorted(os.listdir(FIGURES)) == sorted(os.listdir(reproduced / "figures"))
    for path in FIGURES.iterdir():
        saved, fresh = path.read_bytes(), (reproduced / "figures" / path.name).read_bytes()
        if path.suffix == ".png":
            assert same_picture(saved, fresh), f"{path.name}: run `make`"
            assert Image.open(path).width == 3.5 * 300
        elif path.suffix == ".csv":
            assert same_text(path.read_text("utf-8"), fresh.decode()), f"{path.name}: run `make`"
        else:
            assert fresh.startswith(b"%PDF") and b"CreationDate" not in fresh


def test_the_staleness_check_notices_changes():
    assert same_text("U = 1.2345, 7 runs", "U = 1.2346, 7 runs")
    assert not any(same_text("U = 1.2345, 7", b) for b in ("U = 1.2348, 7", "U = 1.2345, 8", "V"))
    assert not same_picture(*((FIGURES / f"fig{k}.png").read_bytes() for k in (2, 3)))
    saved = nbformat.read(shipped()[2], 4)
    changed = copy.deepcopy(saved)
    cell = next(c for c in changed.cells if c.get("outputs") and "image/png" in c.outputs[0].data)
    cell.outputs[0].data["image/png"] = base64.b64encode((FIGURES / "fig3.png").read_bytes())
    assert stale_cells(saved, changed) == [cell.id]


def test_fig4_data(reproduced):
    table = rows(reproduced, "fig4.csv")
    for q, utility in ("1", 40 / 23), ("0.9", 1.7201351515), ("0.7", 1.3398028044):
        lam = float(q) ** np.arange(10)
        achieved = ex.utility(ex.Workers(20 * lam / lam.sum(), 1), column(table, "alpha", q=q))
        assert achieved.sum() == pytest.approx(utility, rel=1e-7)
        assert column(table, "total_utility", q=q) == pytest.approx([utility] * 10, rel=1e-7)


@pytest.mark.parametrize(
    ("method", "switches"),
    [
        ("Algorithm 1", (25, 15)),
        ("Algorithm 1, (19) as printed", (23, 15)),
        ("certified optimum", (25, 15)),
    ],
)
def test_fig5_data(reproduced, method, switches):
    for worker, switch in zip("12", switches, strict=True):
        p = column(rows(reproduced, "fig5.csv"), "p", method=method, worker=worker)
        assert p.tolist() == [0] * switch + [1] * (101 - switch)


@pytest.mark.parametrize("method", ["Algorithm 1", "exhaustive search", "certified optimum"])
def test_fig6_data(reproduced, method):
    table = rows(reproduced, "fig6.csv")
    utility = column(table, "total_utility", method=method, worker="1")
    expected = [0.4086656334, 0.8711745323, 1.1446738262, 1.4327746736]
    assert len(utility) == 20 and utility[[0, 4, 9, 19]] == pytest.approx(expected, rel=1e-4)
    assert (column(table, "p", method=method) == 1).all()


def test_every_verdict(reproduced):
    verdicts = [(row["the paper says"], row["verdict"]) for row in rows(reproduced, "claims.csv")]
    assert len(verdicts) == 37
    assert [pair for pair in verdicts if pair[1] != "holds"] == [
        ("those left out take longer to recover", "holds in part"),
        ("the denominator, with 2p", "differs"),
        ("Algorithm 1 ends", "holds in part"),
        ("utility 1.2967 at q=0.9", "differs"),
        ("slow workers get nothing at q=0.9", "differs"),
        ("caption: worker 1 switches at 0.23", "holds in part"),
        ("text: worker 1 at 0.15, worker 2 at 0.23", "differs"),
        ("worker 2, with higher λ/μ, recovers faster", "holds in part"),
        ("λ/μ sets the switch", "holds in part"),
    ]
