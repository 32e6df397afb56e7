"""Once the parameters are refused, no later cell shows or writes the run before as this one."""

import re

import pytest

from shared_kernel import CellError, own_cells

PARAMETERS = "C = 1\nconstants = {'risk': 0.2}\noutput_dir = None"
READ = """from exhausted_companion import read_parameters
run = read_parameters(C=C, constants=constants, output_dir=output_dir)
model = run.C * constants['risk']"""
LATER = ["best = 2 * model", "def told():\n    return best", "print(best)", "print(told())"]


@pytest.fixture
def kernel(running_kernel, tmp_path):
    running_kernel.start_afresh(tmp_path)
    running_kernel.at_keyboard = True
    return running_kernel


def run_past_errors(kernel, *cells):
    """What each cell shows, or its error, as when Run All goes on."""
    for cell in cells:
        try:
            yield kernel.run(cell)
        except CellError as error:
            yield error


def did_not_run(outcome):
    return isinstance(outcome, CellError) and outcome.traceback[0].startswith("This cell did not")


@pytest.mark.parametrize(
    "cells",
    [
        (PARAMETERS.replace("C = 1", "C = -1"), READ),
        (PARAMETERS.replace("risk", "rsik"), READ),
        (PARAMETERS.replace("C = 1", "C = 70%"), READ),
        (PARAMETERS.replace("0.2", "high"), READ),
        (PARAMETERS, READ.replace("C=C", "C=budget")),
        (PARAMETERS, READ.replace("C=C,", "C=C")),
    ],
    ids=["in the call", "after it", "syntax above", "name above", "before it", "syntax in it"],
)
def test_any_failure_holds_back_what_came_from_the_run_before(cells, kernel):
    assert kernel.run(PARAMETERS, READ, *LATER, "kept = best").split() == ["0.4", "0.4"]
    *_, reading = run_past_errors(kernel, cells[0], "", cells[1])
    assert isinstance(reading, CellError) and not did_not_run(reading)
    assert all(map(did_not_run, run_past_errors(kernel, *LATER, "%time print(best)")))

    assert kernel.run(PARAMETERS.replace("C = 1", "C = 2"), READ, *LATER).split() == ["0.8", "0.8"]
    assert kernel.run("print(kept, get_ipython().ast_transformers)").split() == ["0.4", "[]"]


def test_cells_that_owe_nothing_to_the_parameters_run_as_ever(kernel):
    kernel.run(PARAMETERS, READ, *LATER)
    *_, reading = run_past_errors(kernel, "C = -1", READ)
    assert "C must be finite" in str(reading)
    own = "def twice(model):\n    return 2 * model", "best = twice(3)", "print(best, C)"
    assert kernel.run(*own).split() == ["6", "-1"]


def test_another_cells_failure_is_no_refusal(kernel):
    *_, shown = run_past_errors(kernel, PARAMETERS, READ, "C = 1 / 0", "model / 0", READ, *LATER)
    assert shown.strip() == "0.4"


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("workbench", "rho = 1e-6", "rho = 'small'"), ("own_model", '{"risk"', '{"rsik"')],
)
def test_a_refused_notebook_shows_no_result_and_leaves_its_folder(
    name, good, bad, kernel, tmp_path
):
    parameters, *cells = own_cells(name)
    parameters = parameters.replace("output_dir = None", "output_dir = 'o'")
    assert "Wrote" in kernel.run(parameters, *cells) and good in parameters
    before = {path: path.read_bytes() for path in (tmp_path / "o").iterdir()}

    edited = parameters.replace("C = 10", "C = 2").replace(good, bad)
    outcomes = list(run_past_errors(kernel, edited, *cells))
    shown = "".join(outcome for outcome in outcomes if isinstance(outcome, str))
    assert sum(map(did_not_run, outcomes)) >= 3 and not re.search(r"Wrote|✓|\d\.\d{3}", shown)
    assert {path: path.read_bytes() for path in (tmp_path / "o").iterdir()} == before
