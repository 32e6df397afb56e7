"""Notebook parameters, and plain papermill on the shipped notebooks."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest

import exhausted as ex
from exhausted.commands.notebooks import FOLDER, shipped
from exhausted.running.parameters import check, parse
from peers import fleet

DEFAULTS = {"lam": [2, 3], "mu": 1, "C": 1, "p_s": 0.7, "workers_file": None, "output_dir": None}


@pytest.fixture
def papermill(tmp_path):
    def run(number, *arguments, succeeds=True):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        command = [sys.executable, "-m", "papermill", shipped()[number - 1], "run.ipynb"]
        done = subprocess.run(
            [*command, "--execution-timeout", "600", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"},
            capture_output=True,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stderr[-2000:]
        if not (tmp_path / "run.ipynb").exists():
            return done.stdout
        cells = nbformat.read(tmp_path / "run.ipynb", 4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        for output in outputs:
            output.get("data", {}).pop("image/png", None)
        return json.dumps(outputs, ensure_ascii=False)

    return run


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("[2.5,3]", (2.5, 3)),
        ("2.5,3", (2.5, 3)),
        (" (2.5, 3,) ", (2.5, 3)),
        (["1e-3", 2], (0.001, 2)),
        (np.array([1, 2]), (1, 2)),
        ("1e-3", 0.001),
        ("1/4", 0.25),
        ("70%", 0.7),
        ("0.7 %", 0.007),
        ("1e-1%", 0.001),
    ],
)
def test_values_mean_what_the_user_meant(given, meant):
    assert parse("lam", given) == meant


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"lam": "__import__('os').getcwd()"}, "lam: cannot read"),
        ({"lam": "2,,3"}, "lam: cannot read ''"),
        ({"lam": "[]"}, "lam is empty"),
        ({"lam": "1,000"}, "ambiguous"),
        ({"p_s": "0,1"}, "ambiguous"),
        ({"lam": [[1, 2]]}, "lam: cannot read"),
        ({"mu": True}, "mu: cannot read"),
        ({"mu": None}, "mu: cannot read"),
        ({"mu": "1,2,3"}, "unequal lengths"),
        ({"C": "1/0"}, "C: cannot read"),
        ({"C": "1,5"}, "C must be one number"),
        ({"C": float("nan")}, "C must be finite"),
        ({"output_dir": 1.1}, "must be a path"),
        ({"output_dir": __file__}, "must be a folder"),
        ({"output_dir": FOLDER / "../figures"}, "holds the paper's figures"),
        ({"fig4_n": 2.5}, "fig4_ parameters, n must be a whole number"),
        ({"fig4_n": 10_000}, "take q nearer 1"),
        ({"fig6_p_s": 2}, "fig6_ parameters, p_s must be between"),
    ],
)
def test_bad_values_are_named(given, message):
    with pytest.raises(ValueError, match=message):
        check(DEFAULTS | given, given)


def test_a_file_and_a_parameter_never_override_each_other_silently(tmp_path):
    (tmp_path / "bare.csv").write_text("lam,mu\n2,1\n")
    (tmp_path / "full.csv").write_text("lam,mu,p_s\n2,1,0.3\n")
    bare, full = (DEFAULTS | {"workers_file": tmp_path / f"{n}.csv"} for n in ("bare", "full"))
    assert check(bare).workers.p_s == [0] and "p_s" in check(bare).notes[0]
    assert check(bare, ["p_s"]).workers.p_s == [0.7] and not check(bare, ["p_s"]).notes
    assert check(full).workers.p_s == [0.3]
    for values, name in (full, "p_s"), (bare, "lam"):
        with pytest.raises(ValueError, match=f"{name} is given twice"):
            check(values, [name])


@pytest.mark.parametrize("number", range(1, 7))
def test_help_describes_every_parameter(number, papermill):
    text = papermill(number, "--help-notebook")
    cell = nbformat.read(shipped()[number - 1], 4).cells[1]
    for line in cell.source.splitlines():
        name, description = re.fullmatch(r"(\w+) = .*  # (.*)", line).groups()
        assert f" {name}: " in text and description in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "c", "3"], "unknown parameter 'c'. Did you mean 'C'?"),
        (["-p", "C", "nan"], "C must be finite"),
        (["-p", "lam", "0.5"], "worker 1 has 0.5"),
    ],
)
def test_a_mistake_fails_in_the_first_cells(arguments, message, papermill, tmp_path):
    assert message in papermill(4, *arguments, "-p", "output_dir", "out", succeeds=False)
    cells = nbformat.read(tmp_path / "run.ipynb", 4).cells
    assert max(cell.get("execution_count") or 0 for cell in cells) == 3
    assert not (tmp_path / "out").exists()


def test_result_of_notebook_4(papermill, tmp_path):
    (tmp_path / "more.yaml").write_text("p_s: 0.05\nC: 16\n")
    papermill(
        4, "-p", "lam", "29,22", "-y", "rho: 1e-9", "-f", "more.yaml", "-p", "output_dir", "o"
    )
    result = json.loads((tmp_path / "o/result.json").read_text())
    assert result["utility"] == pytest.approx(0.0780408223, abs=1e-10) and result["p"] == [1, 0]
    assert result["alpha"] == pytest.approx([13.598, 2.402], abs=1e-3)
    assert result["parameters"]["rho"] == 1e-9 and result["parameters"]["lam"] == [29, 22]
    assert result["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize("number", [2, 3, 4, 6])
@pytest.mark.parametrize("n", [1, 10_000])
def test_one_worker_and_ten_thousand(number, n, papermill, tmp_path):
    w = fleet(n)
    lines = [f"<i>$\\w{i}$,{w.lam[i]},{w.mu[i]},{w.p_s[i]}" for i in range(n)]
    (tmp_path / "w.csv").write_text("\n".join(["name,lam,mu,p_s", *lines]))
    shown = papermill(
        number, "-p", "workers_file", "w.csv", "-p", "C", "50", "-p", "output_dir", "o"
    )
    assert len(shown) < 30_000 and '<td style=\\"text-align:left\\"><i>' not in shown
    assert ("skipped" in shown) == (n > 1 and number in (4, 6))
    if number in (3, 4):
        result = json.loads((tmp_path / "o/result.json").read_text())
        assert result["utility"] == (ex.solve if number == 4 else ex.water_fill)(w, 50).utility
        assert len(result["alpha"]) == len(result["p"]) == n


@pytest.mark.parametrize("n", [1, 10_000])
def test_notebook_5_draws_other_systems_and_judges_the_papers(n, papermill, tmp_path):
    lam = np.linspace(2, 9, n).tolist()
    settings = {"fig4_n": n, "fig4_q": 0.9999, "fig5_p_s_steps": 5, "fig6_C": 3, "fig5_mu": 1}
    settings |= {"fig5_lam": lam, "fig6_lam": lam, "output_dir": "o"}
    (tmp_path / "p.yaml").write_text(json.dumps(settings))
    shown = papermill(5, "-f", "p.yaml")
    assert shown.count("drawn with your settings") == 3 and ("skipped" in shown) == (n > 1)
    assert len((tmp_path / "o/fig4.csv").read_text().splitlines()) == n + 1
    assert len(list((tmp_path / "o").glob("fig[456].*"))) == 9
    assert (tmp_path / "o/claims.csv").read_bytes() == (
        FOLDER / "../figures/claims.csv"
    ).read_bytes()
