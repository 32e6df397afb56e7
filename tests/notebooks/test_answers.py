"""A tick means a right answer: each coding exercise's own check cell, tried as students would.

`answers/` has one TOML file for each notebook, under the notebook's name, and in it these tables
for each exercise, under the name of the function that the reader fills in:

    [area.right]    # at least one: other styles, which must pass
    "with a power" = '''
    def area(side):
        return side**2
    '''

    [area.wrong]    # at least three: mistakes, which must return numbers and be refused for them
    "the perimeter" = ["side * side", "4 * side"]

    [area.stops]    # optional: mistakes that raise, each named after its error
    "ZeroDivisionError: no thought for a side of 0" = ["side * side", "side**3 / side"]

    [area.endless]  # optional: endless loops and hopeless searches, which must be stopped
    "counting up to it" = ["return", "while side:\\n        side += 1\\n    return"]

An answer is either the whole cell, or a list of edits (old, new, old, new, ...) to the solution
that the notebook prints. Each old text must occur there exactly once. That solution is tried too.
An endless answer gets a tenth of a second here, so list only those that would outlast any limit.

An answer sees the names that a reader of the handout has after Run All. To be quick, the cells run
in this process and without their bare expressions, such as `show_picture()`. So a check cell must
not depend on the side effect of one, and must end with its call of `check`.
"""

import ast
import re
import tomllib
from functools import cache
from pathlib import Path

import nbformat
import pytest

from exhausted.commands.notebooks import shipped
from exhausted.views.text.exercises import check

NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in shipped()}
ANSWERS = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("answers").glob("*.toml"))
}


def tags(cell):
    return cell.metadata.get("tags", [])


def exercises(name):
    """Each function to fill in, with the cells from its own to the notebook's end."""
    cells = NOTEBOOKS[name].cells
    return {
        re.findall(r"^def (\w+)", cell.source, re.M)[-1]: cells[k:]
        for k, cell in enumerate(cells)
        if "answer" in tags(cell)
    }


def printed_solution(name, function):
    prose = "\n".join(c.source for c in exercises(name)[function] if "solution" in tags(c))
    blocks = re.findall(r"```python\n(.*?)```", prose, re.S)
    return next(block for block in blocks if f"def {function}(" in block)


def run(statements, names):
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)


@cache
def names_after_run_all(name):
    names = {"__name__": "__main__"}
    for cell in NOTEBOOKS[name].cells:
        if cell.cell_type == "code" and "solution" not in tags(cell):
            run([s for s in ast.parse(cell.source).body if not isinstance(s, ast.Expr)], names)
    return names


def edited(source, edits):
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert source.count(old) == 1, f"{old!r} is not in the solution exactly once"
        source = source.replace(old, new)
    return source


def feedback_on(name, function, answer, seconds=120):
    if isinstance(answer, list):
        answer = edited(printed_solution(name, function), answer)
    names = dict(names_after_run_all(name))
    del names[function]  # an answer under a misspelt name must not leave the blank to be judged
    run(ast.parse(answer).body, names)
    check_cell = next(cell for cell in exercises(name)[function] if "check" in tags(cell))
    *preparation, call = ast.parse(check_cell.source).body
    run(preparation, names)
    # The reader's time limit would make a verdict depend on how busy this machine is.
    names["check"] = lambda *given, **options: check(*given, **options | {"seconds": seconds})
    return eval(ast.unparse(call), names)


def each_answer(kind):
    listed = [
        pytest.param(name, function, label, answer, id=f"{name[:2]}-{function}-{label}")
        for name, functions in ANSWERS.items()
        for function, kinds in functions.items()
        for label, answer in kinds.get(kind, {}).items()
    ]
    return pytest.mark.parametrize(("name", "function", "label", "answer"), listed)


@pytest.mark.parametrize("name", sorted({*NOTEBOOKS, *ANSWERS}))
def test_every_coding_exercise_has_answers_to_try(name):
    listed = ANSWERS.get(name, {})
    assert set(listed) == set(exercises(name))
    for function, kinds in listed.items():
        assert set(kinds) <= {"right", "wrong", "stops", "endless"}, function
        assert len(kinds["right"]) >= 1 and len(kinds["wrong"]) >= 3, function


@pytest.mark.parametrize(("name", "function"), [(n, f) for n in NOTEBOOKS for f in exercises(n)])
def test_the_printed_solution_passes(name, function):
    feedback = feedback_on(name, function, printed_solution(name, function))
    assert feedback, feedback


@each_answer("right")
def test_a_right_answer_in_another_style_passes(name, function, label, answer):
    feedback = feedback_on(name, function, answer)
    assert feedback, feedback


@each_answer("wrong")
def test_a_mistake_is_refused_for_its_result(name, function, label, answer):
    feedback = feedback_on(name, function, answer)
    assert not feedback, feedback
    assert "where we expect" in repr(feedback), feedback
    assert "nothing but numbers" not in repr(feedback), feedback


@each_answer("stops")
def test_a_mistake_that_raises_is_told_its_error(name, function, label, answer):
    feedback = feedback_on(name, function, answer)
    error = label.split(":")[0]
    assert not feedback and f" with {error}: " in repr(feedback), feedback


@each_answer("endless")
def test_an_answer_that_would_not_end_is_stopped(name, function, label, answer):
    feedback = feedback_on(name, function, answer, seconds=0.1)
    assert not feedback and "is still running" in repr(feedback), feedback
