import csv
import io
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import exhausted as ex
from exhausted.commands.cli import main
from exhausted.model.chain import generator

EXAMPLE = Path(__file__).parents[1] / "examples" / "workers.csv"
COMMAND = [sys.executable, "-m", "exhausted"]


@pytest.fixture
def solve(tmp_path, capsys):
    def solve(content, *arguments):
        path = tmp_path / "workers.csv"
        if content is not None:
            path.write_text(content, "utf-8")
        try:
            status = main(["solve", str(path), *arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return solve


def rate_of_success(lam, mu, p_s, alpha, p, **_):
    """From the balance equations, not from the closed form that the command uses."""
    balance = np.vstack([np.array(generator(lam, mu, alpha, p), float).T, np.ones(5)])
    _, two, three, _, two_star = np.linalg.lstsq(balance, [0, 0, 0, 0, 0, 1])[0]
    return alpha * (three + p * p_s * (two + two_star))


def test_json_holds_a_feasible_allocation_and_its_true_utility(solve):
    status, out, err = solve(EXAMPLE.read_text("utf-8"), "--budget", "10", "--format", "json")
    assert (status, err) == (0, "")
    result = json.loads(out)
    workers = result["workers"]
    assert [w["name"] for w in workers] == ["Ada", "Müller", "Noor", "007", "Sipho"]
    assert {w["p"] for w in workers} == {0, 1}
    assert sum(w["alpha"] for w in workers) == pytest.approx(10)
    assert [w["utility"] for w in workers] == pytest.approx([rate_of_success(**w) for w in workers])
    assert result["utility"] == pytest.approx(sum(w["utility"] for w in workers))
    assert result["utility"] <= result["upper_bound"] <= result["utility"] * (1 + 1e-6)


@pytest.mark.parametrize("method", ["solve", "water-fill", "alternate", "exhaustive_search"])
def test_each_method_splits_the_budget_evenly_between_twins(solve, method):
    options = "--budget", "4", "--format", "json", "--method", method
    status, out, _ = solve("lam,mu,p_s\n2,1,0\n2,1,0\n", *options)
    result = json.loads(out)
    assert status == 0
    assert result["utility"] == pytest.approx(2 * rate_of_success(2, 1, 0, 2, 0), rel=1e-3)
    direct = getattr(ex, method.replace("-", "_"))(ex.Workers([2, 2], 1), 4)
    assert (result["method"], result["upper_bound"]) == (direct.method, direct.upper_bound)


def test_csv_has_the_numbers_of_the_json_to_the_last_digit(solve):
    text = EXAMPLE.read_text("utf-8")
    workers = json.loads(solve(text, "--budget", "3", "--format", "json")[1])["workers"]
    rows = csv.DictReader(io.StringIO(solve(text, "--budget", "3", "--format", "csv")[1]))
    assert list(rows) == [{key: str(value) for key, value in w.items()} for w in workers]


def test_names_stay_text(solve):
    names = ["=1+1", "@SUM(A1)", "-2", "a;=1", "\x1b[2Jx", "007", "1e3"]
    text = "name,lam,mu,p_s\n" + "".join(f"{name},2,1,0\n" for name in names)
    out = {f: solve(text, "--budget", "7", "--format", f)[1] for f in ("table", "csv", "json")}
    assert [w["name"] for w in json.loads(out["json"])["workers"]] == names
    in_csv = [row["name"] for row in csv.DictReader(io.StringIO(out["csv"]))]
    assert in_csv == ["'=1+1", "'@SUM(A1)", "'-2", "a;'=1", r"\x1b[2Jx", "007", "1e3"]
    in_table = [line.split()[0] for line in out["table"].splitlines()[2:-1]]
    assert in_table == [name.replace("\x1b", r"\x1b") for name in names]


@pytest.mark.parametrize(("n", "last_line"), [(40, "40 of 40"), (1001, "--format csv")])
def test_the_table_lists_every_worker_or_says_what_does(solve, n, last_line):
    lines = solve("lam,mu,p_s\n" + "2,1,0\n" * n, "--budget", "5")[1].splitlines()
    assert last_line in lines[-1]
    assert len(lines) == (43 if n == 40 else 15)


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (None, "--budget 1", "No such file"),
        ("lam,mu\n2,x\n", "--budget 1", "row 2, column B"),
        ("name,lam,mu\nAl,1,2\n", "--budget 1", "'Al'"),
        ("lam,mu\n2,1\n", "", "--budget"),
        ("lam,mu\n2,1\n", "--budget ten", "'ten'"),
        ("lam,mu\n2,1\n", "--budget -1", "budget must be"),
        ("lam,mu\n2,1\n", "--budget nan", "budget must be"),
        ("lam,mu\n2,1\n", "--budget 1 --method best", "water_fill"),
        ("lam,mu\n2,1\n", "--budget 1 --method water_fill --rho 0.1", "takes no --rho"),
        ("lam,mu\n2,1\n", "--budget 1 --encoding klingon", "unknown encoding"),
        ("lam,mu\n" + "2,1\n" * 50, "--budget 1 --method exhaustive-search", "too large"),
    ],
    ids=range(11),
)
def test_a_mistake_gets_two_lines_at_most(solve, content, arguments, cause):
    status, out, err = solve(content, *arguments.split())
    assert status != 0
    assert out == ""
    assert cause in err
    assert len(err.splitlines()) <= 2


def test_each_warning_is_one_plain_line(solve, monkeypatch):
    def stopped_early(workers, budget):
        warnings.warn("the gap is still open", ex.GapWarning, stacklevel=1)
        return ex.water_fill(workers, budget)

    monkeypatch.setattr(ex, "solve", stopped_early)
    status, out, err = solve("lam,mu\n2,1\n", "--budget", "1", "--format", "json")
    assert status == 0
    assert len(json.loads(out)["workers"]) == 1
    missing, gap = err.splitlines()
    assert missing.endswith("has no p_s column, so every worker has p_s = 0")
    assert gap == "exhausted: the gap is still open"


def test_water_fill_says_that_it_ignores_p_s(solve):
    assert "ignores p_s" in solve("lam,mu,p_s\n2,1,1\n", "--budget=1", "--method=water_fill")[2]


def test_a_terminal_without_greek_still_gets_the_table():
    command = [*COMMAND, "solve", EXAMPLE, "--budget", "1"]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"M\xfcller" in out


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "sweep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--scheduler" in done.stdout
    assert "argparse" in loaded
    assert not loaded & {"papermill", "matplotlib", "sympy", "distributed", "python_calamine"}
