"""Notebook parameters, from papermill or from a keyboard, and what the notebooks make of them."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from papermill.cli import papermill as papermill_command
from papermill.translators import PythonTranslator
from PIL import Image

import exhausted as ex
from exhausted_companion.commands.cli import main
from exhausted_companion.commands.notebooks import FOLDER, shipped
from exhausted_companion.commands.sweep.plan import plan
from exhausted_companion.running.parameters import check, parse
from peers import fleet, mixed
from shared_kernel import CellError, notebook, own_cells
from study import write_notebook

DEFAULTS = {"lam": [2, 3], "mu": 1, "C": 1, "p_s": 0.7, "workers_file": None, "output_dir": None}
WORKBENCH = FOLDER / "workbench.ipynb"


@pytest.fixture
def kernel(running_kernel, tmp_path):
    (tmp_path / "bare.csv").write_text("name,lam,mu\nIda,2.5,1\n")
    running_kernel.start_afresh(tmp_path)
    return running_kernel


@pytest.fixture
def papermill(tmp_path):
    """Plain papermill on the workbench. Gives its exit status and the executed cells."""

    def run(*arguments):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        command = [sys.executable, "-m", "papermill", WORKBENCH, "run.ipynb", *arguments]
        environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
        done = subprocess.run([*command, "--execution-timeout=600"], cwd=tmp_path, env=environment)
        return done.returncode, nbformat.read(tmp_path / "run.ipynb", 4).cells

    return run


def result(folder):
    return json.loads((folder / "o/result.json").read_bytes())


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
        ("1 / 4", 0.25),
        ("[1 / 4 1/ 2 3]", (0.25, 0.5, 3)),
        ("70%", 0.7),
        ("0.7 %", 0.007),
        ("1e-1%", 0.001),
        ("[70 %]", (0.7,)),
        ("[70% 1/4 .5]", (0.7, 0.25, 0.5)),
        ("[0,5]", (0, 5)),
        (np.ma.array([1, 2], mask=False), (1, 2)),
    ],
)
def test_values_mean_what_the_user_meant(given, meant):
    assert parse("lam", given) == meant


@given(
    st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=40),
    st.sampled_from([np.int32, np.int64, np.float64]),
    st.sampled_from([1, 1, 8, 1e6]),
)
def test_an_array_is_read_however_numpy_prints_it(numbers, dtype, divisor):
    array = np.array(numbers, dtype) if divisor == 1 else np.array(numbers) / divisor
    for text in str(array), repr(array), str(list(array)), str(tuple(array)):
        assert parse("lam", text) == pytest.approx(tuple(array.tolist()), rel=1e-8, abs=0)
    assert parse("C", repr(array[0])) == array[0]


@pytest.mark.parametrize("nothing", ["None", "null", ""])
def test_no_path_may_come_as_text(nothing, tmp_path):
    run = check(DEFAULTS | {"workers_file": nothing, "output_dir": nothing})
    assert run.workers_file is run.output_dir is None
    (grid := tmp_path / "grid.yaml").write_text(f"grid: {{workers_file: ['{nothing}']}}")
    assert plan("workbench", grid).points[0].workers_file is None
    assert parse("output_dir", "./None") == Path("None")


class Hourly(np.ndarray):
    """As the arrays of unyt and quantities, whose items turn into bare floats."""

    units = "1/h"


class Daily(np.ndarray):
    units = "per day"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"lam": "__import__('os').getcwd()"}, "lam: cannot read"),
        ({"lam": "2,,3"}, "lam: cannot read ''"),
        ({"lam": "[]"}, "lam is empty"),
        ({"lam": "1,000"}, "ambiguous"),
        ({"lam": "[1 000]"}, "ambiguous"),
        ({"lam": "2 3"}, "lam: cannot read"),
        ({"lam": "[2,5 3,5]"}, "lam: cannot read '5 3'"),
        ({"lam": str(np.ones((2, 2)))}, "lam: cannot read"),
        ({"lam": str(np.ones(2000))}, "lam: NumPy has left out values"),
        ({"lam": "None"}, "lam: cannot read 'None'"),
        ({"lam": np.ma.array([2, 3], mask=[0, 1])}, "lam has masked values"),
        ({"lam": str(np.ma.array([2, 3], mask=[0, 1]))}, "lam: cannot read .*--"),
        ({"lam": repr(np.ma.array([2, 3], mask=[0, 1]))}, "lam: cannot read"),
        ({"p_s": np.ones(2).view(Hourly)}, "p_s carries the unit 1 / h"),
        (
            {"lam": np.ones(2).view(Hourly), "C": np.ones(()).view(Daily)},
            "lam carries the unit 1 / h",
        ),
        ({"lam": "[2. 3.] 1 / h"}, "lam: cannot read"),
        ({"p_s": "0,1"}, "ambiguous"),
        ({"lam": [[1, 2]]}, "lam: cannot read"),
        ({"mu": True}, "mu: cannot read"),
        ({"mu": None}, "mu: cannot read"),
        ({"mu": "1,2,3"}, "unequal lengths"),
        ({"C": "1/0"}, "C: cannot read"),
        ({"C": "1,5"}, "C must be one number"),
        ({"C": float("nan")}, "C must be finite"),
        ({"C": "1 1/2"}, "C: cannot read"),
        ({"output_dir": 1.1}, "must be a path"),
        ({"workers_file": True}, "got True. Give papermill -r workers_file PATH"),
        ({"fig4_title": 1}, "fig4_ parameters, unknown parameter 'title'"),
        ({"output_dir": __file__}, "must be a folder"),
        ({"output_dir": FOLDER / "../figures"}, "holds the paper's figures"),
        ({"min_rate": -1}, "min_rate must be finite and not negative; worker 1"),
        ({"min_rate": [0, 0, 0]}, "min_rate has 3 values for 2 workers"),
        ({"min_rate": "0.5,0.75"}, r"adds up to 1\.25 .* budget of 1$"),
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


def test_a_missing_name_is_named():
    with pytest.raises(ValueError, match="lam without mu"):
        check({"lam": 2, "C": 1})


def test_a_users_own_parameter_need_not_be_a_number():
    own = {"title": "week 1", "pairs": [[1, 2]], "fig4": None, "quick": True}
    own |= {"rewards": {"fresh": "1/3", 2: 1}, "chances": None, "constants": {"k": [0.5]}}
    own |= {"pace": np.ones(()).view(Hourly)}
    run = check(DEFAULTS | own | {"seed": "1e3"}, own)
    assert run.values.items() >= own.items() and run.seed == 1000 and run.pace.units
    assert check({"chances": [0, 1]}).chances == check({"chances": "[0,1]"}).chances == (0, 1)


def test_minimums_may_use_up_the_budget():
    assert check(DEFAULTS | {"lam": "2,3,4", "C": 0.3, "min_rate": "10%"}).min_rate == 0.1


@pytest.mark.parametrize("path", shipped(), ids=lambda path: path.stem)
def test_help_describes_every_parameter(path):
    text = CliRunner().invoke(papermill_command, [str(path), "--help-notebook"]).output
    source = nbformat.read(path, 4).cells[1].source
    for line in re.findall(r"(?m)^\w.*", re.sub(r"(?s)\[\n.*?\n\]", "[]", source)):
        name, description = re.fullmatch(r"(\w+) = .*  # (.*)", line).groups()
        assert f" {name}: " in text and description in text


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("01", {"outdir": "o"}, "Did you mean 'output_dir'?"),
        *(
            (n, {"c": 3}, "unknown parameter 'c'. Did you mean 'C'?")
            for n in ("02", "03", "04", "06")
        ),
        ("04", {"C": float("nan")}, "C must be finite"),
        ("04", {"lam": 2, "workers_file": "bare.csv"}, "lam is given twice"),
        ("05", {"fig6_c": 3}, "Did you mean 'fig6_C'?"),
    ],
)
def test_a_mistake_fails_in_the_first_cells(name, given, message, kernel):
    with pytest.raises(CellError, match=re.escape(message)):
        kernel.batch(own_cells(name)[:2], **given)


def test_a_misspelt_name_fails_plain_papermill(papermill, tmp_path):
    status, cells = papermill("-p", "minrate", "1", "-p", "output_dir", "o")
    (error,) = [o for cell in cells for o in cell.get("outputs", []) if "evalue" in o]
    assert status == 1 and error.ename == "ValueError"
    assert "Did you mean 'min_rate'?" in error.evalue and error.traceback == [error.evalue]
    assert not (tmp_path / "o").exists()


def test_plain_papermill_passes_parameters_in_all_its_ways(papermill, tmp_path):
    (tmp_path / "more.yaml").write_text("p_s: 0.05\nC: 16\n")
    status, _ = papermill(
        *("-p", "lam", "[29. 22.]", "-y", "rho: 1e-9", "-f", "more.yaml", "-p", "mu", "3 / 3"),
        *("-r", "workers_file", "None", "-r", "output_dir", "007", "--inject-paths"),
    )
    (tmp_path / "007").rename(tmp_path / "o")
    found = result(tmp_path)
    assert status == 0 and found["format"] == 1 and found["p"] == [1, 0]
    assert found["utility"] == pytest.approx(0.0780408223, abs=1e-10)
    assert found["parameters"]["rho"] == 1e-9 and found["parameters"]["lam"] == [29, 22]
    assert found["versions"]["numpy"] == np.__version__
    assert sorted(os.listdir(tmp_path / "o")) == ["allocation.csv", "allocation.png", "result.json"]


CELL = "lam = 2\nmu = 1\np_s = 0.7\nworkers_file = 'bare.csv'\ntitle = ''"
READ = """from exhausted_companion.running.parameters import read_parameters
run = read_parameters(lam=lam, mu=mu, p_s=p_s, workers_file=workers_file{})
print("p_s is", run.workers.p_s)"""
USERS_OWN = {
    "the parameters cell's heading": [f"# Parameters\n{CELL}\n", ...],
    "a cell before": ["# Parameters\nwidth = 3\n", CELL, ...],
    "the next cell": [CELL, ..., "# Parameters\nwidth = 3"],
    "the next cell, with code": [CELL, ..., "# Parameters\nimport math\nwidth = math.pi\n"],
    "a later cell": [CELL, ..., "import math", "# Parameters\nwidth = 3\n"],
    "a variable In": [CELL, ..., "In = 5"],
    "a list In": [CELL, ..., "In = ['# Parameters\\nwidth = 3', '']"],
}


@pytest.mark.parametrize("case", USERS_OWN)
def test_a_users_own_cells_are_not_taken_for_papermills(case, kernel, tmp_path):
    def run(at_keyboard=False, **passed):
        kernel.start_afresh(tmp_path)
        kernel.at_keyboard = at_keyboard
        injected = PythonTranslator.codify(passed) if passed else ""
        return kernel.run(*(injected if c is ... else c for c in USERS_OWN[case]), READ.format(""))

    kernel.run("import linecache; linecache.clearcache()")  # of the cells of earlier tests
    assert "p_s is [0.]" in run()
    assert "p_s is [0.7]" in run(at_keyboard=True)
    assert run(p_s=0.3, title="a parameter that we do not read") == "p_s is [0.3]\n"
    with pytest.raises(CellError, match="unknown parameter 'ps'"):
        run(ps=0.3)


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("read_parameters(C='ten')", "ValueError: C: cannot read 'ten' as a number"),
        ("read_parameters(lam=1, mu=1, workers_file='no.csv')", "FileNotFoundError: cannot read"),
        ("raise ParameterError('no task at all')", "ParameterError: no task at all"),
    ],
)
def test_a_mistake_shows_its_message_alone_and_other_errors_their_traceback(code, shown, kernel):
    kernel.run("from exhausted_companion.running.parameters import ParameterError, read_parameters")
    with pytest.raises(CellError, match=shown) as caught:
        kernel.run(code)
    assert caught.value.traceback == [str(caught.value).partition(": ")[2]]
    with pytest.raises(CellError) as caught:
        kernel.run("int('ten')")
    assert "Traceback" in "".join(caught.value.traceback)


OWN_CELL = """transitions = [
    ["1", "2", "lam"],
]
constants: dict = {}
width, height = 1, 2
first = last = 0
C = 1"""
CHAIN = [["a long name of a state", "2*", f"alpha * (1 - p) * {k}", 1] for k in range(9)]


@pytest.mark.parametrize(
    "passed",
    [
        {"transitions": CHAIN, "constants": {f"k{i}": [0.5, {"a": None}] for i in range(20)}},
        {"transitions": json.dumps(CHAIN, indent=1), "constants": "{k: 1}\nwidth = 3"},
        {"height": 3, "last": float("nan")},
    ],
    ids=["nested", "text", "assigned together"],
)
def test_papermill_may_pass_a_users_own_parameters_in_any_form(passed, kernel, tmp_path):
    cells = OWN_CELL, f"{READ.splitlines()[0]}\nprint(read_parameters(C=C).C)"
    assert kernel.batch(cells, C=2, **passed) == "2.0\n"
    kernel.start_afresh(tmp_path)
    with pytest.raises(CellError, match=r"'transition'. Did you mean 'transitions'"):
        kernel.batch(cells, **passed, transition=CHAIN)


def test_a_subscript_hides_nothing_in_papermills_cell(kernel, tmp_path):
    cells, risk = (f"{CELL}\nconstants = {{}}", READ.format("")), {"constants['risk']": 0.5}
    assert kernel.batch(cells, **risk, p_s=0.3) == "p_s is [0.3]\n"
    kernel.start_afresh(tmp_path)
    with pytest.raises(CellError, match=r"unknown parameter 'Mu'\. Did you mean 'mu'"):
        kernel.batch(cells, **risk, Mu=2)


@pytest.mark.parametrize(
    ("edit", "note"),
    [
        (lambda cell: [cell.replace("min_rate = 0", "min_rates = 0.4")], "mean 'min_rate'?"),
        (lambda cell: [f"{cell}\nc = 2"], "mean 'C'?"),
        (lambda cell: [cell.replace("C = 10", "budget = 2")], "does not set 'C'"),
        (lambda cell: ["min_rates = 2 / 5"], "mean 'min_rate'?"),
        (lambda cell: [cell, PythonTranslator.codify({"ps": 0.3})], "mean 'p_s'?"),
        (lambda cell: [f"{cell}\ntitle = 'mine'", "C = 2", "workers = run.workers"], None),
        (lambda cell: [f"{cell}\nmu2 = 2", "twice = 2 * mu2"], None),
    ],
    ids=["in its place", "added", "unlike", "new cell", "reopened", "own names", "own and used"],
)
def test_a_misspelt_name_at_the_keyboard_gets_a_note_until_it_is_mended(edit, note, kernel):
    kernel.at_keyboard = True
    parameters, imports, read = own_cells("workbench")[:3]
    assert "Note" not in kernel.run(parameters, imports, read)
    shown = kernel.run(*edit(parameters), imports, read)
    assert shown.count("Note: ") == bool(note) and (note or "") in shown
    assert "Note" not in kernel.run(parameters, imports, read)


def test_a_whole_number_names_a_folder_and_a_note_says_which(kernel, tmp_path):
    shown = kernel.batch(own_cells("workbench")[:4], output_dir=17)
    assert "the path 17 is used" in shown and "-r output_dir 007 keeps it as typed" in shown
    assert (
        json.loads((tmp_path / "17/result.json").read_bytes())["parameters"]["output_dir"] == "17"
    )


@pytest.mark.parametrize(
    ("more", "p_s"),
    [
        ("", 0),
        (", fill_in_p_s=True", 0.7),
        (", min_rate=min_rate", 0.7),  # the released workbench
    ],
)
def test_a_notebook_says_whether_its_p_s_fills_in_and_a_sweep_agrees(more, p_s, kernel, tmp_path):
    cells = f"{CELL}\nmin_rate = 0", READ.format(more)
    shown = kernel.batch(cells, workers_file=str(tmp_path / "bare.csv"))
    assert f"p_s is {np.array([p_s], float)}" in shown
    (grid := tmp_path / "grid.yaml").write_text("grid: {workers_file: [bare.csv]}")
    (point,) = plan(str(write_notebook(tmp_path / "n.ipynb", *cells)), grid).points
    assert len(point.notes) == 1 and point.notes[0] in shown


def test_result_of_notebook_4(kernel, tmp_path):
    kernel.batch(own_cells("04"), lam="29,22", rho="1e-9", p_s=0.05, C=16, output_dir="o")
    found = result(tmp_path)
    assert found["utility"] == pytest.approx(0.0780408223, abs=1e-10) and found["p"] == [1, 0]
    assert found["alpha"] == pytest.approx([13.598, 2.402], abs=1e-3)
    assert found["parameters"]["rho"] == 1e-9 and found["parameters"]["lam"] == [29, 22]


def test_an_edited_parameter_reaches_your_system(kernel):
    kernel.at_keyboard = True
    parameters, imports, *section = own_cells("04")
    assert "1.14467" in kernel.run(parameters, imports, *section)
    assert "0.58053" in kernel.run(parameters.replace("C = 10", "C = 2"), *section)


@pytest.mark.parametrize(
    ("name", "given", "p_s", "note"),
    [
        ("04", {}, 0, "parameters cell is ignored"),
        ("04", {"p_s": 0.3}, 0.3, None),
        ("workbench", {}, 0.7, "p_s = 0.7 is used"),
        ("workbench", {"p_s": 0.3}, 0.3, None),
    ],
)
def test_a_batch_run_on_a_file_without_p_s(name, given, p_s, note, kernel, tmp_path):
    shown = kernel.batch(own_cells(name)[:4], workers_file="bare.csv", output_dir="o", **given)
    assert result(tmp_path)["parameters"]["p_s"] == [p_s]
    assert shown.count("no p_s column") == bool(note) and (note or "") in shown


@pytest.mark.parametrize("name", ["02", "04", "06", "workbench"])
def test_a_sweep_is_told_what_its_runs_will_do_without_p_s(name, tmp_path):
    (tmp_path / "bare.csv").write_text("lam,mu\n2,1\n")
    exec(notebook(name).cells[1].source, {}, defaults := {})
    (note,) = check(defaults | {"workers_file": tmp_path / "bare.csv"}, ["workers_file"]).notes
    assert ("is used" if name == "workbench" else "is ignored") in note


def test_at_the_keyboard_each_note_stands_in_one_cell(kernel, tmp_path):
    kernel.at_keyboard = True
    parameters, imports, *section = own_cells("02")
    parameters = parameters.replace("workers_file = None", "workers_file = 'bare.csv'")
    for _ in range(2):  # running a cell clears its output, so Run All must show them again
        top = kernel.run(parameters, imports)
        assert "p_s = 0.7 is used" in top and "lam and mu come from bare.csv" in top
        assert "bare.csv" not in kernel.run(*section)
    edited = parameters.replace("p_s = 0.7", "p_s = 0.2")
    assert "p_s = 0.2 is used" in kernel.run(edited, *section)
    assert kernel.run("print(run.workers.p_s)").strip() == "[0.2]"

    (tmp_path / "bare.csv").write_text("lam,mu,p_s\n2,1,0.5\n")
    assert "lam, mu and p_s come from bare.csv" in kernel.run(*section)


def test_a_reopened_batch_run_can_be_given_a_file(kernel):
    kernel.at_keyboard = True
    cells = own_cells("02")
    kernel.batch(cells, lam=[2, 3])
    assert "come from bare.csv" in kernel.run("workers_file = 'bare.csv'", *cells[2:])


def write_workers(path, workers):
    """With names that would act as HTML, Markdown, mathtext or a formula."""
    names = (f"=<i>$\\w{i}$" for i in range(len(workers)))
    with path.open("w", newline="") as file:
        rows = zip(names, workers.lam, workers.mu, workers.p_s, strict=True)
        csv.writer(file).writerows([("name", "lam", "mu", "p_s"), *rows])


@pytest.mark.parametrize("name", ["02", "03", "04", "06", "workbench"])
@pytest.mark.parametrize(
    ("workers", "C"),
    [(fleet(1), 50), (fleet(10_000), 50), (mixed(5), 3), (ex.Workers([0.5, 2], 1, 0.1), 0)],
    ids=["one", "ten thousand", "some with lam below mu", "no budget"],
)
def test_any_system_runs(name, workers, C, kernel, tmp_path):
    write_workers(tmp_path / "w.csv", workers)
    shown = kernel.batch(own_cells(name), workers_file="w.csv", C=C, output_dir="o")
    assert len(shown) < 30_000 and ">=<i>" not in shown and not re.search(r"\bnan\b|Warning", shown)
    best = (ex.water_fill if name == "03" else ex.solve)(workers, C)
    if name == "06":
        with (tmp_path / "o/policies.csv").open() as file:
            policies = dict(csv.reader(file))
        assert float(policies["Poisson probes, best p"]) == pytest.approx(best.utility)
        assert ("timed probes" in policies) == (len(workers) <= 1000)
    elif name != "02":
        found = result(tmp_path)
        assert found["utility"] == best.utility
        assert len(found["alpha"]) == len(found["p"]) == len(workers)


@pytest.mark.parametrize("name", ["04", "workbench"])
def test_a_worker_with_lam_below_mu_gets_a_p_in_between(name, kernel, tmp_path):
    kernel.batch(own_cells(name)[:4], lam=0.5, p_s=0.1, C=2, output_dir="o")
    assert result(tmp_path)["utility"] == pytest.approx(0.1903081221, rel=1e-6)
    assert result(tmp_path)["p"] == pytest.approx([0.36179], abs=1e-3)


@pytest.mark.parametrize(
    "lam", [[2], np.linspace(2, 9, 10_000).tolist(), [0.5, 2, 2.5, 3, 3.5, 4]], ids=len
)
def test_notebook_5_draws_other_systems_and_judges_the_papers(lam, kernel, tmp_path):
    n = len(lam)
    settings = {"fig4_n": n, "fig4_q": 0.9999, "fig5_p_s_steps": 5, "fig6_C": 10, "fig5_mu": 1}
    *figures, claims = own_cells("05")
    shown = kernel.batch(figures, **settings, fig5_lam=lam, fig6_lam=lam, output_dir="o")
    assert shown.count("drawn with your settings") == 3 and ("skipped" in shown) == (n > 1)
    assert len((tmp_path / "o/fig4.csv").read_text().splitlines()) == n + 1
    assert len(list((tmp_path / "o").glob("fig[456].*"))) == 9
    if n == 6:
        assert "certified optimum,10,1.87701" in (tmp_path / "o/fig6.csv").read_text()
    assert "claims.claims()" in claims and not re.search(r"\b(fig|run|data)\d", claims)


def test_the_workbench_against_brute_force(kernel, tmp_path, capsys):
    workers, C, least = ex.Workers([0.5, 3], 1, [0.1, 0.7]), 3, np.array([1.8, 0.2])
    write_workers(tmp_path / "w.csv", workers)
    given = {"workers_file": "w.csv", "C": C, "min_rate": "1.8,0.2", "output_dir": "o"}
    shown = kernel.batch(own_cells("workbench"), **given)

    def best_of(budget, shares, chances):
        """Over these shares of the spare budget for worker 1, and these values of each p."""
        splits = (least + (budget - least.sum()) * np.array([s, 1 - s]) for s in shares)
        return max(
            np.max([ex.utility(workers, alpha, p) for p in chances], axis=0).sum()
            for alpha in splits
        )

    grid = np.linspace(0, 1, 31)
    optimum = best_of(C, grid, grid)
    for row, utility in (
        ("an equal split", best_of(C, [0.5], grid)),
        ("tasks in state 3 alone", best_of(C, grid, [0])),
    ):
        found, gain = map(float, re.search(rf"(?m)^{row} +(\S+) +(\S+)%", shown).groups())
        assert found == pytest.approx(utility, rel=2e-4)
        assert gain == pytest.approx(100 * (optimum / utility - 1), abs=0.03)
    doubled, each = map(float, re.search(r"(?m)^6 +(\S+) +\S+% +(\S+)", shown).groups())
    assert doubled == pytest.approx(best_of(2 * C, grid, grid), rel=2e-4)
    assert each == pytest.approx((doubled - optimum) / C, rel=1e-2)
    assert result(tmp_path)["utility"] == pytest.approx(optimum, rel=2e-4)

    options = ["--budget=3", "--min-rate=1.8,0.2", "--format=csv"]
    assert main(["solve", str(tmp_path / "w.csv"), *options]) == 0
    assert (tmp_path / "o/allocation.csv").read_bytes() == capsys.readouterr().out.encode()
    assert Image.open(tmp_path / "o/allocation.png").width == 5.6 * 300
