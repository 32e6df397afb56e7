import csv
import io
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import exhausted as ex
from exhausted.model.chain import generator
from exhausted_companion.commands.cli import _parser, main

EXAMPLE = Path(__file__).parents[2] / "examples" / "workers.csv"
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


def test_excel_gets_the_csv_after_a_byte_order_mark_whatever_the_terminal():
    command = [*COMMAND, "solve", EXAMPLE, "--budget", "1", "--format"]
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    plain, excel = (subprocess.check_output([*command, f], env=windows) for f in ("csv", "excel"))
    assert excel == b"\xef\xbb\xbf" + plain
    assert plain.startswith(b"name,") and b"M\xc3\xbcller" in plain


def test_a_worker_who_tires_faster_than_they_recover_is_solved(solve):
    status, out, err = solve("lam,mu,p_s\n0.1,1,0.5\n", "--budget", "0.5", "--format", "json")
    assert (status, err) == (0, "")
    (worker,) = json.loads(out)["workers"]
    by_p = [rate_of_success(**worker | {"p": p}) for p in np.linspace(0, 1, 201)]
    assert worker["utility"] == pytest.approx(max(by_p), rel=1e-5)


@pytest.mark.parametrize(
    ("second", "rates", "alpha"),
    [("9,3", "0.5", [0.5, 0.5]), ("2,1", "0,0.8", [0.2, 0.8]), ("2,1", "0.1,0", [0.5, 0.5])],
)
def test_a_minimum_rate_is_for_all_or_for_each(solve, second, rates, alpha):
    options = "--budget", "1", "--format", "json", "--min-rate", rates
    workers = json.loads(solve(f"lam,mu\n2,1\n{second}\n", *options)[1])["workers"]
    assert [worker["alpha"] for worker in workers] == pytest.approx(alpha)


def test_a_newer_excel_error_beside_the_workers_does_no_harm(tmp_path, capsys):
    """calamine refuses the whole sheet before its version 0.11."""
    book = openpyxl.Workbook()
    book.active.append(["name", "lam", "mu", "note"])
    book.active.append(["Ada", 2, 1, "#SPILL!"])
    book.active["D2"].data_type = "e"
    book.save(tmp_path / "w.xlsx")
    assert main(["solve", str(tmp_path / "w.xlsx"), "--budget", "1"]) == 0
    assert "Ada" in capsys.readouterr().out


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
        ("lam,mu\n2,1\n", "--budget 1 --min-rate some", "--min-rate: cannot read 'some'"),
        ("lam,mu\n2,1\n", "--budget 1 --min-rate 1 --method alternate", "use --method solve"),
        ("lam,mu\n2,1\n3,1\n", "--budget 5 --min-rate 3.5", "7"),
        ("lam,mu\n2,1\n3,1\n", "--budget 5 --min-rate 1,1,1", "min_rate"),
        ("lam,mu\n2,1\n", "--budget 1 --min-rate -1", "min_rate must be"),
        ("lam,mu,p_s\n2,1,0\n", "--budget 1 --p-s 0.7", "p_s is given twice"),
        ("lam,mu\n2,1\n", "--budget 1 --p-s 7", "p_s must be between 0 and 1"),
        ("lam,mu\n2,1\n", "", "--budget"),
        ("lam,mu\n2,1\n", "--budget ten", "'ten'"),
        ("lam,mu\n2,1\n", "--budget -1", "budget must be"),
        ("lam,mu\n2,1\n", "--budget nan", "budget must be"),
        ("lam,mu\n2,1\n", "--budget 1 --method best", "water_fill"),
        ("lam,mu\n2,1\n", "--budget 1 --method water_fill --rho 0.1", "takes no --rho"),
        ("lam,mu\n2,1\n", "--budget 1 --encoding klingon", "unknown encoding"),
        ("lam,mu\n" + "2,1\n" * 50, "--budget 1 --method exhaustive-search", "too large"),
    ],
    ids=range(17),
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


def test_a_pipe_gets_utf_8_whatever_the_code_page():
    command = [*COMMAND, "solve", EXAMPLE, "--budget", "1"]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Müller".encode() in out and "λ".encode() in out


def test_a_terminal_without_greek_still_gets_the_table(monkeypatch):
    class Terminal(io.BytesIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(shown := Terminal(), "ascii"))
    assert main(["solve", str(EXAMPLE), "--budget", "1"]) == 0
    assert rb"M\xfcller" in shown.getvalue()


@pytest.mark.parametrize(("text", "p_s"), [("0.7", [0.7, 0.7]), ("70%,0.1", [0.7, 0.1])])
def test_p_s_can_be_given_for_a_file_without_it(solve, text, p_s):
    options = "--budget", "2", "--format", "json"
    status, out, err = solve("name,lam,mu\na,2,1\nb,3,1\n", *options, "--p-s", text)
    assert (status, err) == (0, "")
    assert out == solve("name,lam,mu,p_s\na,2,1,{}\nb,3,1,{}\n".format(*p_s), *options)[1]


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"exhausted {ex.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "paths"),
    [
        ("solve ~/x --budget 1", ["file"]),
        ("verify ~/x ~/x", ["files"]),
        ("sweep ~/x ~/x --out=~/x", ["notebook", "grid", "out"]),
        ("reproduce --out=~/x", ["out"]),
        ("html --out=~/x", ["out"]),
        ("handout ~/x", ["dir"]),
        ("lab ~/x", ["dir"]),
    ],
)
def test_a_tilde_is_the_home_folder_in_every_path(arguments, paths):
    options = vars(_parser().parse_args(arguments.split()))
    given = np.hstack([options[name] for name in paths])
    assert set(map(Path, given)) == {Path.home() / "x"}


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "sweep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--scheduler" in done.stdout
    assert "argparse" in loaded
    assert not loaded & {"papermill", "matplotlib", "sympy", "distributed", "python_calamine"}
